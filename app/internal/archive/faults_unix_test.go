//go:build linux || darwin

package archive

import (
	"bufio"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/board"
	"pulsescope/acquisition/emulate"
	"pulsescope/acquisition/live"
	"pulsescope/acquisition/sim"
	"pulsescope/app/internal/bedside"
	"pulsescope/ui/view"
)

// childDir is set in a process that runs one test's other half.
const childDir = "PULSESCOPE_TEST_CHILD_DIR"

func child(t *testing.T, dir string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), childDir+"="+dir)
	return cmd
}

// The child's clock stands still while it works, so it is nearly always writing
// when it is killed, and a busy machine changes nothing.
func TestKilledAtFiftyRandomMoments(t *testing.T) {
	if dir := os.Getenv(childDir); dir != "" {
		synctest.Test(t, func(*testing.T) {
			b := newBed(dir, zoe)
			b.Tap(func(b acquisition.Block) { fmt.Println(b.EndS()) })
			b.connect("normal", pleth)
			pass(3600)
		})
	}
	t.Parallel()
	random, patient := rand.New(rand.NewPCG(26, 50)), sim.New(must(sim.Named("normal")))
	for range 50 {
		dir := t.TempDir()
		cmd := child(t, dir)
		lines := bufio.NewScanner(must(cmd.StdoutPipe()))
		check(t, cmd.Start())
		seenS, afterS, delay := 0.0, 1.1+4*random.Float64(), time.Duration(random.IntN(4000))*time.Microsecond
		kill := sync.OnceFunc(func() { time.AfterFunc(delay, func() { _ = cmd.Process.Kill() }) })
		for lines.Scan() {
			seenS = must(strconv.ParseFloat(lines.Text(), 64))
			if seenS > afterS {
				kill()
			}
		}
		if err := cmd.Wait(); cmd.ProcessState.Exited() {
			t.Fatalf("the child was not killed: %v", err)
		}
		paths := must(sessionsIn(dir))
		rec := open(t, paths[0])
		if rec.LengthS < seenS-2 || len(rowsOf(rec)) < int(seenS-2) || rec.Patient != zoe {
			t.Fatalf("killed at %.2f s, it holds %.2f s and %d rows", seenS, rec.LengthS, len(rowsOf(rec)))
		}
		if last, err := Recover(dir, zoesBed); err != nil || last.EndS != rec.LengthS || len(must(os.ReadDir(dir))) != 1 {
			t.Fatalf("recovered %+v, leaving %v", last, must(os.ReadDir(dir)))
		}
		for i, v := range must(rec.Waves(t.Context(), rec.Whole(), rec.Channels[0]))[0].Y {
			if v != patient.Pulse(float64(i)/pleth.RateHz) {
				t.Fatalf("killed at %.2f s, sample %d is %v", seenS, i, v)
			}
		}
	}
}

// The disk is full for the child alone, by a limit on the size of its files.
func TestAFullDiskAlarmsAndRecordingResumes(t *testing.T) {
	dir := os.Getenv(childDir)
	if dir == "" {
		t.Parallel()
		if out, err := child(t, t.TempDir()).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
		return
	}
	var roomy syscall.Rlimit
	check(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &roomy))
	synctest.Test(t, func(t *testing.T) {
		b := newBed(dir, zoe)
		b.recorder.draftBytes = 128 << 10 // about 15 s
		fullFor := func(s float64) {
			check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1024, Max: roomy.Max}))
			if b.Snapshot().Origin == "" {
				b.connect("normal", pleth)
			}
			pass(s)
			b.Mark(view.Event{Kind: view.Marked})
			pass(0.1)
			alarming, v := b.alarming(), b.Snapshot()
			check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &roomy))
			if !alarming || v.Recording || v.Row.TimeS != int(time.Since(v.Start).Seconds()) {
				t.Errorf("at %d s of a full disk the alarms are %v", v.Row.TimeS, v.Alarms)
			}
			pass(3)
			if b.alarming() || !b.Snapshot().Recording {
				t.Error("the alarm outlasts the fault")
			}
		}
		fullFor(2.3) // before the file exists
		fullFor(3)
		fullFor(22)
		rec := open(t, b.stop(t))
		if len(rec.Breaks) != 1 || rec.Breaks[0].Reason != notWritten || rec.Breaks[0].FromS < 25 || len(rec.Events) != 3 {
			t.Fatalf("breaks %+v, events %+v", rec.Breaks, rec.Events)
		}
		wave, gap := must(rec.Waves(t.Context(), rec.Whole(), rec.Channels[0]))[0], rec.Breaks[0]
		for i, v := range wave.Y {
			atEdge := min(math.Abs(wave.X(i)-gap.FromS), math.Abs(wave.X(i)-gap.ToS), rec.LengthS-wave.X(i)) < 0.05
			if inGap := wave.X(i) > gap.FromS && wave.X(i) < gap.ToS; math.IsNaN(v) != inGap && !atEdge {
				t.Fatalf("the sample at %.2f s is %v, and the gap is %v", wave.X(i), v, gap)
			}
		}
	})
}

func TestTenSecondsOfEachBoardComeBack(t *testing.T) {
	t.Parallel()
	ctx, unplug := context.WithCancel(t.Context())
	var playing sync.WaitGroup
	defer playing.Wait()
	defer unplug()
	beds, ends := map[string]*bed{}, map[string]<-chan error{}
	for _, d := range board.All() {
		dir := t.TempDir()
		terminal := must(emulate.Open(d.Name, filepath.Join(dir, "port")))
		src := acquisition.Pace(sim.New(must(sim.Named("normal"))).Stream(0, pleth, lead), 1)
		playing.Go(func() {
			if err := terminal.Play(ctx, src); err != nil {
				t.Error(d.Name, err)
			}
			terminal.Close()
		})
		hub := live.NewHub()
		beds[d.Name] = newBed(dir, zoe)
		ends[d.Name] = beds[d.Name].Start(bedside.Input{Source: hub, Origin: view.Boards, LimitS: 10})
		check(t, hub.Connect(live.Config{Port: terminal.Path(), Board: d.Name}))
	}
	for name, b := range beds {
		select {
		case err := <-ends[name]:
			check(t, err)
		case <-time.After(2 * time.Minute):
			t.Fatalf("%s never sent 10 s", name)
		}
		path := b.stop(t)
		rec := open(t, path)
		if !sameBlocks(blocksOf(t, path), b.blocks) || rec.LengthS < 10 {
			t.Errorf("%s: %.1f s came back, or not as they went in", name, rec.LengthS)
		}
		for _, c := range rec.Channels {
			if !slices.ContainsFunc(b.blocks, func(b acquisition.Block) bool { b.Channel.ID = c.ID; return b.Channel == c }) {
				t.Errorf("%s has no channel %+v", name, c)
			}
		}
		sameRows(t, name, replay(t, path, 0).rows[:10], b.rows)
	}
}
