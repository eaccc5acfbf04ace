package export

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"pulsescope/acquisition"
	"pulsescope/ui/view"
)

const (
	// edfMissing is the digital minimum. No sample has it, nor the digital maximum,
	// which some readers take for an overflow too.
	edfMissing = math.MinInt16
	edfSteps   = math.MaxUint16 - 2
	// edfMissingNote is how our own reader knows.
	edfMissingNote = "digital minimum = missing"
	// edfRecordBytes is the most that the standard recommends.
	edfRecordBytes = 61440
	// Every data record has room for the longest annotation, so long texts are cut up.
	edfTextBytes = 200
	edfMostGaps  = 100_000
)

// edfFile is the plan of a file, made by reading the span once.
type edfFile struct {
	framing
	signals []edfSignal
	records int // fewer than the frames if some are empty
	start   time.Time
	// offsetS is the start's fraction of a second, which the header cannot hold.
	offsetS float64
	// recordS is frameS as the header has it.
	recordS         float64
	annotations     []string
	annotationBytes int
}

func (w *writer) edf() error {
	out, err := w.files.create(w.Path)
	if err != nil {
		return err
	}
	f, err := w.planEDF()
	if err != nil {
		return err
	}
	_, _ = out.WriteString(w.edfHeader(f)) // the next write reports any error
	var record []byte
	return w.eachFrame(f.framing, stage{0.5, 1}, func(n int, samples [][]float64) error {
		if w.leftOut(f.framing, n, samples) {
			return nil
		}
		record = record[:0]
		for i, s := range f.signals {
			for _, v := range samples[i] {
				record = binary.LittleEndian.AppendUint16(record, uint16(s.digital(v)))
			}
		}
		end := len(record) + f.annotationBytes
		record = append(record, "+"+decimal(f.offsetS+float64(n)*f.recordS, 7)+"\x14\x14\x00"...)
		for ; len(f.annotations) > 0 && len(record)+len(f.annotations[0]) <= end; f.annotations = f.annotations[1:] {
			record = append(record, f.annotations[0]...)
		}
		_, err := out.Write(append(record, make([]byte, end-len(record))...))
		return err
	})
}

// leftOut reports whether a frame is a gap between data records. The first and
// the last never are, so the file keeps the span's start and length.
func (w *writer) leftOut(f framing, n int, samples [][]float64) bool {
	if !w.Discontinuous {
		return false
	}
	present := func(v float64) bool { return !math.IsNaN(v) }
	return n > 0 && !slices.ContainsFunc(samples, func(s []float64) bool { return slices.ContainsFunc(s, present) }) && n < f.frames(w.Span)-1
}

