package record_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pulsescope/acquisition/record"
)

func gzipped(t testing.TB, text string) string {
	t.Helper()
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	if _, err := w.Write([]byte(text)); err != nil {
		t.Fatal(err)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return packed.String()
}

func TestGzip(t *testing.T) {
	p := resting()
	text := "time_s,ppg\n" + rows(100, func(_ int, tS float64) string { return fmt.Sprintf("%.2f,%.4f", tS, p.Pulse(tS)) })
	want, packed := mustRead(t, temp(t, "a.csv", text), record.Options{}), gzipped(t, text)
	if got := mustRead(t, temp(t, "a.csv.gz", packed), record.Options{}); got.kinds() != want.kinds() || !slices.Equal(got.samples[0], want.samples[0]) {
		t.Errorf("got %s with %d samples", got.kinds(), len(got.samples[0]))
	}
	if got := mustRead(t, temp(t, "a.csv.gz", packed[:len(packed)/2]), record.Options{}); len(got.samples[0]) < 500 || !slices.Equal(got.samples[0][:500], want.samples[0][:500]) {
		t.Errorf("cut short: %d samples", len(got.samples[0]))
	}
	if path := temp(t, "a.gz", gzipped(t, "RR\n800\n810\n790\n")); !record.IsIntervalFile(path) {
		t.Error("compressed intervals are not recognised")
	}
	const checksumFromEnd = 8
	damaged := []byte(packed)
	damaged[len(damaged)-checksumFromEnd]++
	for file, words := range map[string]string{
		gzipped(t, wavFile(1, 1, 16, 0, "")): "unpack it first",
		packed[:5]:                           "gzip header is damaged",
		string(damaged):                      "checksum",
		strings.Repeat(gzipped(t, strings.Repeat("1\n", 1<<19)), 513) + packed[:len(packed)-4] + "\xff\xff\xff\xff": "limit of 512 MiB",
	} {
		path := temp(t, "a.gz", file)
		_, err := read(t, path, record.Options{})
		wantError(t, err, path, words)
	}
}

func TestCompandedWAV(t *testing.T) {
	const aLaw, muLaw = 6, 7
	for coding, want := range map[uint16][]float64{
		aLaw:  {-5504, -848, 5504, 848, 8, -32256},
		muLaw: {-32124, 0, 32124, 0, 716, -5372},
	} {
		got := mustRead(t, temp(t, "a.wav", wavFile(coding, 1, 8, 0, "\x00\x7f\x80\xff\xd5\x2a")), record.Options{}).samples[0]
		if !slices.EqualFunc(got, want, func(v, counts float64) bool { return v*(1<<15) == counts }) {
			t.Errorf("coding %d: got %v, want %v over 2¹⁵", coding, got, want)
		}
	}
}

func TestIntervalsInMicroseconds(t *testing.T) {
	for _, name := range []string{"IBI (us)", "rr_us", "RR [µs]"} {
		path := temp(t, "a.csv", name+"\n800000\n810500\n790000\n")
		timesS, err := record.ReadBeatTimes(path)
		if err != nil || !record.IsIntervalFile(path) || fmt.Sprintf("%.4f", timesS) != "[0.0000 0.8000 1.6105 2.4005]" {
			t.Errorf("%s: %v, %v", name, timesS, err)
		}
	}
}

func TestLoggersClocks(t *testing.T) {
	p, f := resting(), fmt.Sprintf
	const boot = "ets Jun  8 2016 00:22:57\nrst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\nI (29) boot: ESP-IDF v5.1 2nd stage bootloader\nI (45) boot: SPI Flash Size : 4MB\n"
	for name, c := range map[string]struct {
		head string
		line func(at time.Time, ms, v int) string
	}{
		"microseconds apart": {"hour,minute,second,microsecond,ir\n", func(at time.Time, _, v int) string {
			return f("%s,%d,%d", at.Format("15,4,5"), at.Nanosecond()/1000, v)
		}},
		"millis of their own":  {"hour,minute,second,millis,ir\n", func(at time.Time, ms, v int) string { return f("%s,%d,%d", at.Format("15,4,5"), ms, v) }},
		"decimal seconds":      {"ir;h;min;sec\n", func(at time.Time, _, v int) string { return f("%d;%s", v, at.Format("15;4;5.00")) }},
		"ESP-IDF":              {boot, func(_ time.Time, ms, v int) string { return f("I (%d) MAX30102: ir=%d", ms, v) }},
		"ESP-IDF in colour":    {"", func(_ time.Time, ms, v int) string { return f("\x1b[0;32mI (%d) app: ir: %d\x1b[0m", ms, v) }},
		"ESP-IDF, time of day": {"", func(at time.Time, _, v int) string { return f("I (%s) app: ir=%d", at.Format("15:04:05.000"), v) }},
	} {
		text := c.head + rows(50, func(n int, tS float64) string {
			ms := 20 * (n + n/600*25) // half a second is lost
			at := time.Date(2024, 1, 1, 23, 59, 50, 0, time.UTC).Add(time.Duration(ms) * time.Millisecond)
			return c.line(at, 300+ms, int(9e4-900*p.Pulse(tS)))
		})
		got := mustRead(t, temp(t, "a.txt", text), record.Options{})
		if got.kinds() != "ir:pulse@50" || len(got.samples[0]) != 1000 || math.Abs(got.endS-20.5) > 1e-6 {
			t.Errorf("%s: %s, %d samples to %v s; %s", name, got.kinds(), len(got.samples[0]), got.endS, got.warnings)
		}
	}
}
