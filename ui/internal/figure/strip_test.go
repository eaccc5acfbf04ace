package figure

import (
	"math"
	"testing"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"

	"pulsescope/analysis/measure"
)

func TestStripIsTrueToScale(t *testing.T) {
	var page recorder.Canvas
	Paper.Strip(draw.NewCanvas(&page, 503, 200), Strip{
		Time:  Axis{Min: 100, Max: 107},
		Lanes: []Lane{{Wave: measure.Series{Start: 101, Step: 2, Y: []float64{-0.5, 1}}, HeightMM: 25, MMPerUnit: 10}},
	})
	var wave vg.Path
	for _, action := range page.Actions {
		if stroke, ok := action.(*recorder.Stroke); ok {
			wave = stroke.Path
		}
	}
	mm := wave[len(wave)-1].Pos.Sub(wave[0].Pos).Scale(1 / vg.Millimeter)
	if math.Abs(float64(mm.X)-50) > 0.01 || math.Abs(float64(mm.Y)-15) > 0.01 {
		t.Errorf("2 s and 1.5 mV take %.2f by %.2f mm", mm.X, mm.Y)
	}
}
