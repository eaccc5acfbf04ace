package figure

import (
	"cmp"
	"fmt"
	"image/color"
	"math"

	"pulsescope/acquisition"
	"pulsescope/analysis/measure"
	"pulsescope/ui/view"
)

// RecordAxis spans part of a record, with its ticks on round clock times. It is hidden.
func RecordAxis(rec *view.Record, span view.Span) Axis {
	phaseS := 0.0
	if at := rec.At(span.FromS); !at.IsZero() {
		hour, minute, second := at.Clock()
		phaseS = float64(3600*hour+60*minute+second) + float64(at.Nanosecond())/1e9 - span.FromS
	}
	axis := TimeAxis(span.FromS, span.ToS, phaseS, 8, func(timeS float64) string {
		label := rec.Clock(timeS + 1e-3)
		switch {
		case span.LengthS() <= 4:
			return fmt.Sprintf("%s.%d", label, int(math.Mod(timeS+phaseS+1e-3, 1)*10))
		case span.LengthS() > 240:
			label = label[:len(label)-len(":05")]
		}
		return label + rec.ZoneMark(timeS+1e-3)
	})
	axis.Hidden = true
	return axis
}

// BeatNotes letter the beats of one kind of wave, along the top of its panel.
func BeatNotes(rec *view.Record, kind acquisition.Kind, span view.Span, ink func(measure.Label) color.NRGBA) (notes []Note) {
	add := func(timeS float64, label measure.Label, letter string) {
		if span.Overlaps(timeS, timeS) {
			notes = append(notes, Note{X: timeS, Y: math.MaxFloat32, Text: cmp.Or(letter, "·"), Color: ink(label)})
		}
	}
	switch kind {
	case acquisition.ECG:
		for _, b := range rec.ECGBeats {
			add(b.TimeS, b.Label, view.ECGLetter(b))
		}
	case acquisition.Pulse, acquisition.Cavity:
		for _, b := range rec.PulseBeats {
			add(b.TimeS, b.Label, view.LabelLetter(b.Label))
		}
	}
	return notes
}
