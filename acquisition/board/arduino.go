package board

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"pulsescope/acquisition"
)

// Lines of numbers, as Arduino sketches print them for the serial plotter.
// Source: arduino/arduino-serial-plotter-webapp, and the examples of
// PulseSensorPlayground and of SparkFun's MAX3010x and AD8232 libraries.
var (
	arduino = Descriptor{
		Name: "arduino", Title: "Arduino text", Lines: bauds(115200, 9600, 57600, 250000, 38400, 19200, 230400),
		USB: []string{"2341:0043"},
		// Some sketches wait for a key.
		Start:      []Command{{Send: []byte("\n"), Wait: 100 * time.Millisecond}},
		NewDecoder: func() Decoder { return &textDecoder{} },
		Emulation:  Emulation{Layout: plotterLayout, Encode: encodeText},
	}
	// Until a lead comes off, nothing tells this sketch's ECG from a pulse wave.
	ad8232 = Descriptor{
		Name: "ad8232", Title: "AD8232 ECG sketch", Lines: bauds(9600, 115200), ByNameOnly: true,
		NewDecoder: func() Decoder { return &textDecoder{named: true} },
		Emulation: Emulation{
			Layout: fixed(&Layout{RateHz: 192, Signals: []Signal{wave("ECG", acquisition.ECG, 300, 800)}}),
			Encode: func(dst []byte, _ int, f Frame) []byte {
				if math.IsNaN(f.Values[0]) {
					return append(dst, leadOffLine+"\r\n"...)
				}
				return fmt.Appendf(dst, "%d\r\n", quantize(f.Values[0], 0, 1023, 0))
			},
		},
	}
)

const (
	maxLineBytes = 512
	maxColumns   = 16
	lockRows     = 8 // alike in a row, to fix the columns
	breakNULs    = 4 // so many at the start of a line are idle wire, not damaged digits
	leadOffLine  = "!"
)

// FailedToStart explains the marks of a PulseSensor sketch, which look like those
// of an AD8232 with a lead off but come only ten times a second.
const FailedToStart = `The sketch prints "!" in place of its numbers, as PulseSensor's does when it fails to start. Check that its library supports this board.`

// rateLabel matches the labels of numbers that a sketch works out once a beat.
var rateLabel = regexp.MustCompile(`(?i)bpm|valid$|\b(hr|ibi|rr|(heart|pulse)? ?rate|beats per minute)\b`)

type textDecoder struct {
	// named says that the user has called the board an AD8232, and marked that it
	// has printed that sketch's mark for a lead off.
	named, marked bool

	tally  Tally
	frames []Frame

	line      []byte
	lineBytes int // on the wire, which may be more than line keeps
	nuls      int
	begun     bool     // the first line, perhaps half of one, is over
	header    []string // the last line of words alone
	sensors   row      // a row that comes one sensor to a line

	layout *Layout
	labels []string // of the layout's columns, as in the rows
	run    []row    // the latest rows, alike but unlike the layout
	lost   int
}

func (d *textDecoder) Tally() Tally { return d.tally }

func (d *textDecoder) Decode(data []byte) []Frame {
	d.frames = nil
	for _, c := range data {
		if c == 0 && len(d.line) == 0 {
			d.nuls++
			d.tally.SkippedBytes++
			continue
		}
		d.lineBytes++
		switch {
		case c == '\n' || c == '\r':
			if d.endLine() {
				d.tally.GoodBytes += d.lineBytes
			} else {
				d.tally.SkippedBytes += d.lineBytes
			}
			d.line, d.lineBytes, d.nuls, d.begun = d.line[:0], 0, 0, true
		case len(d.line) <= maxLineBytes:
			d.line = append(d.line, c)
		}
	}
	return d.frames
}

