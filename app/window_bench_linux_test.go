package app

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"os"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/term"
)

// openOn starts the real window on a virtual screen.
func openOn(b *testing.B, screen display, args ...string) (pid int) {
	monitor := program(args...)
	monitor.Env = append(monitor.Env, "DISPLAY="+screen.name, "PULSESCOPE_HOME="+b.TempDir())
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
	pid := openOn(b, screen, "--demo", "--session", b.TempDir())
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

// BenchmarkWindowLatency writes a pulse wave to a serial port, a line at a time,
// and times each upstroke from its byte to its pixel on the screen.
func BenchmarkWindowLatency(b *testing.B) {
	const rateHz, period, beats = 100, 47, 200
	board, port, err := pty.Open()
	if err == nil {
		_, err = term.MakeRaw(int(port.Fd()))
	}
	if err != nil {
		b.Fatal(err)
	}
	defer port.Close()
	defer board.Close()
	screen, upstrokes := newDisplay(b), make(chan time.Time, 1024)
	openOn(b, screen, "--port", port.Name())
	go func() {
		for n, began := 0, time.Now(); ; n++ {
			time.Sleep(time.Until(began.Add(time.Duration(n) * time.Second / rateHz)))
			if n%period == 0 {
				upstrokes <- time.Now()
			}
			// Each beat rises within one sample, so its pixel has one byte to blame.
			if _, err := fmt.Fprintln(board, 300+max(0, 400-20*(n%period))); err != nil {
				return
			}
		}
	}()
	screen.await(b, "the trace", func(p image.Image) bool { return count(p, laneArea, cyan) > 500 })
	time.Sleep(60 * time.Second)
	for len(upstrokes) > 0 {
		<-upstrokes
	}
	row := screen.row(b, 130)
	var delaysMs []float64
	for b.Loop() {
		for range beats {
			sent, before := <-upstrokes, slices.Clone(row)
			for !brightened(before, row) && time.Since(sent) < period*time.Second/rateHz {
				time.Sleep(time.Millisecond)
			}
			delaysMs = append(delaysMs, time.Since(sent).Seconds()*1000)
		}
	}
	slices.Sort(delaysMs)
	b.ReportMetric(delaysMs[len(delaysMs)/2], "ms-median")
	b.ReportMetric(delaysMs[len(delaysMs)*99/100-1], "ms-p99")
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
