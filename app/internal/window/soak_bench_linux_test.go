package window

import (
	"fmt"
	"math"
	"runtime"
	"syscall"
	"testing"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis"
	"pulsescope/app/internal/bedside"
	"pulsescope/ui"
	"pulsescope/ui/view"
)

// unplugged is a board with a 12-bit converter that is lost for 20 s each hour.
// Just after each whole day it waits for nextDay, so that the queues can drain.
type unplugged struct {
	acquisition.Source
	nextDay chan struct{}
}

func (u unplugged) Read() (acquisition.Block, error) {
	b, err := u.Source.Read()
	if b.Channel.ID == 0 && b.StartS > 86400 && int(b.StartS)%86400 == 120 {
		<-u.nextDay
	}
	if int(b.StartS)%3600/20 == 90 {
		b.Fault = acquisition.BoardLost
	}
	for i, v := range b.Samples {
		b.Samples[i] = math.Round(v*1024) / 1024
		if b.Fault != acquisition.NoFault {
			b.Samples[i] = math.NaN()
		}
	}
	return b, err
}

// BenchmarkSoak runs 72 simulated hours of pulse, ECG and SpO2 through the whole
// monitor, recording and drawing, and reports how it stands after each day.
func BenchmarkSoak(b *testing.B) {
	for b.Loop() {
		u := sitDown(b, "", 1)
		u.frame.Home()
		scenario := sim.Scenario{State: sim.Resting(), Kinds: []acquisition.Kind{acquisition.Pulse, acquisition.ECG, acquisition.SpO2}}
		nextDay := make(chan struct{})
		u.Play(unplugged{sim.New(scenario).Stream(0), nextDay}, bedside.Input{Origin: view.Boards, Speed: 1e6})
		for day := 1; day <= 3; day++ {
			began, deadline := processCPU(), time.Now().Add(10*time.Minute)
			for ; u.Snapshot().Row.TimeS < day*86400 && time.Now().Before(deadline); time.Sleep(time.Second) {
				u.screen.Tick(time.Now())
			}
			cpu := processCPU() - began
			time.Sleep(3 * time.Second)
			ui.WaitForBackground()
			var memory runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.HeapAlloc)/1e6, fmt.Sprintf("day%d-heap-MB", day))
			b.ReportMetric(float64(runtime.NumGoroutine()), fmt.Sprintf("day%d-goroutines", day))
			b.ReportMetric(cpu.Seconds(), fmt.Sprintf("day%d-cpu-s", day))
			nextDay <- struct{}{}
		}
		if v := u.Snapshot(); v.Row.TimeS < 3*86400 || len(v.Episodes) < 72 || !v.Recording || !v.History.Has(analysis.PulseRate) {
			b.Fatalf("at %d s: %d alarms, recording %v", v.Row.TimeS, len(v.Episodes), v.Recording)
		}
	}
}

func processCPU() time.Duration {
	var use syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &use) // it cannot fail for this process
	return time.Duration(use.Utime.Nano() + use.Stime.Nano())
}