// endLine takes in a whole line, and reports whether it made sense.
func (d *textDecoder) endLine() bool {
	text := strings.TrimSpace(string(d.line))
	if text == "" {
		return true
	}
	control := func(c rune) bool { return c < ' ' && c != '\t' || c == utf8.RuneError }
	if len(d.line) > maxLineBytes || d.nuls > 0 && d.nuls < breakNULs || strings.ContainsFunc(text, control) {
		d.lost++
		d.run = nil
		return false
	}
	if text == leadOffLine {
		return d.leadOff()
	}
	if tag, v, ok := parseTagged(text); ok {
		return d.begun && d.tagged(tag, v)
	}
	r, words := parseRow(text)
	switch {
	case len(r.values) > maxColumns:
		d.tally.Problem = fmt.Sprintf("Lines of %d numbers arrive, and the limit is %d. Make the sketch print fewer.", len(r.values), maxColumns)
		return false
	case len(r.values) > 0:
		return d.begun && d.take(r)
	case d.layout != nil && text[0] >= '0' && text[0] <= '9': // a number, damaged
		d.lost++
		return false
	}
	d.header = words
	return true
}

// tagged takes a line of PulseSensor's visualizer mode, where S or a small
// letter is a wave and other capitals are numbers sent once a beat.
func (d *textDecoder) tagged(tag byte, v float64) bool {
	if tag == 'S' {
		return d.take(row{labels: []string{"Signal"}, values: []float64{v}})
	}
	if tag < 'a' {
		return true
	}
	if tag == 'a' && len(d.sensors.values) > 0 {
		d.take(d.sensors)
		d.sensors = row{}
	}
	if n := len(d.sensors.values); n != int(tag-'a') || n == maxColumns {
		return false
	}
	d.sensors.labels = append(d.sensors.labels, "Signal "+string(rune(tag)))
	d.sensors.values = append(d.sensors.values, v)
	return true
}

// leadOff takes the line that the AD8232 sketch prints in place of a sample.
func (d *textDecoder) leadOff() bool {
	if d.labels != nil && !isLone(d.labels) {
		d.tally.Problem = FailedToStart
		return false
	}
	r := row{labels: []string{""}, values: []float64{math.NaN()}, off: true, unpaced: true}
	if !d.named && !d.marked && isLone(d.labels) && len(d.run) == 0 {
		// One stray mark must not turn a pulse wave into an ECG.
		d.run = append(d.run, r)
		d.lost++
		return true
	}
	d.take(r)
	return true
}

// isLone reports whether the columns are one with no label, as the AD8232's is.
func isLone(labels []string) bool { return len(labels) == 1 && labels[0] == "" }

// take sends a row that fits the columns, and otherwise sees whether the
// columns have changed.
func (d *textDecoder) take(r row) bool {
	if slices.Equal(r.labels, d.labels) && (!r.unpaced || d.named || d.marked) {
		d.run = nil
		d.send(r)
		return true
	}
	if len(d.run) > 0 && !slices.Equal(r.labels, d.run[0].labels) {
		d.run = nil
	}
	if r.extends(d.labels) {
		r.sent = true
		d.send(r)
	} else if d.layout != nil && r.resembles(d.labels) {
		// Two lines that ran together stand for two samples.
		d.lost += max(1, (len(r.values)+len(d.labels)-1)/len(d.labels))
	}
	d.run = append(d.run, r)
	if len(d.run) < lockRows {
		return d.layout == nil || r.sent
	}
	if !slices.ContainsFunc(r.labels, func(label string) bool { return !rateLabel.MatchString(label) }) {
		d.tally.Problem = "The sketch prints a rate but no wave. Load one that prints every sample, such as PulseSensor_BPM."
		d.run = nil
		return true
	}
	d.marked = isLone(r.labels) && (d.marked || slices.ContainsFunc(d.run, func(r row) bool { return r.unpaced }))
	d.layout, d.labels, d.lost = d.newLayout(), r.labels, 0
	for _, r := range d.run {
		if !r.sent {
			d.send(r)
		}
	}
	d.run = nil
	return true
}

func (d *textDecoder) send(r row) {
	f := Frame{Layout: d.layout, Values: slices.Clone(r.values[:len(d.labels)]), Lost: d.lost, Unpaced: r.unpaced}
	if r.off {
		f.Off = 1<<len(f.Values) - 1
	}
	for i, s := range d.layout.Signals {
		f.Values[i] = s.reading(f.Values[i])
		if s.Kind == acquisition.SpO2 {
			if valid := slices.Index(r.labels, s.Name+"Valid"); valid >= 0 && r.values[valid] == 0 {
				f.Values[i] = math.NaN()
			}
		}
	}
	d.frames, d.lost = append(d.frames, f), 0
}

