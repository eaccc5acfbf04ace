package clock

import (
	"math"
	"math/rand/v2"
	"testing"
)

// wire is a board whose frames come in lumps, each a little late.
type wire struct {
	rateHz, lumpS, jitterS float64
	random                 *rand.Rand
	nowS, made             float64
	sent                   int
}

type placing struct{ nowS, startS, endS, rateHz float64 }

func (w *wire) run(t *Tracker, seconds float64) (placed []placing) {
	held := 0
	for untilS := w.nowS + seconds; w.nowS < untilS; {
		w.nowS += w.lumpS
		w.made += w.lumpS * w.rateHz
		n := int(w.made) - w.sent
		if n == 0 {
			continue
		}
		w.sent, held = w.sent+n, held+n
		atS := w.nowS + min(w.jitterS*w.random.ExpFloat64(), 0.9*w.lumpS)
		if startS, rateHz, ok := t.Arrive(n, atS); ok {
			placed, held = append(placed, placing{atS, startS, startS + float64(held)/rateHz, rateHz}), 0
		}
	}
	return placed
}

func newWire(rateHz, lumpS float64, seed uint64) *wire {
	return &wire{rateHz: rateHz, lumpS: lumpS, jitterS: 0.004, random: rand.New(rand.NewPCG(seed, 0))}
}

func TestRateIsSoonGoodAndNeverJumps(t *testing.T) {
	for _, test := range []struct{ declaredHz, rateHz, lumpS float64 }{
		{0, 12.5, 0.016}, {0, 48.7, 0.016}, {0, 100, 0.02}, {0, 3000, 0.01}, {0, 251, 0.5}, {250, 251, 0.5}, {100, 25, 0.02}, {60, 61, 0.02},
	} {
		var worstError, worstStep float64
		for seed := range uint64(10) {
			placed := newWire(test.rateHz, test.lumpS, seed).run(New(test.declaredHz), 70)
			if first := placed[0]; first.nowS > 3.1 || math.Abs(first.startS) > 0.05 {
				t.Fatalf("%+v: the first frames are placed at %.3f s after %.1f s", test, first.startS, first.nowS)
			}
			for i, p := range placed[1:] {
				if math.Abs(p.startS-placed[i].endS) > 1e-9 {
					t.Fatalf("%+v: a gap at %.2f s", test, p.nowS)
				}
				if p.nowS >= 7 {
					worstError = max(worstError, math.Abs(p.rateHz/test.rateHz-1))
					worstStep = max(worstStep, math.Abs(p.rateHz/placed[i].rateHz-1))
				}
			}
		}
		t.Logf("%+v: from 7 s on, worst error %.3f %%, worst step %.3f %%", test, 100*worstError, 100*worstStep)
		if worstError > 0.005 || worstStep > 0.001 {
			t.Errorf("%+v: error %.4f, step %.4f", test, worstError, worstStep)
		}
	}
}

func TestDriftNeverPilesUp(t *testing.T) {
	tracker, w := New(250), newWire(251, 0.25, 1)
	placed := w.run(tracker, 1800)
	w.rateHz = 250.8 // the board warms up
	for _, p := range append(placed, w.run(tracker, 1800)...) {
		if offsetS := p.nowS - p.endS; offsetS < -0.05 || offsetS > 0.12 {
			t.Fatalf("at %.0f s the frames are %.3f s behind", p.nowS, offsetS)
		}
	}
	if math.Abs(tracker.RateHz()-250.8) > 0.02 {
		t.Errorf("measured %g Hz", tracker.RateHz())
	}
}

func TestPauseLeavesAGapOfItsLength(t *testing.T) {
	tracker, w := New(0), newWire(100, 0.02, 2)
	before := w.run(tracker, 10)
	w.nowS += 0.8
	after := w.run(tracker, 10)
	if gapS := after[0].startS - before[len(before)-1].endS; math.Abs(gapS-0.8) > 0.02 {
		t.Errorf("a gap of %.3f s", gapS)
	}
	for _, p := range after {
		if math.Abs(p.rateHz-100) > 0.3 {
			t.Fatalf("%g Hz at %.1f s", p.rateHz, p.nowS)
		}
	}
}

func TestBacklogLeavesNoGap(t *testing.T) {
	tracker, w := New(0), newWire(100, 0.02, 3)
	before := w.run(tracker, 10)
	if _, _, ok := tracker.Arrive(20, w.nowS+1); ok {
		t.Fatal("late frames were placed before the rest of their burst")
	}
	if startS, _, ok := tracker.Arrive(80, w.nowS+1.001); !ok || math.Abs(startS-before[len(before)-1].endS) > 1e-9 {
		t.Errorf("the burst starts at %g s, %v", startS, ok)
	}
}

func TestChangeOfRateIsMeasuredAnew(t *testing.T) {
	for _, rateHz := range []float64{25, 90, 97, 104, 400} {
		tracker, w := New(0), newWire(100, 0.02, 4)
		w.run(tracker, 20)
		w.rateHz = rateHz
		placed := w.run(tracker, 25)
		if p := placed[len(placed)-1]; math.Abs(p.rateHz/rateHz-1) > 0.01 || math.Abs(p.nowS-p.endS) > slackS {
			t.Errorf("after a change to %g Hz: %+v", rateHz, p)
		}
	}
}
