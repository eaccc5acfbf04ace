package board

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// lines prints n lines with the wave 500, 510, 500...
func lines(format string, n int) string {
	var s strings.Builder
	for i := range n {
		fmt.Fprintf(&s, format, 500+i%2*10)
	}
	return s.String()
}

func signals(f Frame) string {
	var names []string
	for _, s := range f.Layout.Signals {
		names = append(names, strings.TrimSpace(fmt.Sprintf("%s=%s %s", s.Name, s.Kind, s.Polarity)))
	}
	return strings.Join(names, ", ")
}

func TestSketches(t *testing.T) {
	var stamped strings.Builder
	for i := range 20 {
		fmt.Fprintf(&stamped, "%d\t512\n", 1000+10*i)
	}
	tests := []struct {
		name, text, signals string
		last                []float64
	}{
		{"one value", lines("%d\r\n", 20), "Column 1=pulse", []float64{510}},
		{"PulseSensor plotter", lines("72,833,%d\n", 20), "Column 1=other, Column 2=other, Column 3=pulse", []float64{72, 833, 510}},
		{"PulseSensor at rest", strings.Repeat("0,600,512\n", 20), "Column 1=other, Column 2=other, Column 3=pulse", []float64{0, 600, 512}},
		{"PulseSensor visualizer", lines("S%d\nB72\nQ833\n", 20), "Signal=pulse", []float64{510}},
		{"two PulseSensors", lines("a%d\nb300\nA72\nM833\n", 20) + "a1\n", "Signal a=pulse, Signal b=other", []float64{510, 300}},
		{"label without a colon", lines("Signal %d\n", 20), "Signal=pulse", []float64{510}},
		{"MAX3010x example 1", lines(" R[1200] IR[98%d] G[0]\r\n", 20), "R=other inverted, IR=pulse inverted, G=other inverted", []float64{1200, 98510, nan}},
		{"MAX3010x example 5", lines("IR=98%d, BPM=71.43, Avg BPM=70\n", 20), "IR=pulse inverted, BPM=other, Avg BPM=other", []float64{98510, 71.43, 70}},
		{
			"MAX3010x example 8", lines("red=90000, ir=98%d\n", 10) + lines("red=90000, ir=98%d, HR=75, HRvalid=1, SPO2=98, SPO2Valid=1\n", 10),
			"red=other inverted, ir=pulse inverted, HR=other, HRvalid=other, SPO2=spo2, SPO2Valid=other", []float64{90000, 98510, 75, 1, 98, 1},
		},
		{"SpO2 not valid", lines("ir=98%d, SPO2=98, SPO2Valid=0\n", 20), "ir=pulse inverted, SPO2=spo2, SPO2Valid=other", []float64{98510, nan, 0}},
		{"labelled kinds", lines("ecg:%d resp:-1.5e1\n", 20), "ecg=ecg, resp=resp", []float64{510, -15}},
		{"time stamps", stamped.String(), "Column 1=other, Column 2=pulse", []float64{1190, 512}},
		{"label and space", lines("A1: %d\n", 20), "A1=pulse", []float64{510}},
		{"trailing comma", lines("%d,\n", 20), "Column 1=pulse", []float64{510}},
		{"LF then CR", lines("%d,2\n\r", 20), "Column 1=pulse, Column 2=other", []float64{510, 2}},
		{"header and blank line", "ECG,PPG\n\n" + lines("7,%d\n", 20), "ECG=ecg, PPG=pulse", []float64{7, 510}},
		{"banners", "Initializing...\n" + lines("%d\n", 10) + "Found 1 sensor\nReady\n" + lines("%d\n", 10), "Column 1=pulse", []float64{510}},
		{"nine columns", lines("%d,2,3,4,5,6,7,8,9\n", 20), "Column 1=pulse", []float64{510, 2, 3, 4, 5, 6, 7, 8, 9}},
	}
	for _, test := range tests {
		frames := arduino.NewDecoder().Decode([]byte("\n" + test.text))
		if len(frames) != 20 || slices.ContainsFunc(frames, func(f Frame) bool { return f.Lost > 0 }) {
			t.Errorf("%s: want 20 frames and no loss, got\n%s", test.name, printed(frames))
		} else if f := frames[19]; !strings.HasPrefix(signals(f), test.signals) || !near(f.Values, test.last, 0) {
			t.Errorf("%s: got %s, %v; want %s, %v", test.name, signals(f), f.Values, test.signals, test.last)
		}
	}
}

