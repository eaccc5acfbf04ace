package archive

import (
	"encoding/binary"
	"errors"
	"fmt"

	"pulsescope/acquisition/session/wire"
	"pulsescope/analysis"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/measure"
	"pulsescope/analysis/pulse"
	"pulsescope/ui/view"
)

// Results are items of a tag, a length and fields. A reader skips tags that it
// does not know and fields after the last it knows, so both can be added to.
const (
	// tagWord gives the next number to a text, and tagForget takes all numbers back.
	tagForget = iota
	tagWord
	tagRow
	tagPulseBeat
	tagECGBeat
	// tagAttribute belongs to the next row.
	tagAttribute
)

// maxWords bounds the writer's memory, should reasons have numbers in them.
const maxWords = 4096

var (
	vitals     = analysis.Vitals()
	attributes = analysis.Attributes()
)

// resultWriter packs rows and beats. A day of them as JSON would take seconds to open.
type resultWriter struct {
	out, item []byte
	words     map[string]uint64
	// wordsBytes is how much has been written with these words.
	wordsBytes int
}

func (w *resultWriter) begin() {
	if w.words == nil || len(w.words) > maxWords {
		w.words, w.out = map[string]uint64{}, append(w.out, tagForget, 0)
	}
	w.item = w.item[:0]
}

func (w *resultWriter) word(text string) {
	number, ok := w.words[text]
	if !ok {
		number = uint64(len(w.words))
		w.words[text], w.out = number, wire.AppendText(append(w.out, tagWord), text)
	}
	w.item = binary.AppendUvarint(w.item, number)
}

func (w *resultWriter) end(tag byte) { w.out = wire.AppendText(append(w.out, tag), string(w.item)) }

func (w *resultWriter) row(t *analysis.Trend) {
	for _, a := range attributes {
		if word := t.Word(a); word != (analysis.Word{}) {
			w.begin()
			w.word(a.Key())
			w.word(word.Text)
			w.word(word.Reason)
			w.end(tagAttribute)
		}
	}
	w.begin()
	w.item = binary.AppendVarint(w.item, int64(t.TimeS))
	w.word(string(t.Rhythm))
	w.word(t.RhythmReason)
	for _, v := range vitals {
		if value := t.Value(v); value != (measure.Value{}) {
			w.word(v.Key())
			w.word(value.Reason)
			w.item = append(w.item, byte(value.Quality))
			if value.Present() {
				w.item = wire.AppendFloats(w.item, value.Number)
			}
		}
	}
	w.end(tagRow)
}

func (w *resultWriter) pulseBeat(b pulse.Beat) {
	w.begin()
	w.word(string(b.Label))
	w.item = append(wire.AppendFloats(w.item, b.TimeS, b.FootS, b.UpstrokeS, b.NotchS, b.IntervalS, b.Height, b.Correlation, b.Ratio), 0)
	if b.Clipped {
		w.item[len(w.item)-1] = 1
	}
	w.end(tagPulseBeat)
}

func (w *resultWriter) ecgBeat(b ecg.Beat) {
	w.begin()
	w.word(string(b.Label))
	w.item = wire.AppendFloats(w.item, b.TimeS, b.TEndS)
	w.word(string(b.Type))
	w.end(tagECGBeat)
}

// resultReader unpacks results into a record.
type resultReader struct {
	record *view.Record
	words  []word
	next   analysis.Trend // the row being read
	lastS  int            // of the newest row
	err    error
	// wordsLost says that some may have been, so later ones have unknown numbers.
	wordsLost bool
	// mostS, if not 0, is later than any sound row.
	mostS int
}

type word struct {
	text string
	// vital is the one whose key the text is, or -1.
	vital analysis.Vital
}

func (r *resultReader) read(data []byte) error {
	items := wire.NewReader(data)
	for items.More() && r.err == nil {
		tag, body := items.Uint(), items.Bytes()
		in := wire.NewReader(body)
		switch tag {
		case tagForget:
			r.words, r.wordsLost = nil, false
		case tagWord:
			r.learn(string(body))
		case tagRow:
			r.row(in)
		case tagAttribute:
			r.attribute(in)
		case tagPulseBeat:
			b := pulse.Beat{
				Label: measure.Label(r.word(in).text), TimeS: in.Float(), FootS: in.Float(), UpstrokeS: in.Float(), NotchS: in.Float(),
				IntervalS: in.Float(), Height: in.Float(), Correlation: in.Float(), Ratio: in.Float(), Clipped: in.Uint() == 1,
			}
			b.Likeness = b.Correlation //nolint:staticcheck,nolintlint // older programs read this name
			r.record.PulseBeats = append(r.record.PulseBeats, b)
		case tagECGBeat:
			b := ecg.Beat{Label: measure.Label(r.word(in).text), TimeS: in.Float(), TEndS: in.Float()}
			if in.More() {
				b.Type = ecg.BeatType(r.word(in).text)
			}
			r.record.ECGBeats = append(r.record.ECGBeats, b)
		}
		r.err = errors.Join(r.err, in.Err())
	}
	if err := errors.Join(r.err, items.Err()); err != nil {
		return fmt.Errorf("the numbers after %d s are damaged: %w", r.lastS, err)
	}
	return nil
}

func (r *resultReader) learn(text string) {
	if r.wordsLost {
		return
	}
	w := word{text, -1}
	for _, v := range vitals {
		if v.Key() == text {
			w.vital = v
		}
	}
	r.words = append(r.words, w)
}

func (r *resultReader) word(in *wire.Reader) word {
	number := in.Uint()
	if number >= uint64(len(r.words)) {
		if !r.wordsLost {
			r.err = fmt.Errorf("there is no text %d", number)
		}
		return word{vital: -1}
	}
	return r.words[number]
}

func (r *resultReader) attribute(in *wire.Reader) {
	key, word := r.word(in).text, analysis.Word{Text: r.word(in).text, Reason: r.word(in).text}
	for _, a := range attributes {
		if a.Key() == key {
			r.next.SetWord(a, word)
		}
	}
}

func (r *resultReader) row(in *wire.Reader) {
	t := &r.next
	t.TimeS, t.Rhythm, t.RhythmReason = int(in.Int()), measure.Label(r.word(in).text), r.word(in).text
	for in.More() {
		vital := r.word(in).vital
		value := measure.Value{Reason: r.word(in).text, Quality: measure.Quality(in.Uint())}
		if value.Quality > measure.Valid {
			r.err = fmt.Errorf("there is no quality %d", value.Quality)
		}
		if value.Present() {
			value.Number = in.Float()
		}
		if vital >= 0 {
			t.Set(vital, value)
		}
	}
	if r.mostS > 0 && (t.TimeS < 0 || t.TimeS > r.mostS) {
		r.err = fmt.Errorf("a row is at %d s", t.TimeS)
	}
	if r.err != nil || in.Err() != nil {
		return
	}
	r.record.Trends.Add(t)
	r.lastS, r.next = t.TimeS, analysis.Trend{}
}
