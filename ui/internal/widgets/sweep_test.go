package widgets

import (
	"bytes"
	"math"
	"testing"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/test"

	"pulsescope/analysis"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/view"
)

func traceOf(wave func(tS float64) float64) *view.Trace {
	trace, samples := &view.Trace{}, make([]float64, 30*125)
	for i := range samples {
		samples[i] = wave(float64(i) / 125)
	}
	trace.Append(analysis.Wave{RateHz: 125, Samples: samples})
	return trace
}

func newTestSweep(t *testing.T) *Sweep {
	test.NewTempApp(t)
	s := NewSweep(palette.Pulse)
	s.Resize(fyne.NewSize(400, 60))
	return s
}

func TestSweepMovesByTimeHoweverManyFramesThereAre(t *testing.T) {
	trace := traceOf(func(tS float64) float64 { return math.Sin(7 * tS) })
	often, seldom := newTestSweep(t), newTestSweep(t)
	for frame := 300; frame <= 750; frame++ {
		often.Draw(trace, float64(frame)/30, 10)
		if frame%50 == 0 {
			seldom.Draw(trace, float64(frame)/30, 10)
		}
	}
	if picture := often.picture; !bytes.Equal(picture.Pix, seldom.picture.Pix) || picture.RGBAAt(203, 30).G != palette.Background.G {
		t.Error("the pictures differ, or the erase bar is not half way")
	}
	if allocations := testing.AllocsPerRun(20, func() { often.stroke(often.drawnTo-5, often.drawnTo) }); allocations > 0 {
		t.Errorf("painting allocates %v times", allocations)
	}
}

func TestFlatTraceIsALineInsideTheLane(t *testing.T) {
	for _, level := range []float64{0, 512, 98000} {
		s := newTestSweep(t)
		s.Draw(traceOf(func(float64) float64 { return level }), 5, 10)
		lit := 0
		for y := 15; y < 45; y++ {
			if s.picture.RGBAAt(100, y).G > 100 {
				lit++
			}
		}
		if lit < 1 || lit > 3 {
			t.Errorf("a flat %v lights %d pixels of a column", level, lit)
		}
	}
}

func TestPlayheadIsEvenThroughBurstsAndCloseBehindASteadyStream(t *testing.T) {
	for burstS, mostBehindS := range map[float64]float64{0.02: 0.05, 0.5: 0.6} {
		var p Playhead
		lastS := 0.0
		for frame := range 30 * 60 {
			clockS := 1.2 + float64(frame)/30 // it starts with a backlog
			nowS := p.Advance(1.0/30, math.Floor(clockS/burstS)*burstS)
			if stepS := nowS - lastS; frame > 30*20 && (stepS < 0.5/30 || stepS > 1.3/30 || clockS-nowS > mostBehindS) {
				t.Fatalf("bursts of %v s: frame %d moves by %.3f s, and is %.3f s behind", burstS, frame, stepS, clockS-nowS)
			}
			lastS = nowS
		}
	}
}
