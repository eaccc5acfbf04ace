package cli

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/term"
)

// openOn starts the real window on a virtual screen.
func openOn(b *testing.B, screen display, home string, args ...string) (pid int) {
	monitor := program(args...)
	monitor.Env = append(monitor.Env, "DISPLAY="+screen.name, "PULSESCOPE_HOME="+home)
	if err := monitor.Start(); err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _, _ = monitor.Process.Signal(os.Interrupt), monitor.Wait() })
	return monitor.Process.Pid
}

// row is one row of the lanes' pixels, which changes as the screen does.
func (d display) row(b *testing.B, y int) []byte {
	f, err := os.Open(d.file)
	if err != nil {
		b.Fatal(err)
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		b.Fatal(err)
	}
	dump, err := syscall.Mmap(int(f.Fd()), 0, int(info.Size()), syscall.PROT_READ, syscall.MAP_SHARED)
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _ = syscall.Munmap(dump) })
	field := func(i int) int { return int(binary.BigEndian.Uint32(dump[4*i:])) }
	return dump[field(0)+12*field(19)+y*field(12):][:4*laneArea.Max.X]
}

// BenchmarkWindowFrameRate counts the frames that reach the screen, with every
// panel of the demo live and recording at 1280x800.
func BenchmarkWindowFrameRate(b *testing.B) {
	screen := newDisplay(b)
	pid := openOn(b, screen, b.TempDir(), "--demo", "--session", b.TempDir())
	screen.await(b, "the pulse", showsPulse)
	time.Sleep(60 * time.Second) // until the figures are full
	// The heart sound's trace runs along this row, so every frame changes it.
	row, frames := screen.row(b, 324), 0
	last := slices.Clone(row)
	for b.Loop() {
		for end := time.Now().Add(20 * time.Second); time.Now().Before(end); time.Sleep(4 * time.Millisecond) {
			if !bytes.Equal(row, last) {
				time.Sleep(4 * time.Millisecond) // for the rest of the frame
				copy(last, row)
				frames++
			}
		}
	}
	b.ReportMetric(float64(frames)/b.Elapsed().Seconds(), "frames/s")
	b.ReportMetric(statusMB(pid, "VmHWM"), "peak-MB")
}

// stopwatch writes a pulse wave to the real window's serial port, a line at a
// time, and times each upstroke from its byte to its pixel on the screen.
type stopwatch struct {
	pid       int
	home      string
	upstrokes chan time.Time
	row       []byte
}

const stopwatchHz, stopwatchPeriod = 100, 47

func startStopwatch(b *testing.B) *stopwatch {
	board, port, err := pty.Open()
	if err == nil {
		_, err = term.MakeRaw(int(port.Fd()))
	}
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _, _ = board.Close(), port.Close() })
	screen, s := newDisplay(b), &stopwatch{home: b.TempDir(), upstrokes: make(chan time.Time, 1<<14)}
	s.pid = openOn(b, screen, s.home, "--port", port.Name())
	go func() {
		for n, began := 0, time.Now(); ; n++ {
			time.Sleep(time.Until(began.Add(time.Duration(n) * time.Second / stopwatchHz)))
			if n%stopwatchPeriod == 0 {
				s.upstrokes <- time.Now()
			}
			// Each beat rises within one sample, so its pixel has one byte to blame.
			if _, err := fmt.Fprintln(board, 300+max(0, 400-20*(n%stopwatchPeriod))); err != nil {
				return
			}
		}
	}()
	screen.await(b, "the trace", func(p image.Image) bool { return count(p, laneArea, cyan) > 500 })
	s.row = screen.row(b, 130)
	return s
}

// measure times 200 beats, which takes a minute and a half.
func (s *stopwatch) measure() (medianMs, p99Ms float64) {
	for len(s.upstrokes) > 0 {
		<-s.upstrokes
	}
	delaysMs := make([]float64, 200)
	for i := range delaysMs {
		sent, before := <-s.upstrokes, slices.Clone(s.row)
		for !brightened(before, s.row) && time.Since(sent) < stopwatchPeriod*time.Second/stopwatchHz {
			time.Sleep(time.Millisecond)
		}
		delaysMs[i] = time.Since(sent).Seconds() * 1000
	}
	slices.Sort(delaysMs)
	return delaysMs[100], delaysMs[197]
}

func BenchmarkWindowLatency(b *testing.B) {
	s := startStopwatch(b)
	time.Sleep(time.Minute) // until the figures are full
	for b.Loop() {
		medianMs, p99Ms := s.measure()
		b.ReportMetric(medianMs, "ms-median")
		b.ReportMetric(p99Ms, "ms-p99")
	}
}

// BenchmarkSoakWindow leaves the real window recording a serial board for half an hour.
func BenchmarkSoakWindow(b *testing.B) {
	for b.Loop() {
		s, began := startStopwatch(b), time.Now()
		for _, minutes := range []time.Duration{5, 15, 30} {
			time.Sleep(time.Until(began.Add(minutes*time.Minute - 90*time.Second)))
			medianMs, p99Ms := s.measure()
			log, _ := os.ReadFile(filepath.Join(s.home, "pulsescope.log"))
			var goroutines float64
			if _, err := fmt.Sscanf(string(log[max(0, bytes.LastIndex(log, []byte("goroutines="))):]), "goroutines=%f", &goroutines); err != nil {
				b.Fatalf("%v in %s", err, log)
			}
			for unit, v := range map[string]float64{"ms-median": medianMs, "ms-p99": p99Ms, "MB": statusMB(s.pid, "VmRSS"), "goroutines": goroutines} {
				b.ReportMetric(v, fmt.Sprintf("min%02d-%s", minutes, unit))
			}
		}
	}
}

// brightened reports whether any pixel has gained much blue.
func brightened(before, now []byte) bool {
	for i := 0; i < len(now); i += 4 {
		if int(now[i]) > int(before[i])+100 {
			return true
		}
	}
	return false
}
