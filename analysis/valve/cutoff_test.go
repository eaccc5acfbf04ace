package valve_test

import (
	"math"
	"testing"

	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/valve"
)

func TestALowPassAt200HzIsMuffled(t *testing.T) {
	const rateHz = 4000
	for _, scenario := range []string{"normal", "aortic-stenosis", "mitral-regurgitation"} {
		for _, order := range []int{8, 16} {
			p, filter := patient(t, scenario), dsp.LowPass(order, 200, rateHz)
			sound := func(tS float64) float64 { return math.Round(20_000 * filter.Step(p.Sound(tS))) }
			if _, f := recording(sound, rateHz, 12).run(); f.Problem != valve.Muffled {
				t.Errorf("%s, order %d: the problem is %q", scenario, order, f.Problem)
			}
		}
	}
}

func TestAHumUnder200HzIsNoLowPass(t *testing.T) {
	p := patient(t, "aortic-stenosis")
	sound := func(tS float64) float64 { return p.Sound(tS) + 0.1*math.Sin(2*math.Pi*180*tS) }
	if _, f := recording(sound, 4000, 12).run(); f.Problem == valve.Muffled {
		t.Errorf("the problem is %q", f.Problem)
	}
}
