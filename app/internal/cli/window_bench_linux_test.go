package cli

import (
	"bytes"
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"image"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/term"

	"pulsescope/acquisition"
	"pulsescope/acquisition/emulate"
	"pulsescope/acquisition/sim"
)

// openOn starts the real window on a virtual screen.
func openOn(b *testing.B, screen display, home string, monitor *exec.Cmd) (pid int) {
	monitor.Env = append(monitor.Environ(), "DISPLAY="+screen.name, "PULSESCOPE_HOME="+home)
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

// BenchmarkWindowFrameRate counts the frames that reach the screen and the CPU that
// they take, with the demo live and recording at 1280x800. Given -program, it
// measures that program's default screen too.
func BenchmarkWindowFrameRate(b *testing.B) {
	// The heart sound's trace runs along each row given, so every frame changes it.
	b.Run("methods", func(b *testing.B) { measureFrames(b, program("--layout", "methods"), 324) })
	b.Run("bedside", func(b *testing.B) { measureFrames(b, program("--layout", "bedside"), 562) })
	if *builtPath != "" {
		b.Run("other", func(b *testing.B) { measureFrames(b, exec.Command(*builtPath), 324) })
	}
}

func measureFrames(b *testing.B, monitor *exec.Cmd, y int) {
	screen := newDisplay(b)
	monitor.Args = append(monitor.Args, "--demo", "--session", b.TempDir())
	pid := openOn(b, screen, b.TempDir(), monitor)
	time.Sleep(*fillFor)
	row, frames, usedS := screen.row(b, y), 0, processCPUS(b, pid)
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
	usedS = processCPUS(b, pid) - usedS
	b.ReportMetric(float64(frames)/b.Elapsed().Seconds(), "frames/s")
	b.ReportMetric(usedS/b.Elapsed().Seconds(), "cores")
	b.ReportMetric(1000*usedS/float64(frames), "cpu-ms/frame")
	b.ReportMetric(statusMB(pid, "VmHWM"), "peak-MB")
}

var fillFor = flag.Duration("fill", time.Minute, "how long the window's figures get to fill")

// processCPUS is the CPU time of a running process.
func processCPUS(b *testing.B, pid int) float64 {
	const ticksPerS, userField = 100, 11
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	if err != nil {
		b.Fatal(err)
	}
	var user, system float64
	fields := strings.Fields(string(text[bytes.LastIndexByte(text, ')')+1:]))
	if _, err := fmt.Sscan(fields[userField]+" "+fields[userField+1], &user, &system); err != nil {
		b.Fatal(err)
	}
	return (user + system) / ticksPerS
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

// startStopwatch opens the window, with any further arguments.
func startStopwatch(b *testing.B, args ...string) *stopwatch {
	board, port, err := pty.Open()
	if err == nil {
		_, err = term.MakeRaw(int(port.Fd()))
	}
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _, _ = board.Close(), port.Close() })
	screen, s := newDisplay(b), &stopwatch{home: b.TempDir(), upstrokes: make(chan time.Time, 1<<14)}
	s.pid = openOn(b, screen, s.home, program(append([]string{"--port", port.Name()}, args...)...))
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

// otherSignals plays a board with every signal but the pulse, and returns its port.
// A cavity sensor would be a second pulse, and could take the stopwatch's lane.
func otherSignals(b *testing.B) string {
	terminal, err := emulate.Open("pulsescope", "")
	if err != nil {
		b.Fatal(err)
	}
	patient := sim.Scenario{State: sim.Resting(), Kinds: []acquisition.Kind{acquisition.ECG, acquisition.Resp, acquisition.ABP, acquisition.PCG, acquisition.SpO2}}
	src, played := acquisition.Pace(sim.New(patient).Stream(0), 1), make(chan error)
	go func() { played <- terminal.Play(b.Context(), src) }()
	b.Cleanup(func() {
		if err := errors.Join(<-played, src.Close(), terminal.Close()); err != nil {
			b.Error(err)
		}
	})
	return terminal.Path()
}

// BenchmarkSoakWindow leaves the real window recording two serial boards for half an hour.
func BenchmarkSoakWindow(b *testing.B) {
	for b.Loop() {
		s, began := startStopwatch(b, "--port", otherSignals(b), "--layout", "methods"), time.Now()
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
