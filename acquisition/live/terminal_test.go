//go:build unix

package live

import (
	"cmp"
	"context"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/emulate"
	"pulsescope/acquisition/sim"
)

// plugIn plays a board on a pseudo-terminal linked from path.
func plugIn(t testing.TB, name, path string, src acquisition.Source) (unplug func()) {
	terminal, err := emulate.Open(name, path)
	if err != nil {
		t.Fatal(err)
	}
	playing := startTask(func(ctx context.Context) {
		if err := terminal.Play(ctx, src); err != nil {
			t.Error(err)
		}
	})
	unplug = sync.OnceFunc(func() {
		playing.stop()
		if err := terminal.Close(); err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(unplug)
	return unplug
}

func TestBoardsOnPseudoTerminals(t *testing.T) {
	t.Parallel()
	names, dir := []string{"arduino", "pulsescope", "cyton"}, t.TempDir()
	var configs []Config
	for _, name := range names {
		configs = append(configs, Config{Port: filepath.Join(dir, name)})
		plugIn(t, name, last(configs).Port, pulseAndECG(1))
	}
	h, r := realHub(t, configs...)
	for i, name := range names {
		s := await(t, h, i, streaming)
		ecg := s.Channels[slices.IndexFunc(s.Channels, func(c ChannelStatus) bool { return c.Channel.Kind == acquisition.ECG })]
		await(t, h, i, func(s LinkStatus) bool { return len(present(r.samples(ecg.Channel.ID))) > 400 })
		tallest := slices.MaxFunc(present(r.samples(ecg.Channel.ID)), func(a, b sample) int { return cmp.Compare(a.value, b.value) }).value
		if ecg.Channel.Unit == "µV" {
			tallest /= 1000
		}
		if s.Board != name || tallest < 0.5 || tallest > 2 {
			t.Errorf("%s was taken for %s, with an R wave of %g mV", name, s.Board, tallest)
		}
	}
}

func descriptors(t *testing.T) int {
	open, err := os.ReadDir("/dev/fd")
	if err != nil {
		t.Skipf("cannot count descriptors: %v", err)
	}
	return len(open)
}

// TestMain looks for goroutines left over.
func TestHundredReplugsLeaveNothingBehind(t *testing.T) {
	path := filepath.Join(t.TempDir(), "board")
	plugIn(t, "pulsescope", path, pulseAndECG(1))() // the runtime opens its poller
	before := descriptors(t)
	h, r := realHub(t, Config{Port: path})
	unplug := plugIn(t, "berrymed", path, pulseAndECG(1))
	await(t, h, 0, streaming)
	goroutines := runtime.NumGoroutine()
	for range 100 {
		unplug()
		frames := await(t, h, 0, func(s LinkStatus) bool { return s.Message == absent(path).message }).Losses.Frames
		// Faster than life, so that each round is short.
		unplug = plugIn(t, "berrymed", path, pulseAndECG(8))
		await(t, h, 0, func(s LinkStatus) bool { return s.Losses.Frames > frames })
	}
	unplug()
	await(t, h, 0, func(s LinkStatus) bool { return s.State == Lost })
	unplug = plugIn(t, "berrymed", path, pulseAndECG(1))
	await(t, h, 0, func(s LinkStatus) bool {
		return streaming(s) && s.Channels[0].Fault == acquisition.NoFault && runtime.NumGoroutine() <= goroutines
	})
	unplug()
	r.finish()
	if after := descriptors(t); after != before {
		t.Errorf("%d descriptors are open, and %d were before", after, before)
	}
}

func TestPortInUseOpensOnceFree(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "board")
	plugIn(t, "arduino", path, pulseAndECG(1))
	first, _ := realHub(t, Config{Port: path})
	await(t, first, 0, func(s LinkStatus) bool { return s.Path != "" })
	second, _ := realHub(t, Config{Port: path})
	await(t, second, 0, func(s LinkStatus) bool { return s.State == Refused && strings.Contains(s.Message, "in use") })
	first.Disconnect(path)
	await(t, second, 0, func(s LinkStatus) bool { return s.Losses.Frames > 0 })
}

func TestPortsThatWillNotOpen(t *testing.T) {
	path := filepath.Join(t.TempDir(), "notes.txt")
	if err := os.WriteFile(path, []byte("512\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	h, _ := realHub(t, Config{Port: path})
	await(t, h, 0, func(s LinkStatus) bool { return strings.Contains(s.Message, "not a serial port") })
	if got := explain(path, syscall.EACCES); got.state != Refused || !strings.Contains(got.message, "No permission") {
		t.Errorf("%+v", got)
	}
}

// BenchmarkTerminal reports the delay of 100 Hz text from a pseudo-terminal to
// Read, and the error of its measured rate, while a second port carries 48 kHz sound.
func BenchmarkTerminal(b *testing.B) {
	text, sound := filepath.Join(b.TempDir(), "text"), filepath.Join(b.TempDir(), "sound")
	paced := func(kind acquisition.Kind, rateHz float64) acquisition.Source {
		return acquisition.Pace(sim.New(sim.Scenario{State: sim.Resting()}).Stream(0, acquisition.Channel{Kind: kind, RateHz: rateHz}), 1)
	}
	h, r := realHub(b, Config{Port: text}, Config{Port: sound})
	src := &stamped{hub: h, Source: paced(acquisition.Pulse, 100)}
	unplug := plugIn(b, "arduino", text, src)
	plugIn(b, "pulsescope", sound, paced(acquisition.PCG, 48000))
	for b.Loop() {
		time.Sleep(30 * time.Second)
	}
	links := h.Links()
	unplug()
	var delaysS []float64
	var worstError float64
	for _, s := range present(r.samples(links[0].Channels[0].Channel.ID)) {
		if s.atS > 7 {
			delaysS, worstError = append(delaysS, s.readS-src.sentS[int(s.value)]), max(worstError, math.Abs(s.rateHz-100))
		}
	}
	slices.Sort(delaysS)
	b.ReportMetric(1000*delaysS[len(delaysS)/2], "ms-median")
	b.ReportMetric(1000*delaysS[len(delaysS)*99/100], "ms-p99")
	b.ReportMetric(worstError, "%-rate-error")
	b.ReportMetric(float64(links[0].Losses.LostFrames+links[1].Losses.LostFrames), "frames-lost")
}

// stamped numbers the pulse samples, and notes when each is handed to the board.
type stamped struct {
	acquisition.Source
	hub   *Hub
	sentS []float64
}

func (s *stamped) Read() (acquisition.Block, error) {
	b, err := s.Source.Read()
	for i := range b.Samples {
		b.Samples[i], s.sentS = float64(len(s.sentS)), append(s.sentS, s.hub.nowS())
	}
	return b, err
}
