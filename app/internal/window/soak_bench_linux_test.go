package window

import (
	"flag"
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

var soakHours = flag.Int("hours", 24, "simulated hours in each of the soak's three parts")

// unplugged is a board with a 12-bit converter that is lost for 20 s each hour.
// Just after each part of the soak it waits for nextPart, so that the queues can drain.
type unplugged struct {
	acquisition.Source
	partS    int
	nextPart chan struct{}
}

func (u unplugged) Read() (acquisition.Block, error) {
	b, err := u.Source.Read()
	if b.Channel.ID == 0 && int(b.StartS) > u.partS && int(b.StartS)%u.partS == 120 {
		<-u.nextPart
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

// everySignal is a patient who wears every sensor that the simulator has.
func everySignal() sim.Scenario {
	return sim.Scenario{State: sim.Resting(), Cavity: sim.WristSensor("SIM-WRIST"), Kinds: []acquisition.Kind{
		acquisition.Pulse, acquisition.ECG, acquisition.Resp, acquisition.ABP, acquisition.PCG, acquisition.SpO2, acquisition.Temperature,
		acquisition.Cavity, acquisition.CavityTemperature, acquisition.AmbientPressure, acquisition.WallStrain,
	}}
}

// BenchmarkSoak runs 72 simulated hours of every signal through the whole monitor,
// recording and drawing, and reports how it stands after each third of them.
func BenchmarkSoak(b *testing.B) {
	const parts, slowestSpeed = 3, 100
	partS := *soakHours * 3600
	for b.Loop() {
		u := sitDown(b, "", 1)
		u.frame.Home()
		nextPart := make(chan struct{})
		u.Play(unplugged{sim.New(everySignal()).Stream(0), partS, nextPart}, bedside.Input{Origin: view.Boards, Speed: 1e6})
		for part := 1; part <= parts; part++ {
			began, deadline := processCPU(), time.Now().Add(time.Duration(partS)*time.Second/slowestSpeed)
			for ; u.Snapshot().Row.TimeS < part*partS; time.Sleep(time.Second) {
				u.screen.Tick(time.Now())
				if time.Now().After(deadline) {
					close(nextPart)
					b.Fatalf("stalled at %d s", u.Snapshot().Row.TimeS)
				}
			}
			cpu := processCPU() - began
			time.Sleep(3 * time.Second)
			ui.WaitForBackground()
			var memory runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&memory)
			name := fmt.Sprintf("hour%02d", part**soakHours)
			b.ReportMetric(float64(memory.HeapAlloc)/1e6, name+"-heap-MB")
			b.ReportMetric(float64(runtime.NumGoroutine()), name+"-goroutines")
			b.ReportMetric(cpu.Seconds(), name+"-cpu-s")
			nextPart <- struct{}{}
		}
		v := u.Snapshot()
		if len(v.Episodes) < parts**soakHours || !v.Recording {
			b.Fatalf("at %d s: %d alarms, recording %v", v.Row.TimeS, len(v.Episodes), v.Recording)
		}
		if _, heard := v.Row.Sensor(analysis.PCG); !heard || len(v.Row.Unused) > 0 {
			b.Errorf("analysed %v, but not %v", v.Row.Sensors, v.Row.Unused)
		}
		for _, vital := range []analysis.Vital{analysis.PulseRate, analysis.HeartRate, analysis.RespirationRate, analysis.MeanPressure, analysis.Saturation, analysis.Displacement} {
			if !v.History.Has(vital) {
				b.Errorf("no trend of %s", vital.Title())
			}
		}
	}
}

func processCPU() time.Duration {
	var use syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &use) // it cannot fail for this process
	return time.Duration(use.Utime.Nano() + use.Stime.Nano())
}
