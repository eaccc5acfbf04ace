package app

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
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
		if b.Samples[i] = math.Round(v*1024) / 1024; b.Fault != acquisition.NoFault {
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
		u.play(unplugged{sim.New(scenario).Stream(0), nextDay}, bedside.Input{Origin: view.Boards, Speed: 1e6})
		for day := 1; day <= 3; day++ {
			began, deadline := processCPU(), time.Now().Add(10*time.Minute)
			for ; u.Snapshot().Row.TimeS < day*86400 && time.Now().Before(deadline); time.Sleep(time.Second) {
				u.screen.Tick(time.Now())
			}
			cpu := processCPU() - began
			time.Sleep(3 * time.Second)
			ui.Settle()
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

// longRecord writes pulse and ECG at 250 Hz as WFDB: ten minutes, over and over.
func longRecord(b *testing.B, minutes int) string {
	const rateHz = 250
	patient, dir := sim.New(sim.Scenario{State: sim.Resting()}), b.TempDir()
	var ten []byte
	for i := range 600 * rateHz {
		for _, v := range []float64{patient.Pulse(float64(i) / rateHz), patient.ECG(float64(i) / rateHz)} {
			ten = binary.LittleEndian.AppendUint16(ten, uint16(int16(1000*v)))
		}
	}
	signals, err := os.Create(filepath.Join(dir, "long.dat"))
	for left := minutes; left > 0 && err == nil; left -= 10 {
		_, err = signals.Write(ten[:len(ten)*min(10, left)/10])
	}
	header := fmt.Sprintf("long 2 %d %d\nlong.dat 16 1000 16 0 0 0 0 PLETH\nlong.dat 16 1000/mV 16 0 0 0 0 II\n", rateHz, minutes*60*rateHz)
	if err := errors.Join(err, signals.Close(), os.WriteFile(filepath.Join(dir, "long.hea"), []byte(header), 0o600)); err != nil {
		b.Fatal(err)
	}
	return filepath.Join(dir, "long.hea")
}

// BenchmarkAnalyze is `analyze --json` in a process of its own, on 2.4 and 24 hours.
func BenchmarkAnalyze(b *testing.B) {
	for _, minutes := range []int{144, 1440} {
		b.Run(fmt.Sprint(minutes, "min"), func(b *testing.B) {
			path := longRecord(b, minutes)
			for b.Loop() {
				cmd := program("analyze", path, "--json")
				cmd.Stdout = io.Discard
				if err := cmd.Start(); err != nil {
					b.Fatal(err)
				}
				// The kernel's own figure for a child includes the parent's peak.
				peakMB := 0.0
				for mb := 1.0; mb > 0; time.Sleep(10 * time.Millisecond) {
					mb = statusMB(cmd.Process.Pid, "VmHWM")
					peakMB = max(peakMB, mb)
				}
				if err := cmd.Wait(); err != nil {
					b.Fatal(err)
				}
				b.ReportMetric(peakMB, "peak-MB")
				b.ReportMetric((cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(), "cpu-s")
			}
		})
	}
}

// statusMB reads a process's memory, or 0 once it has ended.
func statusMB(pid int, field string) float64 {
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, rest, _ := strings.Cut(string(text), field+":")
	var kB float64
	_, _ = fmt.Sscan(rest, &kB)
	return kB * 1024 / 1e6
}
