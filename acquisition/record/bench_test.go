package record_test

import (
	"errors"
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"

	"pulsescope/acquisition/record"
)

// BenchmarkDay reads 24 hours of one channel at 125 Hz.
func BenchmarkDay(b *testing.B) {
	const samples = 24 * 3600 * 125
	data := func() string { return strings.Repeat("\x12\x34", samples) }
	for name, save := range map[string]func() string{
		"WFDB": func() string { return writeWFDB(b, b.TempDir(), "a 1 125\na.dat 16\n", data()) },
		"EDF": func() string {
			header := strings.Replace(edfFile("", "-1", "1"), "2       20      ", "125     1       ", 1)
			return temp(b, "a.edf", header+strings.Repeat(data()[:250]+"\x00\x00", 24*3600))
		},
		"WAV": func() string {
			return temp(b, "a.wav", strings.Replace(wavFile(1, 1, 16, 0, data()), pack[uint32](4000), pack[uint32](125), 1))
		},
		"CSV": func() string {
			return temp(b, "a.csv", timedTable("time_s", samples, func(n int) string { return fmt.Sprintf("%.3f", float64(n)/125) }))
		},
	} {
		b.Run(name, func(b *testing.B) {
			path := save()
			runtime.GC()
			var heapBytes uint64
			for b.Loop() {
				heapBytes = max(heapBytes, drain(b, path))
			}
			b.ReportMetric(float64(heapBytes)/1e6, "heap-MB")
		})
	}
}

// drain reads a file to its end and returns the largest heap seen on the way.
func drain(b *testing.B, path string) (heapBytes uint64) {
	r, err := record.Open(path, record.Options{})
	if err != nil {
		b.Fatal(err)
	}
	defer r.Close()
	for n := 0; ; n++ {
		if _, err := r.Read(); errors.Is(err, io.EOF) {
			return heapBytes
		} else if err != nil {
			b.Fatal(err)
		}
		if n%2000 == 0 {
			var stats runtime.MemStats
			runtime.ReadMemStats(&stats)
			heapBytes = max(heapBytes, stats.HeapAlloc)
		}
	}
}
