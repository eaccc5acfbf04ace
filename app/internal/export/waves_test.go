package export

import (
	"cmp"
	"encoding/binary"
	"encoding/csv"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/app/internal/archive"
	"pulsescope/app/internal/feed"
	"pulsescope/ui/view"
)

var waveFormats = []Format{CSV, EDF, WFDB}

type readChannel struct {
	acquisition.Channel
	samples []float64
}

// readBack reads the waves of an export with the program's own readers.
func readBack(t *testing.T, paths []string) map[string]readChannel {
	t.Helper()
	channels := map[string]readChannel{}
	for i, path := range paths {
		if i > 0 && !strings.Contains(path, "-waves-") {
			continue
		}
		file := must(feed.Open(path, record.Options{}))
		err := feed.Each(t.Context(), file, func(b acquisition.Block) {
			c := channels[b.Channel.Name]
			for len(c.samples) < int(math.Round(b.StartS*b.RateHz)) {
				c.samples = append(c.samples, math.NaN())
			}
			channels[b.Channel.Name] = readChannel{b.Channel, append(c.samples, b.Samples...)}
		})
		err = cmp.Or(err, file.Close())
		if err != nil || len(file.Warnings()) > 0 {
			t.Fatal(path, err, file.Warnings())
		}
	}
	return channels
}

// sameWaves compares within a share of each channel's range. Any padding must be missing.
func sameWaves(t *testing.T, rec *view.Record, span view.Span, got map[string]readChannel, share float64) {
	t.Helper()
	if len(got) != len(rec.Channels) {
		t.Fatalf("%d channels came back, of %d", len(got), len(rec.Channels))
	}
	for i, wave := range must(rec.Waves(t.Context(), span, rec.Channels...)) {
		want, low, high := rec.Channels[i], math.Inf(1), math.Inf(-1)
		for _, v := range wave.Y {
			if !math.IsNaN(v) {
				low, high = min(low, v), max(high, v)
			}
		}
		c := got[label(want, oneLine)]
		if c.Kind != want.Kind || math.Abs(c.RateHz/want.RateHz-1) > 1e-6 || want.Unit != "" && ascii(c.Unit) != ascii(want.Unit) || len(c.samples) < len(wave.Y) {
			t.Fatalf("%+v with %d samples came back as %+v with %d", want, len(wave.Y), c.Channel, len(c.samples))
		}
		for j, v := range c.samples {
			sent := math.NaN()
			if j < len(wave.Y) {
				sent = wave.Y[j]
			}
			if math.IsNaN(v) != math.IsNaN(sent) || math.Abs(v-sent) > share*(high-low)+1e-9*math.Abs(sent)+1e-12 {
				t.Fatalf("sample %d of %s came back as %v, not %v", j, want.Name, v, sent)
			}
		}
	}
}

var tolerances = map[Format]float64{CSV: 0, EDF: 1.0 / 65000, WFDB: 1e-7}

// Field fault 28.
func TestEveryChannelComesBack(t *testing.T) {
	for scenario, c := range map[string]struct {
		lengthS  float64
		channels []acquisition.Channel
		span     view.Span
	}{
		"normal":       {10, []acquisition.Channel{pleth, leadII, sound, spO2}, view.Span{ToS: 10}},
		"board-lost":   {65, []acquisition.Channel{pleth, spO2}, view.Span{FromS: 25, ToS: 63.5}},
		"samples-lost": {40, []acquisition.Channel{pleth, leadII}, view.Span{FromS: 28, ToS: 38.5}},
	} {
		rec := recorded(t, archive.Stream{Source: simulated(scenario, c.lengthS, c.channels...)})
		for _, format := range waveFormats {
			t.Run(scenario+"/"+string(format), func(t *testing.T) {
				paths, _ := write(t, rec, Job{Format: format, Span: c.span, Tables: []Table{Waves}})
				sameWaves(t, rec, c.span, readBack(t, paths), tolerances[format])
				if file := must(feed.Open(paths[0], record.Options{})); file.Close() != nil || format != CSV && !file.Start().Equal(rec.At(c.span.FromS)) {
					t.Errorf("it starts at %v, not %v", file.Start(), rec.At(c.span.FromS))
				}
			})
		}
	}
}

