package board

import (
	"encoding/hex"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pulsescope/acquisition"
)

var nan = math.NaN()

func decoderOf(t testing.TB, name string) Decoder {
	t.Helper()
	d, err := Named(name)
	if err != nil {
		t.Fatal(err)
	}
	return d.NewDecoder()
}

func unhex(t testing.TB, s string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.Join(strings.Fields(s), ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func near(got, want []float64, tolerance float64) bool {
	return slices.EqualFunc(got, want, func(a, b float64) bool {
		return math.Abs(a-b) <= tolerance || math.IsNaN(a) && math.IsNaN(b)
	})
}

func column(frames []Frame, i int) (values []float64) {
	for _, f := range frames {
		values = append(values, f.Values[i])
	}
	return values
}

func printed(frames []Frame) string {
	var s strings.Builder
	for _, f := range frames {
		fmt.Fprintln(&s, f.Layout.Model, len(f.Layout.Signals), f.Values, f.Lost, f.Off, f.Unpaced)
	}
	return s.String()
}

// played returns n frames of a board's emulation, and each one's bytes.
func played(d Descriptor, n int) (frames []Frame, wire [][]byte) {
	layout := d.Emulation.Layout([]acquisition.Channel{
		{Name: "PLETH", Kind: acquisition.Pulse, RateHz: 100}, {Name: "II", Kind: acquisition.ECG, RateHz: 200},
	})
	for i := range n {
		f := Frame{Layout: layout}
		for _, s := range layout.Signals {
			low, high := s.Low, s.High
			switch {
			case s.Kind == acquisition.SpO2:
				low, high = 97, 97
			case low == high:
				low, high = 20, 40
			}
			for range s.PerFrame {
				f.Values = append(f.Values, low+(high-low)*(0.5+0.5*math.Sin(float64(i)/7)))
			}
		}
		frames, wire = append(frames, f), append(wire, d.Emulation.Encode(nil, i, f))
	}
	return frames, wire
}

func eachBoard(t *testing.T, test func(*testing.T, Descriptor)) {
	for _, d := range All() {
		t.Run(d.Name, func(t *testing.T) { test(t, d) })
	}
}

func TestNamed(t *testing.T) {
	if d, err := Named("Cyton"); err != nil || d.Name != "cyton" {
		t.Errorf("Cyton is %q, %v", d.Name, err)
	}
	if _, err := Named("ganglion"); err == nil || !strings.Contains(err.Error(), "berrymed") {
		t.Errorf("the error should list the boards: %v", err)
	}
}

func TestDecodersReadTheirEmulation(t *testing.T) {
	eachBoard(t, func(t *testing.T, d Descriptor) {
		sent, wire := played(d, 300)
		got := d.NewDecoder().Decode(slices.Concat(wire...))
		if len(got) < len(sent)-1 { // text loses its first line
			t.Fatalf("got %d frames of %d", len(got), len(sent))
		}
		for i := 1; i < 290; i++ {
			if g, s := got[len(got)-i], sent[len(sent)-i]; !near(g.Values, s.Values, 0.5) || g.Lost != 0 || g.Off != 0 {
				t.Fatalf("got %+v, sent %v", g, s.Values)
			}
		}
	})
}

// checkSplit decodes data whole and in pieces.
func checkSplit(t *testing.T, d Descriptor, data []byte, seed uint64) {
	whole, cut := d.NewDecoder(), d.NewDecoder()
	want := whole.Decode(data)
	var got []Frame
	random := rand.New(rand.NewPCG(seed, 0))
	for rest := data; len(rest) > 0; {
		n := min(len(rest), random.IntN(2+int(seed%40)))
		piece := slices.Clone(rest[:n])
		got, rest = append(got, cut.Decode(piece)...), rest[n:]
		clear(piece)
	}
	if printed(got) != printed(want) || cut.Tally() != whole.Tally() {
		t.Fatalf("%s: in pieces %d frames, %+v; whole %d, %+v", d.Name, len(got), cut.Tally(), len(want), whole.Tally())
	}
	if tally := whole.Tally(); tally.GoodBytes+tally.SkippedBytes > len(data) {
		t.Fatalf("%s: %+v is more than %d bytes", d.Name, tally, len(data))
	}
	for _, f := range want {
		samples := 0
		for _, s := range f.Layout.Signals {
			samples += s.PerFrame
		}
		if len(f.Values) != samples || f.Lost < 0 || slices.ContainsFunc(f.Values, func(v float64) bool { return math.IsInf(v, 0) }) {
			t.Fatalf("%s: frame %+v does not fit %+v", d.Name, f, f.Layout)
		}
	}
}

func TestSplittingChangesNothing(t *testing.T) {
	eachBoard(t, func(t *testing.T, d Descriptor) {
		_, wire := played(d, 100)
		for seed := range uint64(20) {
			data, random := slices.Concat(wire...), rand.New(rand.NewPCG(seed, 1))
			for range seed {
				data[random.IntN(len(data))] = byte(random.Uint32())
			}
			checkSplit(t, d, data, seed)
		}
	})
}

func TestRecoveryAfterDamage(t *testing.T) {
	damages := map[string]func([]byte) []byte{
		"bytes dropped": func(b []byte) []byte { return slices.Delete(b, 1, 2) },
		"bits flipped":  func(b []byte) []byte { b[0] ^= 0x80; b[1] ^= 0x80; return b },
		"noise added":   func(b []byte) []byte { return slices.Insert(b, 1, 0xFE, 0x03) },
	}
	eachBoard(t, func(t *testing.T, d Descriptor) {
		for name, damage := range damages {
			_, wire := played(d, 200)
			clean := d.NewDecoder().Decode(slices.Concat(wire...))
			wire[101] = damage(wire[101])
			got := d.NewDecoder().Decode(slices.Concat(wire...))
			if tail := 70; printed(got[len(got)-tail:]) != printed(clean[len(clean)-tail:]) {
				t.Errorf("%s: the frames after the damage differ", name)
			}
			ticks := len(got)
			for _, f := range got {
				ticks += f.Lost
			}
			if ticks != len(clean) {
				t.Errorf("%s: frames and losses make %d ticks, want %d", name, ticks, len(clean))
			}
		}
	})
}

func TestCountersShowWholeFramesLost(t *testing.T) {
	for _, name := range []string{"pulsescope", "cyton", "cyton-daisy", "bitalino", "olimex", "chords", "healthypi6"} {
		d, _ := Named(name)
		_, wire := played(d, 300)
		got := d.NewDecoder().Decode(slices.Concat(slices.Delete(wire, 250, 261)...))
		if len(got) != 289 || got[250].Lost != 11 {
			t.Errorf("%s: %d frames, and %d lost before the 250th; want 289 and 11", name, len(got), got[250].Lost)
		}
	}
}

func fuzz(f *testing.F, names ...string) {
	var boards []Descriptor
	for _, name := range names {
		d, err := Named(name)
		if err != nil {
			f.Fatal(err)
		}
		_, wire := played(d, 12)
		f.Add(slices.Concat(wire...), uint64(3))
		boards = append(boards, d)
		if d.NewDetector != nil {
			_, wire = played(d, weighedFrames+2)
			f.Add(slices.Concat(wire...), uint64(9))
		}
		if d.NewDetector != nil && len(boards) == 1 {
			d.NewDecoder = d.NewDetector
			boards = append(boards, d)
		}
	}
	f.Fuzz(func(t *testing.T, data []byte, seed uint64) {
		for _, d := range boards {
			checkSplit(t, d, data, seed)
		}
	})
}

func FuzzText(f *testing.F) {
	for _, line := range []string{"S512\nB72\n", "a1\nb2\n", "!\n", "red=1, ir=2, SPO2=98, SPO2Valid=1\n", "x y\n1,2\n"} {
		f.Add([]byte(strings.Repeat(line, 12)), uint64(1))
	}
	fuzz(f, "arduino", "ad8232")
}

func FuzzProtoCentral(f *testing.F) {
	fuzz(f, "healthypi3", "healthypi4", "healthypi5", "afe4490", "afe4490-older", "afe4490-2026", "ads1292r", "ads1293",
		"max30001", "max30003", "max86150", "pulse-express")
}
func FuzzHealthyPi6(f *testing.F) { fuzz(f, "healthypi6") }
func FuzzOlimex(f *testing.F)     { fuzz(f, "olimex") }
func FuzzChords(f *testing.F)     { fuzz(f, "chords") }
func FuzzFiveByte(f *testing.F)   { fuzz(f, "cms50d", "berrymed") }
func FuzzContec(f *testing.F)     { fuzz(f, "cms50d-v7") }
func FuzzNonin(f *testing.F)      { fuzz(f, "nonin") }
func FuzzCyton(f *testing.F)      { fuzz(f, "cyton", "cyton-daisy") }
func FuzzBitalino(f *testing.F)   { fuzz(f, "bitalino") }
func FuzzNative(f *testing.F)     { fuzz(f, "pulsescope") }

// FuzzNativePackets reaches past the CRC, which random bytes never do.
func FuzzNativePackets(f *testing.F) {
	frames, _ := played(native, 1)
	f.Add(describeNative(frames[0].Layout), append([]byte{nativeSamples}, make([]byte, 29)...))
	f.Fuzz(func(t *testing.T, first, second []byte) {
		checkSplit(t, native, appendPacket(appendPacket(nil, first), second), 5)
	})
}