// plotterLayout prints the source's first wave of each kind that text suits,
// at the rate of the fastest.
func plotterLayout(source []acquisition.Channel) *Layout {
	const fastestHz = 1000
	l := &Layout{}
	for _, kind := range []acquisition.Kind{acquisition.Pulse, acquisition.ECG, acquisition.Resp} {
		if i := slices.IndexFunc(source, func(c acquisition.Channel) bool { return c.Kind == kind }); i >= 0 {
			l.Signals = append(l.Signals, wave(string(kind), kind, 0, 0))
			l.RateHz = min(max(l.RateHz, source[i].RateHz), fastestHz)
		}
	}
	return l
}

func encodeText(dst []byte, _ int, f Frame) []byte {
	signals := f.Layout.Signals
	for i, v := range f.Values {
		if i > 0 {
			dst = append(dst, ',')
		}
		if len(signals) > 1 || signals[0].Kind != acquisition.Pulse {
			dst = append(append(dst, signals[i].Name...), ':')
		}
		dst = strconv.AppendFloat(dst, v, 'f', -1, 32)
	}
	if f.Off == 1<<len(signals)-1 {
		dst = append(dst, " No finger?"...)
	}
	return append(dst, "\r\n"...)
}

// newLayout names the columns of the latest rows and works out what they hold.
func (d *textDecoder) newLayout() *Layout {
	l, rows, header, lone := &Layout{Model: "Arduino text"}, d.run, d.header, acquisition.Pulse
	if d.named || d.marked {
		lone = acquisition.ECG
	}
	labels := rows[0].labels
	if len(header) == len(labels) && strings.Join(labels, "") == "" {
		labels = header
	}
	for i, label := range labels {
		s := labelledSignal(label)
		s.Name = cmp.Or(label, fmt.Sprint("Column ", i+1))
		l.Signals = append(l.Signals, s)
	}
	nameApart(l.Signals)
	analysed := func(s Signal) bool {
		return slices.Contains([]acquisition.Kind{acquisition.Pulse, acquisition.ECG, acquisition.PCG, acquisition.Resp, acquisition.Cavity}, s.Kind)
	}
	if !slices.ContainsFunc(l.Signals, analysed) {
		if i := waveColumn(rows, l.Signals); i >= 0 {
			l.Signals[i].Kind, l.Signals[i].Guessed = lone, !d.named
		}
	}
	return l
}

func labelledSignal(label string) Signal {
	switch strings.ToLower(label) {
	case "ir":
		return light(label, acquisition.Pulse)
	case "r", "red", "g", "green":
		return light(label, acquisition.Other)
	case "spo2":
		return spO2
	}
	if rateLabel.MatchString(label) {
		return wave(label, acquisition.Other, 0, 0)
	}
	kind, err := acquisition.ParseKind(label)
	if err != nil {
		kind = acquisition.GuessKind(label)
	}
	s := wave(label, kind, 0, 0)
	switch kind {
	case acquisition.Other:
		s.Guessed = true
	case acquisition.SpO2:
		s.Unit = spO2.Unit
	case acquisition.Temperature:
		s.Unit = temperature.Unit
	}
	return s
}

// waveColumn picks the likeliest wave among columns of no known kind: the first
// that moves and is no clock. It returns -1 if there is no such column.
func waveColumn(rows []row, signals []Signal) int {
	best, bestScore := -1, -1
	for i, s := range signals {
		if s.Kind != acquisition.Other || rateLabel.MatchString(s.Name) {
			continue
		}
		meanStep := (rows[len(rows)-1].values[i] - rows[0].values[i]) / float64(len(rows)-1)
		changes, clock := 0, meanStep > 0
		for j, r := range rows[1:] {
			step := r.values[i] - rows[j].values[i]
			if step != 0 {
				changes++
			}
			clock = clock && step > 0 && math.Abs(step-meanStep) <= 0.3*meanStep
		}
		score := 1
		switch first := rows[0].values; {
		case clock && i == 0:
			score = 0
		case changes > 1:
			score = 3
		case i == 2 && len(first) == 3 && first[0] <= 255 && first[1] >= 200:
			score = 2 // PulseSensor at rest: rate, interval, wave
		}
		if score > bestScore {
			best, bestScore = i, score
		}
	}
	return best
}