func TestConvertersValuesComeBackExactly(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 12 {
		rateHz := []float64{50, 62.5, 125, 360, 116.9878}[random.IntN(5)]
		gain, bits, offset := []float64{1, 200, 1000, 1024}[random.IntN(4)], 8+random.IntN(8), float64(random.IntN(4000)-2000)
		if gain == 1024 {
			bits, offset = 10, 0
		}
		c := pleth
		c.RateHz = rateHz
		rec := recorded(t, archive.Stream{Source: stream(2, signal{c, func(int) float64 { return (offset + float64(random.IntN(1<<bits))) / gain }})})
		for _, format := range waveFormats {
			paths, warnings := write(t, rec, Job{Format: format, Tables: []Table{Waves}})
			sameWaves(t, rec, rec.Whole(), readBack(t, paths), 0)
			if len(warnings) > 0 {
				t.Errorf("%s of %d bits over %g: %q", format, bits, gain, warnings)
			}
		}
	}
}

func TestCorpusRecordsComeBack(t *testing.T) {
	const corpus = "../../../../shared/corpus"
	if _, err := os.Stat(corpus); err != nil {
		t.Skip("no recordings in ../shared/corpus")
	}
	for _, pattern := range []string{"bidmc/*.hea", "mitdb/*.hea", "motion/*.hea", "circor/*.wav"} {
		rec := open(t, must(filepath.Glob(filepath.Join(corpus, pattern)))[0])
		for _, format := range waveFormats {
			paths, _ := write(t, rec, Job{Format: format, Tables: []Table{Waves}})
			sameWaves(t, rec, rec.Whole(), readBack(t, paths), tolerances[format])
		}
	}
}

// awkward has the channels of field fault 27, a gap in all, and text that is not plain.
func awkward(t *testing.T) *view.Record {
	other := func(name string) acquisition.Channel {
		return acquisition.Channel{Name: name, Kind: acquisition.Other, RateHz: 50, Unit: "uV"}
	}
	gapped := func(at func(int) float64) func(int) float64 {
		return func(i int) float64 {
			if i >= 140 && i < 260 {
				return math.NaN()
			}
			return at(i)
		}
	}
	wave := pleth
	wave.RateHz = 50
	return recorded(t, archive.Stream{
		Source: stream(8,
			signal{wave, gapped(func(i int) float64 { return 0.5 + 0.25*math.Sin(float64(i)/7) })},
			signal{other("Constant"), gapped(func(int) float64 { return 3.5 })},
			signal{acquisition.Channel{Name: "ECG", Kind: acquisition.ECG, RateHz: 50, Unit: "mV"}, func(int) float64 { return math.NaN() }},
			signal{other("Past range"), gapped(func(i int) float64 { return []float64{-32768, 0, 1, 32768}[i%4] })},
			signal{other("Large"), gapped(func(i int) float64 { return -3e9 + 1e8*math.Sin(float64(i)) })}),
		Patient: view.Patient{ID: "A 17", Name: "Zoë Müller"},
		Events: func() []view.Event {
			return []view.Event{{TimeS: 1.5, Kind: view.Marked, Text: "Gave\x14 5 mg\n山田"}, {TimeS: 7, Kind: view.Note, Text: strings.Repeat("é", 300)}}
		},
	})
}

// Field fault 27.
func TestConstantEmptyAndWideChannelsComeBack(t *testing.T) {
	rec := awkward(t)
	for _, format := range waveFormats {
		paths, _ := write(t, rec, Job{Format: format, Tables: []Table{Waves}})
		sameWaves(t, rec, rec.Whole(), readBack(t, paths), tolerances[format])
	}
	s := newEDFSignal(levels{seen: true, low: 0, high: 10, step: 1})
	if below, above := s.digital(-1e6), s.digital(1e6); below != s.digital(0) || above != s.digital(10) {
		t.Errorf("values past the range became %d and %d", below, above)
	}
}

