package cli

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pulsescope/acquisition/sim"
)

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
