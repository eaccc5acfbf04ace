package board

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pulsescope/acquisition"
)

func TestReferenceSketch(t *testing.T) {
	t.Parallel()
	checkSketch(t, 5000.0/1024, "-DARDUINO_ARCH_AVR", "-DF_CPU=16000000L")
	checkSketch(t, 3300.0/1024, "-DARDUINO_ARCH_AVR", "-DF_CPU=8000000L")
	checkSketch(t, 3300.0/4096, "-DARDUINO_ARCH_RP2040")
	checkSketch(t, 5000.0/16384, "-DARDUINO_ARCH_RENESAS_UNO")
}

func checkSketch(t *testing.T, millivoltsPerCount float64, defines ...string) {
	compiler, err := exec.LookPath("c++")
	if err != nil {
		t.Skipf("no C++ compiler: %v", err)
	}
	program := filepath.Join(t.TempDir(), "sketch.exe")
	compile := exec.Command(compiler, append(defines, "-std=c++11", "-Wall", "-Wextra", "-Werror",
		"-I../../assets/firmware/pulsescope_board", "-o", program, "testdata/sketch.cpp")...)
	if out, err := compile.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	wire, err := exec.Command(program).Output()
	if err != nil {
		t.Fatal(err)
	}
	d := native.NewDecoder()
	frames := d.Decode(wire)
	if tally := d.Tally(); len(frames) != 201 || tally.SkippedBytes > 0 || tally.Problem != "" {
		t.Fatalf("%d frames, %+v", len(frames), tally)
	}

	if l := frames[0].Layout; l.RateHz != 125 || signals(frames[0]) != "ECG=ecg, Pulse=pulse upright" || l.Signals[1].Sensor != "finger-0001" {
		t.Errorf("layout %+v", l)
	}
	millivolts := func(count int) float64 { return (float64(count)*millivoltsPerCount - 1650) / 1100 }
	tick := 0
	for i, f := range frames[:200] {
		tick += f.Lost
		want := []float64{millivolts(2 * tick), millivolts(2*tick + 1), float64(1023 - 2*tick)}
		if !near(f.Values, want, 1e-5) || (f.Off == 1) != (i == 50) || (f.Lost == 3) != (i == 100) {
			t.Fatalf("frame %d is %+v, want %v", i, f, want)
		}
		tick++
	}

	bench := frames[200]
	want := slices.Concat([]float64{nan}, slices.Repeat([]float64{-0.5}, 479), []float64{-8e6, nan, 24.5})
	if !near(bench.Values, want, 0) || signals(bench) != "Microphone=pcg, Cavity=cavity inverted, cavity_temperature=cavity_temperature" {
		t.Errorf("%s: %v", signals(bench), bench.Values)
	}
}

func TestDocumentedExample(t *testing.T) {
	page, err := os.ReadFile("../../docs/protocol.md")
	if err != nil {
		t.Fatal(err)
	}
	hex := regexp.MustCompile(`(?m)^    ([0-9A-F]{2} ?)+$`).FindAllString(string(page), -1)
	frames := native.NewDecoder().Decode(unhex(t, strings.Join(hex, " ")))
	if len(frames) != 1 || !near(frames[0].Values, []float64{96, -100, nan}, 0) || signals(frames[0]) != "P=cavity" {
		t.Errorf("got %s", printed(frames))
	}
}

func TestBadDescriptionsAreRefused(t *testing.T) {
	describe := func(frameHz float64, channels, perFrame int) []byte {
		s := Signal{Name: "PCG", Kind: acquisition.PCG, PerFrame: perFrame}
		return describeNative(&Layout{RateHz: frameHz, Signals: slices.Repeat([]Signal{s}, channels)})
	}
	good := describe(100, 1, 1)
	with := func(i int, b byte) []byte { return slices.Replace(slices.Clone(good), i, i+1, b) }
	for want, description := range map[string][]byte{
		"version 2":         with(1, 2),
		"NaN frames":        describe(nan, 1, 1),
		"17 channels":       describe(100, 17, 1),
		"48100 samples":     describe(100, 1, 481),
		"over the limit":    describe(10, 1, 4000),
		"cut short":         good[:len(good)-1],
		"unknown format 9":  with(9, 9),
		"unknown polarity":  with(10, 3),
		"do not fit":        with(2, 1),
		"has not described": {99},
	} {
		d := native.NewDecoder()
		frames := d.Decode(appendPacket(appendPacket(nil, description), []byte{nativeSamples, 0, 0, 0, 0, 0, 1, 2, 3, 4}))
		if problem := d.Tally().Problem; len(frames) > 0 || !strings.Contains(problem, want) {
			t.Errorf("want %q, got %d frames and %q", want, len(frames), problem)
		}
	}
}

func TestLaterAdditionsAreTolerated(t *testing.T) {
	l := &Layout{RateHz: 100, Signals: []Signal{{Name: "X\n", Kind: "capnogram", PerFrame: 1}, {Name: "X", Kind: acquisition.ECG, PerFrame: 1}}}
	wire := appendPacket(appendPacket(nil, append(describeNative(l), "more"...)), []byte{77, 1})
	frames := native.NewDecoder().Decode(encodeNative(wire, 1, Frame{Layout: l, Values: []float64{1, 2}}))
	if len(frames) != 1 || signals(frames[0]) != "X=other, X 2=ecg" {
		t.Errorf("got %s", printed(frames))
	}
}