func TestEDFHeaderAndAnnotations(t *testing.T) {
	paths, _ := write(t, awkward(t), Job{Format: EDF})
	header := contents(t, paths[0])[:256*7]
	if i := strings.IndexFunc(header, func(r rune) bool { return r < ' ' || r > '~' }); i >= 0 {
		t.Errorf("byte %d of the header is not printable ASCII", i)
	}
	for at, want := range map[int]string{8: "A_17 X X Zoe_Muller ", 88: "Startdate 14-MAR-2031 X X ", 168: "14.03.3122.58.07", 192: "EDF+C", 236: "8 "} {
		if !strings.HasPrefix(header[at:], want) {
			t.Errorf("byte %d has %q, want %q", at, header[at:at+len(want)], want)
		}
	}
	notes := ""
	var marks []string
	for _, e := range open(t, paths[0]).Events {
		if e.TimeS == 7 {
			notes += e.Text
		}
		marks = append(marks, decimal(e.TimeS, 4)+" "+e.Text+" "+string(e.Detail))
	}
	for _, want := range []string{"1.5 Gave 5 mg 山田 ", `2.8 No samples: PLETH {"duration_s":2.4}`, `0 No samples: ECG {"duration_s":8}`} {
		if !slices.Contains(marks, want) {
			t.Errorf("no annotation %q among %q", want, marks)
		}
	}
	if notes != strings.Repeat("é", 300) {
		t.Errorf("the long note came back as %q", notes)
	}
}

// biosig reads a file with save2gdf.
func biosig(t *testing.T, path string) (rows [][]float64, header biosigHeader) {
	table := filepath.Join(t.TempDir(), "read.csv")
	tool(t, "save2gdf", "-CSV", path, table)
	for _, cells := range must(csv.NewReader(strings.NewReader(contents(t, table))).ReadAll())[1:] {
		var row []float64
		for _, cell := range cells {
			row = append(row, must(strconv.ParseFloat(cell, 64)))
		}
		rows = append(rows, row)
	}
	text := tool(t, "save2gdf", "-JSON", path)
	if err := json.Unmarshal([]byte(text[strings.Index(text, "{"):]), &header); err != nil {
		t.Fatal(err, text)
	}
	return rows, header
}

type biosigHeader struct {
	StartOfRecording string
	Channel          []struct {
		Label, PhysicalUnit           string
		Samplingrate, PhysicalMinimum float64
	}
	Event []struct {
		Pos, Dur    float64
		Description string
	}
}

func TestAnotherProgramReadsOurEDF(t *testing.T) {
	lead := leadII
	lead.RateHz = pleth.RateHz
	for _, rec := range []*view.Record{awkward(t), recorded(t, archive.Stream{
		Source: simulated("normal", 10, pleth, lead),
		Events: func() []view.Event { return []view.Event{{TimeS: 4, Kind: view.Marked, Text: "Gave 5 mg"}} },
	})} {
		paths, _ := write(t, rec, Job{Format: EDF})
		rows, header := biosig(t, paths[0])
		got := map[string]readChannel{}
		for i, c := range header.Channel[:len(rec.Channels)] {
			read := readChannel{Channel: acquisition.Channel{Name: c.Label, Kind: acquisition.GuessKind(c.Label), RateHz: c.Samplingrate, Unit: c.PhysicalUnit}}
			if rec.Channels[i].Unit == "NU" { // it names only the units that it knows
				read.Unit = "NU"
			}
			sent := must(rec.Waves(t.Context(), rec.Whole(), rec.Channels[i]))[0].Y
			for j, row := range rows {
				if math.IsNaN(sent[j]) && math.Abs(row[i]-c.PhysicalMinimum) <= 1e-5*math.Abs(c.PhysicalMinimum) {
					row[i] = math.NaN()
				}
				read.samples = append(read.samples, row[i])
			}
			got[c.Label] = read
		}
		sameWaves(t, rec, rec.Whole(), got, 5e-5) // it prints six digits
		if !strings.HasPrefix(header.StartOfRecording, start.Format(time.DateOnly)) || !strings.Contains(string(must(json.Marshal(header.Event))), "Gave 5 mg") {
			t.Errorf("it read %+v", header)
		}
	}
}

