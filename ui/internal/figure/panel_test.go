package figure

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pulsescope/analysis/measure"
)

func TestEveryAxisHasASpanAndTwoLabels(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 500 {
		level, swing := math.Pow(10, 12*random.Float64()-6)*float64(i%3-1), math.Pow(10, 8*random.Float64()-4)*float64(i%2)
		p := Panel{Lines: []Line{{Series: measure.Series{Step: 1, Y: []float64{level, math.NaN(), level + swing, math.Inf(1)}}}}}
		p.Y.FromZero = i%5 == 0
		if !p.fit() || !(p.Y.Min <= level && p.Y.Max >= level+swing && p.Y.Max > p.Y.Min) || len(p.Y.ticks(1)) < 2 {
			t.Fatalf("%v to %v gets %+v with ticks %v", level, level+swing, p.Y, p.Y.ticks(1))
		}
	}
}

func TestThinnedCurveKeepsItsPeakAndItsGap(t *testing.T) {
	y := make([]float64, 86400)
	y[12345] = 200
	copy(y[40000:], slices.Repeat([]float64{math.NaN()}, 3000))
	pieces := Line{Series: measure.Series{Step: 1, Y: y}}.pieces(0, 86400, 800)
	if len(pieces) != 2 || len(pieces[0])+len(pieces[1]) > 1600 {
		t.Fatalf("%d pieces", len(pieces))
	}
	highest := 0.0
	for _, p := range pieces[0] {
		highest = max(highest, p.Y)
	}
	if highest != 200 {
		t.Errorf("the peak became %v", highest)
	}
}
