//go:build unix

package ward

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"syscall"
	"testing"
	"time"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/bedside"
	"pulsescope/ui/view"
)

func cpuTime() time.Duration {
	var use syscall.Rusage
	must(0, syscall.Getrusage(syscall.RUSAGE_SELF, &use))
	return time.Duration(use.Utime.Nano() + use.Stime.Nano())
}

// BenchmarkWard runs 64 beds, the server and a station in real time in one
// process. The delay runs from an alarm at a bed to its tone at the station. The
// CPU is what publishing adds: the bed's part, the server's and the station's.
func BenchmarkWard(b *testing.B) {
	const beds, alarms = 64, 300
	for _, kinds := range [][]acquisition.Kind{
		{acquisition.Pulse}, {acquisition.Pulse, acquisition.ECG, acquisition.SpO2}, {acquisition.Pulse, acquisition.ECG, acquisition.PCG, acquisition.SpO2},
	} {
		b.Run(fmt.Sprint(kinds), func(b *testing.B) {
			var monitors []*bedside.Monitor
			var publishers []*Publisher
			for i := range beds {
				m := bedside.New(view.Patient{Bed: fmt.Sprint(i)}, analysis.DefaultSettings(analysis.Adult), false)
				defer m.Close()
				monitors, publishers = append(monitors, m), append(publishers, NewPublisher(m, func() string { return "" }, func(error) {}))
				m.Start(patient("normal", 1, kinds...))
			}
			share := func() float64 {
				began, before := time.Now(), cpuTime()
				time.Sleep(10 * time.Second)
				return (cpuTime() - before).Seconds() / time.Since(began).Seconds()
			}
			time.Sleep(10 * time.Second)
			alone := share()

			server, a := serve(b, ServerOptions{})
			s := watch(b, server.Address())
			for _, p := range publishers {
				must(0, p.Start(a))
				defer p.Stop()
			}
			await(b, "every bed", func() bool { return len(s.Overview().Beds) == beds })
			time.Sleep(5 * time.Second)
			began, before := time.Now(), must(server.Varz(nil)).InBytes
			publishing := share()
			bytesPerS := float64(must(server.Varz(nil)).InBytes-before) / time.Since(began).Seconds()

			var delaysMs []float64
			random := rand.New(rand.NewPCG(1, 1))
			for b.Loop() {
				for n := range alarms {
					time.Sleep(time.Duration(random.Int64N(int64(watchEvery))))
					m, name, raised := monitors[n%beds], fmt.Sprint(n%beds), time.Now()
					m.Raise(alarm.Alarm{Kind: alarm.SensorOff, Priority: alarm.High})
					for !has(s.bed(name).Signals, alarm.SensorOff) {
						time.Sleep(2 * time.Millisecond)
					}
					delaysMs = append(delaysMs, time.Since(raised).Seconds()*1000)
					m.Clear(alarm.SensorOff)
				}
			}
			b.ReportMetric(bytesPerS/beds/1000, "kB/s/bed")
			b.ReportMetric(100*(publishing-alone)/beds, "%core/bed")
			slices.Sort(delaysMs)
			b.ReportMetric(delaysMs[len(delaysMs)/2], "ms-median")
			b.ReportMetric(delaysMs[len(delaysMs)*99/100-1], "ms-p99")
		})
	}
}
