//go:build unix

package record_test

import (
	"fmt"
	"strings"
	"syscall"
	"testing"

	"pulsescope/acquisition/record"
)

// cpuS is the processor time that work takes, which other programs' load does not change much.
func cpuS(b *testing.B, work func()) float64 {
	used := func() float64 {
		var usage syscall.Rusage
		if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
			b.Fatal(err)
		}
		return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
	}
	before := used()
	work()
	return used() - before
}

// BenchmarkTenfold reads an unnamed pulse wave of 40 minutes and one of 400, and
// gives the ratio of their CPU times, for opening and judging alone and for all.
func BenchmarkTenfold(b *testing.B) {
	const rateHz, shortSamples = 100, 240_000
	cycle, p := make([]int16, 20*rateHz), resting()
	for i := range cycle {
		cycle[i] = int16(2000 * p.Pulse(float64(i)/rateHz))
	}
	spell := func(n int, cell func(i int, v int16) string) string {
		var text strings.Builder
		for i := range n {
			text.WriteString(cell(i, cycle[i%len(cycle)]))
		}
		return text.String()
	}
	packed := func(n int) string { return strings.Repeat(pack(cycle...), n/len(cycle)) }
	for name, save := range map[string]func(n int) string{
		"CSV": func(n int) string {
			return spell(n, func(i int, v int16) string { return fmt.Sprintf("%.2f,%d\n", float64(i)/rateHz, v) })
		},
		"OneLine": func(n int) string { return spell(n, func(_ int, v int16) string { return fmt.Sprint(v, " ") }) },
		"Kardia":  func(n int) string { return kardiaFile("fmt \x01"+pack[uint16](rateHz, 500), "ecg "+packed(n)) },
		"MATLAB": func(n int) string {
			return fixture(b, "scipy5.mat")[:128] + pack[uint32](14, uint32(48+2*n), 6, 8, 10, 0, 5, 8, uint32(n), 1, 1<<16|1, 'x', 3, uint32(2*n)) + packed(n)
		},
		"Workbook": func(n int) string {
			sheet := make([][]any, n/4) // a sheet has at most a million rows
			for i := range sheet {
				sheet[i] = []any{cycle[i%len(cycle)]}
			}
			return workbook(b, map[string][][]any{"Sheet1": sheet})
		},
	} {
		b.Run(name, func(b *testing.B) {
			paths := []string{temp(b, "short", save(shortSamples)), temp(b, "long", save(10*shortSamples))}
			var openS, allS [2]float64
			for b.Loop() {
				for i, path := range paths {
					var r *record.Reader
					var err error
					openS[i] += cpuS(b, func() { r, err = record.Open(path, record.Options{RateHz: rateHz}) })
					if err != nil {
						b.Fatal(err)
					}
					allS[i] += cpuS(b, func() {
						for err == nil {
							_, err = r.Read()
						}
					})
					r.Close()
				}
			}
			b.ReportMetric(openS[1]/openS[0], "open-ratio")
			b.ReportMetric((openS[1]+allS[1])/(openS[0]+allS[0]), "all-ratio")
			b.ReportMetric((openS[1]+allS[1])/float64(b.N), "long-cpu-s")
		})
	}
}