func TestRatesWithNoCommonPeriodLoseNoSample(t *testing.T) {
	a, b := leadII, pleth
	a.RateHz, b.RateHz = 249.87, 61.3371
	count := func(i int) float64 { return float64(i) }
	rec := recorded(t, archive.Stream{Source: stream(5, signal{a, count}, signal{b, count})})
	for _, format := range []Format{EDF, WFDB} {
		paths, warnings := write(t, rec, Job{Format: format})
		c := readBack(t, paths)["PLETH"]
		for i, v := range c.samples[:305] {
			if offS := float64(i)/c.RateHz - v/b.RateHz; !(math.Abs(offS) < 1/b.RateHz) || i > 0 && v-c.samples[i-1] > 1.001 {
				t.Fatalf("%s: sample %d is %v", format, i, v)
			}
		}
		if len(warnings) != 1 || !strings.Contains(warnings[0], "PLETH is written at") {
			t.Errorf("%s warned %q", format, warnings)
		}
	}
}

func TestNameTellsTheKind(t *testing.T) {
	for want, c := range map[string]acquisition.Channel{
		"PLETH": pleth, "pulse A0": {Name: "A0", Kind: acquisition.Pulse}, "pulse": {Name: "hr", Kind: acquisition.Pulse},
		"cavity": {Name: "Differential pressure", Kind: acquisition.Cavity}, "EDF_Annotations": {Name: "EDF Annotations", Kind: acquisition.Other},
	} {
		if got := edfLabel(c); !strings.HasPrefix(got, want) || acquisition.GuessKind(got) != c.Kind {
			t.Errorf("%q is labelled %q, want %q", c.Name, got, want)
		}
	}
}

func TestWFDBChecksumsAndAnnotations(t *testing.T) {
	rec := recorded(t, archive.Stream{Source: simulated("premature-beats", 40, leadII), Events: func() []view.Event {
		return []view.Event{{TimeS: 30.5, Kind: view.Marked, Text: "Odd"}}
	}})
	paths, _ := write(t, rec, Job{Format: WFDB})
	var sum int16
	for data := must(os.ReadFile(paths[1])); len(data) > 0; data = data[4:] {
		sum += int16(binary.LittleEndian.Uint32(data))
	}
	if fields := strings.Fields(strings.Split(contents(t, paths[0]), "\n")[1]); fields[1] != "32" || fields[6] != strconv.Itoa(int(sum)) {
		t.Errorf("the signal line is %q, and the checksum %d", fields, sum)
	}
	// A skip of 7625 samples, a note of three letters, and the end.
	if got := contents(t, paths[4]); got != "\x00\xec\x00\x00\xc9\x1d"+"\x00\x58\x03\xfcOdd\x00"+"\x00\x00" {
		t.Errorf("the events are %q", got)
	}
	mixed, _ := write(t, recorded(t, archive.Stream{Source: simulated("normal", 5, leadII, spO2)}), Job{Format: WFDB})
	if got := contents(t, mixed[2]); !strings.HasPrefix(got, "\x00\x58\x18\xfc## time resolution: 1000\x54\x05") && !strings.HasPrefix(got, "\x00\x58\x18\xfc## time resolution: 1000\x55\x05") {
		t.Errorf("with frames of a second the beats are %q, and the first is at 0.34 s", got)
	}

	// save2gdf looks for annotations under this name, and counts samples from 1.
	if err := os.Rename(paths[2], strings.TrimSuffix(paths[2], "qrs")+"atr"); err != nil {
		t.Fatal(err)
	}
	rows, header := biosig(t, paths[0])
	if len(header.Event) != len(rec.ECGBeats) || len(rows) != 40*250 {
		t.Fatalf("save2gdf read %d samples and %d beats, not %d", len(rows), len(header.Event), len(rec.ECGBeats))
	}
	for i, b := range rec.ECGBeats {
		if e := header.Event[i]; math.Abs(e.Pos+0.004-b.TimeS) > 0.0021 || (e.Description == "normal beat") != (b.Label == "normal") {
			t.Errorf("%+v was read as %+v", b, e)
		}
	}
}
