package export

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"

	"pulsescope/acquisition"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/measure"
	"pulsescope/ui/report"
)

var notInRecordName = regexp.MustCompile(`[^A-Za-z0-9_-]`)

func recordName(name string) string { return notInRecordName.ReplaceAllString(name, "_") }

// wfdbSignal maps a channel's values to whole numbers.
type wfdbSignal struct {
	gain, baseline float64
	first          int32
	checksum       int16
}

// newWFDBSignal keeps the converter's own steps where there are any, and then
// reports whether 16 bits hold them.
func newWFDBSignal(l levels) (s wfdbSignal, short bool) {
	const mostDigital = 1 << 30
	largest := max(math.Abs(l.low), math.Abs(l.high))
	step := cmp.Or(l.step, largest, 1)
	if l.step == 0 && largest == math.Trunc(largest) {
		step = 1
	}
	// Twelve digits undo the rounding in a gain such as 200.
	gain, _ := strconv.ParseFloat(fmt.Sprintf("%.12g", 1/step), 64)
	// The baseline is a whole number, so zero must be one of the levels.
	if origin := l.origin * gain; largest*gain < mostDigital && math.Abs(origin-math.Round(origin)) < 1e-5 {
		_, short = l.steps(math.MaxUint16 - 3)
		s.gain = gain
		if largest*gain > math.MaxInt16 {
			s.baseline = -math.Round((l.low + l.high) / 2 * gain)
		}
		return s, short
	}
	return wfdbSignal{gain: math.Pow10(int(math.Floor(math.Log10(mostDigital / largest))))}, false
}

func (w *writer) wfdb() error {
	stem := w.stem()
	name := filepath.Base(stem)
	if name != recordName(name) {
		return fmt.Errorf("%s: a WFDB record's name has only the letters A to Z, digits, - and _; try %s.hea", w.Path, recordName(name))
	}
	if len(w.rec.Channels) == 0 {
		return errNoWaves
	}
	// Even an empty annotation file is written, lest an older one be taken for this record's.
	files := map[string]*output{}
	for _, extension := range []string{".hea", ".dat", ".qrs", ".ppg", ".evt"} {
		var err error
		files[extension], err = w.files.create(stem + extension)
		if err != nil {
			return err
		}
	}
	f := w.frame(w.rec.Channels)
	f = f.split(f.commonFactor())
	signals, bits, err := w.wfdbSamples(f, files[".dat"])
	if err != nil {
		return err
	}
	w.wfdbHeader(files[".hea"], name, f, signals, bits)
	w.wfdbAnnotations(files, f)
	return nil
}

func (w *writer) wfdbSamples(f framing, out *output) (signals []wfdbSignal, bits int, err error) {
	all := make([]levels, len(f.channels))
	err = w.eachFrame(f, stage{0, 0.5}, func(_ int, samples [][]float64) error {
		for i := range samples {
			for _, v := range samples[i] {
				all[i].add(v)
			}
		}
		return nil
	})
	if err != nil {
		return nil, 0, err
	}
	bits = 16
	for _, l := range all {
		s, short := newWFDBSignal(l)
		signals = append(signals, s)
		if !short {
			bits = 32
		}
	}
	most := float64(int64(1)<<(bits-1) - 1)
	var frame []byte
	return signals, bits, w.eachFrame(f, stage{0.5, 1}, func(n int, samples [][]float64) error {
		frame = frame[:0]
		for i := range signals {
			s := &signals[i]
			for j, v := range samples[i] {
				digital := int32(-most - 1) // missing
				if !math.IsNaN(v) {
					digital = int32(max(-most, min(most, math.Round(v*s.gain)+s.baseline)))
				}
				s.checksum += int16(digital)
				if n == 0 && j == 0 {
					s.first = digital
				}
				frame = binary.LittleEndian.AppendUint32(frame, uint32(digital))[:len(frame)+bits/8]
			}
		}
		_, err := out.Write(frame)
		return err
	})
}

func (w *writer) wfdbHeader(out *output, name string, f framing, signals []wfdbSignal, bits int) {
	fmt.Fprintf(out, "%s %d %s %d", name, len(signals), decimal(1/f.frameS, 12), f.frames(w.Span))
	if at := w.rec.At(w.Span.FromS); !at.IsZero() {
		fmt.Fprint(out, at.Format(" 15:04:05.999 02/01/2006"))
	}
	fmt.Fprintln(out)
	for i, s := range signals {
		format := strconv.Itoa(bits)
		if f.counts[i] > 1 {
			format += fmt.Sprint("x", f.counts[i])
		}
		// With no unit, readers would assume millivolts.
		c := f.channels[i]
		fmt.Fprintf(out, "%s.dat %s %s(%s)/%.20s %d 0 %d %d 0 %.80s\n", name, format, strconv.FormatFloat(s.gain, 'f', -1, 64), decimal(s.baseline, 0),
			cmp.Or(word(c.Unit), "NU"), bits, s.first, s.checksum, label(c, w.wfdbText))
	}
	for _, fact := range w.facts() {
		fmt.Fprintf(out, "# %s: %s\n", fact[0], cutUp(w.wfdbText(fact[1]), 200)[0])
	}
}

