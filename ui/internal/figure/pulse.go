package figure

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"

	"pulsescope/analysis"
	"pulsescope/analysis/measure"
	"pulsescope/analysis/pulse"
	"pulsescope/analysis/rhythm"
	"pulsescope/ui/internal/palette"
)

// Minute is the pulse method's four curves over the last 60 s, on one time axis.
// A curve whose number is absent is left out too, and gives the same reason.
func Minute(f *pulse.Figures, row *analysis.Row) []Panel {
	nowS := float64(row.TimeS)
	axis := Axis{Min: nowS - 60, Max: nowS, Hidden: true}
	for s := -60; s < 0; s += 10 {
		axis.Ticks = append(axis.Ticks, plot.Tick{Value: nowS + float64(s), Label: fmt.Sprintf("−%d s", -s)})
	}
	axis.Ticks = append(axis.Ticks, plot.Tick{Value: nowS, Label: "now"})
	curve := func(title string, ink color.Color, s measure.Series, y Axis, of measure.Value) Panel {
		if !row.Pulse.Rate.Present() {
			s = measure.Series{}
		}
		return Panel{Keys: []Key{{title, ink}}, X: axis, Y: y, Lines: []Line{{Series: s, Color: ink}}, Empty: of.Reason}
	}
	panels := []Panel{
		{
			Keys: []Key{{"Pulse wave", palette.Pulse}, {"envelope B", palette.Breathing}, {"envelope C", palette.Text}, {"baseline G", palette.Dim}},
			X:    axis, Y: Axis{Hidden: true}, Weight: 1.5, Empty: row.Pulse.Rate.Reason,
			Lines: []Line{
				{Series: f.Wave, Color: palette.Pulse, Thin: true}, {Series: f.Baseline, Color: palette.Dim, Thin: true, Dashed: true},
				{Series: f.EnvelopeB, Color: palette.Breathing, Thin: true}, {Series: f.EnvelopeC, Color: palette.Text, Thin: true},
			},
		},
		curve("Respiration signal, C − B", palette.Breathing, f.Breathing, Axis{Hidden: true}, row.Pulse.Respiration),
		curve("Pulse interval, ms", palette.Interval, f.IntervalMs, Axis{MinSpan: 60}, row.Pulse.IntervalMs),
		curve("HF part of the interval, ms", palette.HF, f.HFMs, Axis{MinSpan: 30, FromZero: true}, row.Pulse.HFMs),
	}
	panels[0], panels[1], panels[3].X.Hidden = InMicrometres(panels[0], row), InMicrometres(panels[1], row), false
	return panels
}

// Spectrum is the pulse wave's spectrum with the bands of MVW and PW. It shows
// amplitude, since in power the pulse would dwarf everything else.
func Spectrum(f *pulse.Figures, empty string) Panel {
	amplitude := f.Spectrum
	amplitude.Y = make([]float64, len(f.Spectrum.Y))
	for i, power := range f.Spectrum.Y {
		amplitude.Y[i] = math.Sqrt(power)
	}
	return Panel{
		Keys: []Key{{"Pulse-wave spectrum, amplitude", nil}}, Empty: empty,
		X: Axis{Max: max(3, math.Ceil(f.PWBandHz[1])), Unit: "Hz"}, Y: Axis{Hidden: true, FromZero: true},
		Lines: []Line{{Series: amplitude, Color: palette.Pulse}},
		Bands: []Band{
			{f.MVWBandHz[0], f.MVWBandHz[1], palette.Faint(palette.Text), "MVW"},
			{f.PWBandHz[0], f.PWBandHz[1], palette.Faint(palette.Pulse), "PW"},
		},
	}
}

// MeanBeat is the mean normal beat, and its second derivative with waves a to e.
func MeanBeat(b rhythm.MeanBeat, ink color.Color) []Panel {
	title := "Mean normal beat"
	if b.Beats > 0 {
		title = fmt.Sprintf("Mean of %d normal beats", b.Beats)
	}
	time := Axis{Unit: "s"}
	if n := len(b.Wave.Y); n > 1 {
		time.Min, time.Max = b.Wave.Start, b.Wave.X(n-1)
	}
	second := Panel{Keys: []Key{{"Second derivative", nil}}, X: time, Y: Axis{Hidden: true}, Lines: []Line{{Series: b.SecondDerivative, Color: ink}}}
	for _, w := range b.Waves {
		if w.Name == "b" || w.Name == "d" { // troughs, whose names go below
			w.Value -= 0.09 * (slices.Max(b.SecondDerivative.Y) - slices.Min(b.SecondDerivative.Y))
		}
		second.Notes = append(second.Notes, Note{X: w.TimeS, Y: w.Value, Text: w.Name})
	}
	return []Panel{
		{Keys: []Key{{title, nil}}, X: time, Y: Axis{Hidden: true}, Lines: []Line{{Series: b.Wave, Color: ink}}, Empty: "Too few normal beats"},
		second,
	}
}
