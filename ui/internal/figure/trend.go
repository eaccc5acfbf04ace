package figure

import (
	"image/color"

	"pulsescope/analysis"
	"pulsescope/analysis/measure"
)

// leastSpans keep a steady vital looking steady.
var leastSpans = map[analysis.Vital]float64{
	analysis.PulseRate: 20, analysis.HeartRate: 20, analysis.RespirationRate: 10, analysis.PulseInterval: 150,
	analysis.HF: 20, analysis.MVWRatio: 0.1, analysis.Saturation: 10, analysis.BodyTemperature: 1,
	analysis.Displacement: 10, analysis.ArrivalTime: 40, analysis.SDNN: 20, analysis.RMSSD: 20, analysis.LFOverHF: 1,
}

// Trend is one vital over time.
func Trend(v analysis.Vital, s measure.Series, time Axis, ink color.Color) Panel {
	title := v.Title()
	if v.Unit() != "" {
		title += ", " + v.Unit()
	}
	y := Axis{MinSpan: leastSpans[v], FromZero: v == analysis.HF || v == analysis.MVWRatio || v == analysis.LFOverHF}
	return Panel{Keys: []Key{{title, ink}}, X: time, Y: y, Lines: []Line{{Series: s, Color: ink}}, Empty: "No numbers in this span"}
}