// after decodes text that follows a steady run of the given lines.
func after(format, text string) (frames []Frame, skipped int) {
	d := arduino.NewDecoder()
	d.Decode([]byte(lines(format, 20)))
	before := d.Tally().SkippedBytes
	frames = d.Decode([]byte(text))
	return frames, d.Tally().SkippedBytes - before
}

func TestStrayBytesAmongText(t *testing.T) {
	frames, skipped := after("%d\n", "512\n"+strings.Repeat("\x00", 200)+"513\n")
	if !slices.Equal(column(frames, 0), []float64{512, 513}) || skipped != 200 {
		t.Errorf("got %v with %d bytes skipped", column(frames, 0), skipped)
	}
	for _, damaged := range []string{"\x0012\n", "5\xFF2\n", "5z2\n", strings.Repeat("1", 1e6) + "\n"} {
		frames, skipped := after("%d\n", damaged+"513\n")
		if len(frames) != 1 || frames[0].Values[0] != 513 || frames[0].Lost != 1 || skipped != len(damaged) {
			t.Errorf("after %.10q: %s with %d bytes skipped", damaged, printed(frames), skipped)
		}
	}
}

func TestDamagedLinesInventNoChannels(t *testing.T) {
	good := strings.Repeat("512,300,7\n", 10)
	frames := arduino.NewDecoder().Decode([]byte("2,7\n" + good + "512,300,7512,300,7\n" + good))
	if len(frames) != 20 || frames[10].Lost != 2 {
		t.Fatalf("got\n%s", printed(frames))
	}
	for _, f := range frames {
		if f.Layout != frames[0].Layout || !slices.Equal(f.Values, []float64{512, 300, 7}) {
			t.Fatalf("got %v", f.Values)
		}
	}
}

func TestTooManyColumns(t *testing.T) {
	d := arduino.NewDecoder()
	frames := d.Decode([]byte(lines(strings.Repeat("1,", maxColumns)+"%d\n", 20)))
	if problem := d.Tally().Problem; len(frames) > 0 || !strings.Contains(problem, "17 numbers") {
		t.Errorf("%d frames, problem %q", len(frames), problem)
	}
}

func TestNotANumberIsAGap(t *testing.T) {
	frames, _ := after("%d\n", "nan\n1\ninf\n-Inf\novf\n2\n")
	if want := []float64{nan, 1, nan, nan, nan, 2}; !near(column(frames, 0), want, 0) {
		t.Errorf("got %v, want %v", column(frames, 0), want)
	}
}

func TestTextSensorOff(t *testing.T) {
	if frames, _ := after("IR=%d, BPM=0\n", "IR=900, BPM=0 No finger?\n"); len(frames) != 1 || frames[0].Off != 3 {
		t.Errorf("no finger: %s", printed(frames))
	}
	frames, _ := after("%d\n", strings.Repeat("!\n", 10)+"512\n")
	if len(frames) != 11 || frames[0].Off != 1 || !frames[9].Unpaced || frames[10].Off != 0 || signals(frames[10]) != "Column 1=ecg" {
		t.Errorf("lead off: %s", printed(frames))
	}
	if frames, _ := after("%d\n", "!\n512\n"); len(frames) != 1 || frames[0].Lost != 1 || signals(frames[0]) != "Column 1=pulse" {
		t.Errorf("one stray mark: %s", printed(frames))
	}
}
