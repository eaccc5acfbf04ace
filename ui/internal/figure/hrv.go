package figure

import (
	"image/color"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"pulsescope/analysis/hrv"
)

// Tachogram is the intervals at their true times. Those kept, excluded and
// inserted differ in shape, and in the three colours given.
func Tachogram(f *hrv.Figures, kept, excluded, inserted color.Color, empty string) Panel {
	points := map[hrv.Kind]plotter.XYs{}
	for _, in := range f.Tachogram {
		points[in.Kind] = append(points[in.Kind], plotter.XY{X: in.TimeS, Y: min(in.Ms, 2000)})
	}
	return Panel{
		Keys: []Key{{"Intervals, ms", nil}, {"• kept", kept}, {"× excluded", excluded}, {"○ inserted", inserted}},
		Y:    Axis{MinSpan: 100}, Empty: empty,
		Lines: []Line{
			{Points: points[hrv.Kept], Color: kept, Thin: true, Glyph: draw.CircleGlyph{}},
			{Points: points[hrv.Excluded], Color: excluded, Glyph: draw.CrossGlyph{}},
			{Points: points[hrv.Inserted], Color: inserted, Glyph: draw.RingGlyph{}},
		},
	}
}

// IntervalSpectrum is the tachogram's spectrum with its bands.
func IntervalSpectrum(f *hrv.Figures, ink, lf, hf color.Color, empty string) Panel {
	// Slower drift can dwarf both bands, so the scale is theirs.
	y := Axis{FromZero: true}
	for i, power := range f.Spectrum.Y {
		if f.Spectrum.X(i) >= f.LFBandHz[0] {
			y.Max = max(y.Max, 1.15*power)
		}
	}
	return Panel{
		Keys: []Key{{"Spectrum, ms²/Hz", nil}}, Empty: empty,
		X: Axis{Max: max(0.5, f.HFBandHz[1]*1.1), Unit: "Hz"}, Y: y,
		Lines: []Line{{Series: f.Spectrum, Color: ink}},
		Bands: []Band{{f.LFBandHz[0], f.LFBandHz[1], lf, "LF"}, {f.HFBandHz[0], f.HFBandHz[1], hf, "HF"}},
	}
}

// Poincare sets each interval against the one before it.
func Poincare(f *hrv.Figures, ink color.Color, empty string) Panel {
	p := Panel{Keys: []Key{{"Poincaré: next against this, ms", nil}}, Empty: empty}
	if len(f.Poincare) == 0 {
		return p
	}
	points := make(plotter.XYs, len(f.Poincare))
	low, high := f.Poincare[0][0], f.Poincare[0][0]
	for i, pair := range f.Poincare {
		points[i] = plotter.XY{X: pair[0], Y: pair[1]}
		low, high = min(low, pair[0], pair[1]), max(high, pair[0], pair[1])
	}
	p.X = Axis{Min: low - 30, Max: high + 30}
	p.Y = p.X
	p.Lines = []Line{
		{Points: plotter.XYs{{X: p.X.Min, Y: p.X.Min}, {X: p.X.Max, Y: p.X.Max}}, Thin: true, Dashed: true},
		{Points: points, Color: ink, Thin: true, Glyph: draw.CircleGlyph{}},
	}
	return p
}