func (w *writer) planEDF() (*edfFile, error) {
	if len(w.rec.Channels) == 0 {
		return nil, errNoWaves
	}
	f := &edfFile{framing: w.frame(w.rec.Channels), start: w.rec.At(w.Span.FromS)}
	for _, parts := range []int{2, 2, 5, 5} {
		if 2*f.samples() > edfRecordBytes && f.commonFactor()%parts == 0 {
			f.framing = f.split(parts)
		}
	}
	f.recordS, _ = strconv.ParseFloat(fmt.Sprintf("%.8s", decimal(f.frameS, 6)), 64)
	f.offsetS = float64(f.start.Nanosecond()/1e6) / 1e3

	all, gaps := make([]levels, len(f.channels)), make([][]view.Span, len(f.channels))
	err := w.eachFrame(f.framing, stage{0, 0.5}, func(n int, samples [][]float64) error {
		if !w.leftOut(f.framing, n, samples) {
			f.records++
		}
		for i, count := range f.counts {
			for j, v := range samples[i] {
				all[i].add(v)
				if math.IsNaN(v) {
					gaps[i] = extend(gaps[i], w.Span.FromS+float64(n*count+j)/f.channels[i].RateHz, 1/f.channels[i].RateHz)
				}
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	annotations := w.annotations()
	if !f.start.IsZero() && !edfHoldsDate(f.start) {
		w.warnf("an EDF header holds dates from 1985 to 2084, so the start, %s, is in an annotation instead", w.clock(w.Span.FromS))
		annotations = append(annotations, annotation{Span: view.Span{FromS: w.Span.FromS, ToS: w.Span.FromS}, text: "Recording starts at " + w.clock(w.Span.FromS)})
	}
	for i, c := range f.channels {
		if len(gaps[i]) > 0 {
			all[i] = withRoomForPadding(all[i], c)
		}
		s := newEDFSignal(all[i])
		f.signals = append(f.signals, s)
		if !s.exact {
			w.warnf("EDF has 16 bits a sample, so %s is rounded to steps of %s", c.Name, strings.TrimSpace(fmt.Sprintf("%.2g %s", s.step, c.Unit)))
		}
		if len(gaps[i]) == edfMostGaps {
			w.warnf("only the first %d gaps of %s are annotated", edfMostGaps, c.Name)
		}
		for _, gap := range gaps[i] {
			annotations = append(annotations, annotation{Span: gap, text: "No samples: " + edfLabel(c)})
		}
	}
	sortByOnset(annotations)
	f.annotate(annotations, w.Span.FromS)
	return f, nil
}

// extend adds a missing sample to a list of gaps.
func extend(gaps []view.Span, timeS, stepS float64) []view.Span {
	if n := len(gaps); n > 0 && timeS-gaps[n-1].ToS < stepS/2 {
		gaps[n-1].ToS = timeS + stepS
	} else if n < edfMostGaps {
		gaps = append(gaps, view.Span{FromS: timeS, ToS: timeS + stepS})
	}
	return gaps
}

// annotate words the annotations, and makes room for all of them. They need not
// be in the data record in which they happen.
func (f *edfFile) annotate(annotations []annotation, fromS float64) {
	const onsetBytes = 22 // of a data record itself
	total, longest := 0, 0
	for _, h := range annotations {
		stamp := "+" + decimal(f.offsetS+h.FromS-fromS, 5)
		if h.LengthS() > 0 {
			stamp += "\x15" + decimal(h.LengthS(), 5)
		}
		for _, text := range cutUp(oneLine(h.words()), edfTextBytes) {
			list := stamp + "\x14" + text + "\x14\x00"
			f.annotations, total, longest = append(f.annotations, list), total+len(list), max(longest, len(list))
		}
	}
	f.annotationBytes = (onsetBytes + longest + total/f.records + 2) &^ 1
}

// edfHoldsDate goes by the header's year of two digits. For later ones the standard
// has "yy", which EDFlib refuses.
func edfHoldsDate(at time.Time) bool { return at.Year() >= 1985 && at.Year() <= 2084 }

func edfDate(at time.Time) string { return strings.ToUpper(at.Format("02-Jan-2006")) }

func edfLabel(c acquisition.Channel) string {
	return label(c, func(name string) string {
		return strings.TrimSpace(fmt.Sprintf("%.16s", strings.NewReplacer("EDF Ann", "EDF_Ann", "BDF Ann", "BDF_Ann").Replace(ascii(name))))
	})
}

func (w *writer) edfHeader(f *edfFile) string {
	var h strings.Builder
	field := func(width int, value any) { fmt.Fprintf(&h, "%-*.*s", width, width, fmt.Sprint(value)) }

	p := w.rec.Patient
	if w.demo() {
		p.Name = strings.TrimSpace("DEMO " + p.Name)
	}
	if strings.Contains(ascii(p.Name), "?") && !strings.Contains(p.Name, "?") {
		w.warnf("an EDF header has only Latin letters, so the patient's name is written there as %q", ascii(p.Name))
	}
	day, date, clock := "X", "01.01.85", "00.00.00"
	if !f.start.IsZero() {
		clock = f.start.Format("15.04.05")
	}
	if edfHoldsDate(f.start) {
		day, date = edfDate(f.start), f.start.Format("02.01.06")
	}
	born := "X"
	if at, err := time.Parse(time.DateOnly, p.BirthDate); err == nil {
		born = edfDate(at)
	}
	sex := cmp.Or(map[string]string{"female": "F", "male": "M"}[p.Sex], "X")
	variant := "EDF+C"
	if f.records < f.frames(w.Span) {
		variant = "EDF+D"
	}
	field(8, 0)
	field(80, fmt.Sprintf("%.36s %s %s %s", cmp.Or(word(p.ID), "X"), sex, born, cmp.Or(word(p.Name), "X")))
	field(80, "Startdate "+day+" X X "+cmp.Or(word(w.Software), "X"))
	field(8, date)
	field(8, clock)
	field(8, 256*(len(f.signals)+2))
	field(44, variant)
	field(8, f.records)
	field(8, decimal(f.recordS, 6))
	field(4, len(f.signals)+1)

	// Each field is given for all signals before the next.
	var columns [][10]any
	for i, c := range f.channels {
		s := f.signals[i]
		columns = append(columns, [...]any{edfLabel(c), edfMissingNote, ascii(c.Unit), s.low, s.high, edfMissing, s.digitalHigh, "", f.counts[i], ""})
	}
	columns = append(columns, [...]any{"EDF Annotations", "", "", -1, 1, math.MinInt16, math.MaxInt16, "", f.annotationBytes / 2, ""})
	for i, width := range []int{16, 80, 8, 8, 8, 8, 8, 80, 8, 32} {
		for _, column := range columns {
			field(width, column[i])
		}
	}
	return h.String()
}
