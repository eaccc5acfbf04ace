package monitor

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"

	"pulsescope/analysis"
	"pulsescope/analysis/measure"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// laneStyle is how the channels of one kind are drawn.
type laneStyle struct {
	kind analysis.Kind
	name string
	ink  color.NRGBA
	// slower stretches the sweep, for a wave slower than the heart.
	slower float64
	// most is how many of the kind get a lane, the one in use always among them.
	most int
}

// laneStyles are in the order of the lanes.
var laneStyles = []laneStyle{
	{analysis.ECG, "ECG", palette.ECG, 1, 3},
	{analysis.ABP, "Arterial pressure", palette.Pressure, 1, 1},
	{analysis.Pulse, "Pulse", palette.Pulse, 1, 2},
	{analysis.PCG, "Heart sound", palette.Sound, 1, 1},
	{analysis.Resp, "Breathing", palette.Breathing, 2, 1},
}

func laneKeys() (keys []string) {
	for _, style := range laneStyles {
		keys = append(keys, string(style.kind))
	}
	return keys
}

func styleOf(key string) laneStyle { return laneStyles[slices.Index(laneKeys(), key)] }
func laneName(key string) string   { return styleOf(key).name }

// lanesFor has a lane for each wave that is picked, reusing those there are.
func lanesFor(sensors []analysis.Sensor, picks view.Picks, had []*lane) (lanes []*lane) {
	for _, pick := range picks.Among(laneKeys()) {
		style, first := styleOf(pick.Key), len(lanes)
		for _, s := range sensors {
			if !pick.Shown || s.Kind.Role() != style.kind || len(lanes)-first == style.most {
				continue
			}
			if i := slices.IndexFunc(had, func(l *lane) bool { return l.channelID == s.ID && l.kind == style.kind }); i >= 0 {
				lanes = append(lanes, had[i])
			} else {
				lanes = append(lanes, newLane(style, s.ID))
			}
		}
		// A change of the lead in use moves no lane.
		slices.SortFunc(lanes[first:], func(a, b *lane) int { return a.channelID - b.channelID })
	}
	return lanes
}

// lane is one sweeping trace, with its name above it and its beats marked.
type lane struct {
	laneStyle
	channelID int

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
	// several says that there are others of its kind, and inUse that this one gives the numbers.
	several, inUse bool
}

func newLane(style laneStyle, channelID int) *lane {
	l := &lane{
		laneStyle: style, channelID: channelID, sweep: widgets.NewSweep(style.ink), marks: &fyne.Container{},
		title: widgets.NewText(style.name, 14, style.ink).Bold(), facts: widgets.NewText("", 13, palette.Dim),
	}
	l.sweep.Centred = style.kind == analysis.PCG
	if style.kind == analysis.ABP {
		l.sweep.MinSpan, l.sweep.Step = 60, 20
	}
	l.box = widgets.Arrange(func(room fyne.Size) {
		head, pad := widgets.Px(18), widgets.Px(6)
		left := pad + l.title.Width() + widgets.Px(10)
		widgets.Place(l.title, pad, 0, left-pad, head)
		widgets.Place(l.facts, left, 0, room.Width-left, head)
		widgets.Place(l.sweep, 0, head, room.Width, room.Height-head)
		widgets.Place(l.marks, 0, head, room.Width, room.Height-head)
	}, l.sweep, l.marks, l.title, l.facts)
	return l
}

func (l *lane) draw(v *view.Snapshot, nowS, spanS float64) {
	var facts laneFacts
	for _, s := range v.Row.Sensors {
		if s.ID == l.channelID {
			facts.sensor, facts.inUse = s, !facts.several
		} else if s.Kind.Role() == l.kind {
			facts.several = true
		}
	}
	sensor := facts.sensor
	if l.kind == analysis.ECG && sensor.Unit == "mV" {
		l.sweep.MinSpan = 0.5
	}
	// A scale that shrank to fit a flat line would make its noise look like a signal.
	l.sweep.Held = (l.kind == analysis.Pulse || l.kind == analysis.PCG) && v.Row.Pulseless() || v.Row.Beatless()
	if l.kind == analysis.Resp {
		const pauseS = 4 // the last breath is still in the lane
		l.sweep.Held = v.Row.Breathing.PauseS >= pauseS
	}
	l.sweep.Draw(v.ChannelTraces[l.channelID], nowS, spanS)

	facts.scale, facts.spanS = l.sweep.Range(), spanS
	var marks []view.Mark
	if facts.inUse {
		marks = v.Marks
		facts.inverted, facts.clipped = l.kind == analysis.Pulse && v.Row.Pulse.Inverted, l.kind == analysis.Pulse && v.Row.Pulse.Clipped
		facts.downward = l.kind == analysis.ECG && v.Row.ECG.Inverted && sensor.Sign == 0
	}
	l.drawMarks(marks, nowS, spanS)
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
	if f.several && f.inUse && (f.sensor.Kind == analysis.ECG || f.sensor.Kind.Role() == analysis.Pulse) {
		name += " (gives the rate)"
	} else if !f.inUse && f.sensor.Kind != analysis.ECG {
		name += " (standing by)"
	}
	switch {
	case f.sensor.Kind == analysis.Cavity && f.sensor.Calibrated:
		unit = "µm"
	case f.sensor.Kind == analysis.Cavity:
		unit, notes = "", append(notes, "uncalibrated")
	}
	if height := f.scale.High - f.scale.Low; height > 0 && (unit == "mV" || unit == "µV" || unit == "µm") {
		scale = fmt.Sprintf(" and %.3g %s high", height, unit)
	}
	if f.sensor.Kind == analysis.ABP && f.scale.High > f.scale.Low {
		scale = fmt.Sprintf(", scale %.0f to %.0f mmHg", f.scale.Low, f.scale.High)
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

// drawMarks letters each beat but the ECG's normal ones, reusing its text objects.
func (l *lane) drawMarks(marks []view.Mark, nowS, spanS float64) {
	used := 0
	for _, m := range marks {
		if m.Lane != l.kind || m.TimeS > nowS || m.TimeS < nowS-spanS*0.97 || m.Text == "N" {
			continue
		}
		if used == len(l.marks.Objects) {
			l.marks.Add(&canvas.Text{Alignment: fyne.TextAlignCenter})
		}
		text := l.marks.Objects[used].(*canvas.Text)
		used++
		words, ink := cmp.Or(m.Text, view.LabelLetter(m.Label)), palette.Dim
		if m.Label == measure.Arrhythmia {
			ink = palette.Caution
		}
		if size := widgets.Px(13); text.Text != words || text.TextSize != size {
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
