package monitor

import (
	"fmt"
	"image/color"
	"math"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"

	"pulsescope/analysis"
	"pulsescope/analysis/measure"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// lane is one sweeping trace, with its name above it and its beats marked.
type lane struct {
	kind analysis.Kind
	name string
	// slower stretches the sweep, for a wave slower than the heart.
	slower float64

	box          *fyne.Container
	title, facts *widgets.Text
	sweep        *widgets.Sweep
	marks        *fyne.Container
	described    laneFacts
}

// laneFacts is what the words above a lane are made from.
type laneFacts struct {
	sensor            analysis.Sensor
	scale             view.Extent
	spanS             float64
	inverted, clipped bool
	downward          bool // an ECG, which is drawn as it comes
}

func newLanes() []*lane {
	sound := newLane(analysis.PCG, "Heart sound", palette.Sound, 1)
	sound.sweep.Centred = true
	return []*lane{
		newLane(analysis.ECG, "ECG", palette.ECG, 1),
		newLane(analysis.Pulse, "Pulse", palette.Pulse, 1),
		sound,
		newLane(analysis.Resp, "Breathing", palette.Breathing, 2),
	}
}

func newLane(kind analysis.Kind, name string, ink color.NRGBA, slower float64) *lane {
	l := &lane{
		kind: kind, name: name, slower: slower, sweep: widgets.NewSweep(ink), marks: &fyne.Container{},
		title: widgets.NewText(name, 14, ink).Bold(), facts: widgets.NewText("", 13, palette.Dim),
	}
	l.box = widgets.Arrange(func(room fyne.Size) {
		head, pad := widgets.Px(18), widgets.Px(6)
		left := pad + l.title.Width() + widgets.Px(10)
		widgets.Place(l.title, pad, 0, left-pad, head)
		widgets.Place(l.facts, left, 0, room.Width-left, head)
		widgets.Place(l.sweep, 0, head, room.Width, room.Height-head)
		widgets.Place(l.marks, 0, head, room.Width, room.Height-head)
	}, l.sweep, l.marks, l.title, l.facts)
	l.box.Hide()
	return l
}

func (l *lane) draw(v *view.Snapshot, nowS float64) {
	sensor, _ := v.Row.Sensor(l.kind)
	spanS := max(2, v.Preferences.SweepS) * l.slower
	if l.kind == analysis.ECG && sensor.Unit == "mV" {
		l.sweep.MinSpan = 0.5
	}
	// A scale that shrank to fit a flat line would make its noise look like a signal.
	l.sweep.Held = (l.kind == analysis.Pulse || l.kind == analysis.PCG) && v.Row.Pulseless() || l.kind != analysis.Resp && v.Row.Beatless()
	l.sweep.Draw(v.Traces[l.kind], nowS, spanS)
	l.drawMarks(v.Marks, nowS, spanS)

	facts := laneFacts{sensor: sensor, scale: l.sweep.Range(), spanS: spanS}
	if l.kind == analysis.Pulse {
		facts.inverted, facts.clipped = v.Row.Pulse.Inverted, v.Row.Pulse.Clipped
	}
	facts.downward = l.kind == analysis.ECG && v.Row.ECG.Inverted && sensor.Sign == 0
	if facts != l.described {
		l.described = facts
		l.facts.SetText(facts.describe(l.name))
	}
}

func (f laneFacts) describe(title string) string {
	name, unit, scale := f.sensor.Name, f.sensor.Unit, ""
	if name == title {
		name = ""
	}
	var notes []string
	switch {
	case f.sensor.Kind == analysis.Cavity && f.sensor.Calibrated:
		unit = "µm"
	case f.sensor.Kind == analysis.Cavity:
		unit, notes = "", append(notes, "uncalibrated")
	case f.sensor.Kind == analysis.Resp:
		notes = append(notes, "the board's own wave")
	}
	if height := f.scale.High - f.scale.Low; height > 0 && (unit == "mV" || unit == "µV" || unit == "µm") {
		scale = fmt.Sprintf(" and %.3g %s high", height, unit)
	}
	if f.inverted || f.sensor.Sign < 0 {
		notes = append(notes, "turned upright")
	}
	if f.downward {
		notes = append(notes, "QRS points down")
	}
	if f.clipped {
		notes = append(notes, "clipped")
	}
	notes = append(notes, map[analysis.Fault]string{analysis.SensorOff: "sensor off", analysis.BoardLost: "board lost"}[f.sensor.Fault])
	return joinWords(append([]string{name, fmt.Sprintf("lane %g s wide%s", f.spanS, scale)}, notes...)...)
}

var labelLetters = map[measure.Label]string{measure.Normal: "N", measure.Arrhythmia: "A", measure.Artifact: "?"}

// drawMarks writes each beat's label above it, reusing its text objects.
func (l *lane) drawMarks(marks []view.Mark, nowS, spanS float64) {
	used := 0
	for _, m := range marks {
		if m.Lane != l.kind || m.TimeS > nowS || m.TimeS < nowS-spanS*0.97 || l.kind == analysis.ECG && m.Label == measure.Normal {
			continue
		}
		if used == len(l.marks.Objects) {
			l.marks.Add(&canvas.Text{Alignment: fyne.TextAlignCenter})
		}
		text := l.marks.Objects[used].(*canvas.Text)
		used++
		words, ink := m.Text, palette.Dim
		if m.Label != measure.Unlabelled {
			words = labelLetters[m.Label]
		}
		if m.Label == measure.Arrhythmia {
			ink = palette.Caution
		}
		if size := widgets.Px(11); text.Text != words || text.TextSize != size {
			text.Text, text.Color, text.TextSize = words, ink, size
			text.Refresh()
		}
		_, share := math.Modf(m.TimeS / spanS)
		if at := fyne.NewPos(float32(share)*l.marks.Size().Width, widgets.Px(-3)); at != text.Position() {
			text.Move(at)
		}
		widgets.ShowIf(text, true)
	}
	for _, spare := range l.marks.Objects[used:] {
		widgets.ShowIf(spare, false)
	}
}
