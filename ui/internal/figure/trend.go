package figure

import (
	"image/color"

	"pulsescope/analysis"
	"pulsescope/analysis/measure"
)

// Trend is one vital over time.
func Trend(v analysis.Vital, s measure.Series, time Axis, ink color.Color) Panel {
	title := v.Title()
	if v.Unit() != "" {
		title += ", " + v.Unit()
	}
	y := Axis{MinSpan: v.Describe().LeastSpan, FromZero: v.Describe().FromZero}
	return Panel{Keys: []Key{{title, ink}}, X: time, Y: y, Lines: []Line{{Series: s, Color: ink}}, Empty: "No numbers in this span"}
}