// wfdbText is ASCII, since WFDB names no encoding and its readers garble any other.
func (w *writer) wfdbText(text string) string {
	const warning = "WFDB text is ASCII, so accents are dropped and other letters become ?; CSV and EDF+ keep the text of events"
	plain := ascii(text)
	if plain != oneLine(text) && !slices.Contains(w.warnings, warning) {
		w.warnings = append(w.warnings, warning)
	}
	return plain
}

// facts describe an export, in the formats that have no fields for them.
func (w *writer) facts() [][2]string {
	facts := [][2]string{
		{"demo", map[bool]string{true: demoMark}[w.demo()]},
		{"patient_id", w.rec.Patient.ID}, {"patient_name", w.rec.Patient.Name}, {"bed", w.rec.Patient.Bed},
		{"category", string(w.rec.Patient.Category)}, {"source", w.rec.Source},
		{"start", w.clock(w.Span.FromS)}, {"from_s", decimal(w.Span.FromS, 6)}, {"to_s", decimal(w.Span.ToS, 6)},
		{"beats", cmp.Or(w.beatsNote, "As the monitor found them")},
		{"analysed_by", cmp.Or(w.rec.Software, w.Software)}, {"exported_by", w.Software}, {"notice", report.Disclaimer},
	}
	return slices.DeleteFunc(facts, func(fact [2]string) bool { return fact[1] == "" })
}

// The codes of the MIT annotation format.
const (
	annNormal, annUnknown, annArtifact, annNote   = 1, 13, 16, 22
	annVentricular, annSupraventricular, annPaced = 5, 9, 12
	annSkip, annChannel, annText                  = 59, 62, 63
)

var beatCodes = map[ecg.BeatType]uint16{
	ecg.NormalBeat: annNormal, ecg.SupraventricularBeat: annSupraventricular, ecg.VentricularBeat: annVentricular, ecg.PacedBeat: annPaced,
}

// annotator writes an annotation file.
type annotator struct {
	out              *output
	fromS, ticksPerS float64
	tick             int64
	channel          int
}

func (a *annotator) word(v uint16) { _, _ = a.out.Write([]byte{byte(v), byte(v >> 8)}) } // committing reports any error

func (a *annotator) add(timeS float64, code uint16, channel int, text string) {
	ticks := max(0, int64(math.Round(a.ticksPerS*(timeS-a.fromS)))-a.tick)
	for a.tick += ticks; ticks >= 1<<10; {
		skipped := min(ticks, math.MaxInt32)
		a.word(annSkip << 10)
		a.word(uint16(skipped >> 16))
		a.word(uint16(skipped))
		ticks -= skipped
	}
	a.word(code<<10 | uint16(ticks))
	if channel != a.channel {
		a.channel = channel
		a.word(annChannel<<10 | uint16(channel))
	}
	if text != "" {
		a.word(annText<<10 | uint16(len(text)))
		_, _ = a.out.WriteString(text + "\x00"[:len(text)%2])
	}
}

func (w *writer) wfdbAnnotations(files map[string]*output, f framing) {
	begin := func(extension string) *annotator {
		a := &annotator{out: files[extension], fromS: w.Span.FromS, ticksPerS: 1 / f.frameS}
		if slices.Max(f.counts) > 1 { // frames are coarser than the samples, and may be a second long
			a.ticksPerS = 1000
			a.add(a.fromS, annNote, 0, "## time resolution: 1000")
		}
		return a
	}
	qrs, ppg, events := begin(".qrs"), begin(".ppg"), begin(".evt")
	first := func(kind acquisition.Kind) int {
		return slices.IndexFunc(w.rec.Channels, func(c acquisition.Channel) bool { return c.Kind == kind })
	}
	beat := func(a *annotator, channel int, timeS float64, label measure.Label) {
		// An arrhythmic beat's origin is not known, so it has no better code than Q.
		code := map[measure.Label]uint16{measure.Normal: annNormal, measure.Artifact: annArtifact}[label]
		if w.Span.Holds(timeS) {
			a.add(timeS, cmp.Or(code, annUnknown), max(0, channel), map[measure.Label]string{measure.Arrhythmia: string(label)}[label])
		}
	}
	lead, wave := first(acquisition.ECG), first(acquisition.Cavity)
	if wave < 0 {
		wave = first(acquisition.Pulse)
	}
	for _, b := range w.rec.ECGBeats {
		if code, typed := beatCodes[b.Type]; !typed {
			beat(qrs, lead, b.TimeS, b.Label)
		} else if w.Span.Holds(b.TimeS) {
			qrs.add(b.TimeS, code, max(0, lead), "")
		}
	}
	for _, b := range w.rec.PulseBeats {
		beat(ppg, wave, b.TimeS, b.Label)
	}
	for _, h := range w.annotations() {
		words := w.wfdbText(h.words())
		if h.LengthS() > 0 {
			words += ", for " + decimal(h.LengthS(), 3) + " s"
		}
		for _, text := range cutUp(words, 254) {
			// wfdb-python takes a note at sample 0 for a definition, and drops it.
			events.add(max(h.FromS, events.fromS+1/events.ticksPerS), annNote, 0, text)
		}
	}
	for _, a := range []*annotator{qrs, ppg, events} {
		a.word(0)
	}
}
