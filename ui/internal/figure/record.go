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
			return label[:len(label)-len(":05")]
		}
		return label
	})
	axis.Hidden = true
	return axis
}

var beatLetters = map[measure.Label]string{measure.Normal: "N", measure.Arrhythmia: "A", measure.Artifact: "?"}

// BeatNotes letter the beats of one kind of wave, along the top of its panel.
func BeatNotes(rec *view.Record, kind acquisition.Kind, span view.Span, ink func(measure.Label) color.NRGBA) (notes []Note) {
	add := func(timeS float64, label measure.Label) {
		if span.Overlaps(timeS, timeS) {
			notes = append(notes, Note{X: timeS, Y: math.MaxFloat32, Text: cmp.Or(beatLetters[label], "·"), Color: ink(label)})
		}
	}
	switch kind {
	case acquisition.ECG:
		for _, b := range rec.ECGBeats {
			add(b.TimeS, b.Label)
		}
	case acquisition.Pulse, acquisition.Cavity:
		for _, b := range rec.PulseBeats {
			add(b.TimeS, b.Label)
		}
	}
	return notes
}
