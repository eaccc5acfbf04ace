package review

import (
	"cmp"
	"fmt"
	"image/color"
	"slices"

	"gonum.org/v1/plot/plotter"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/measure"
	"pulsescope/ui/internal/figure"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/view"
)

// baseline keeps a panel that has no curve from being drawn as empty.
func baseline(axis figure.Axis) []figure.Line {
	return []figure.Line{{Points: plotter.XYs{{X: axis.Min}, {X: axis.Max}}, Color: palette.Grid}}
}

// timeline shows the breaks, the alarms with the highest on top, and the events.
// With words, it names those that there is room for.
func timeline(rec *view.Record, axis figure.Axis, words bool) figure.Panel {
	span := view.Span{FromS: axis.Min, ToS: axis.Max}
	p := figure.Panel{X: axis, Y: figure.Axis{Max: 1, Hidden: true}, Lines: baseline(axis)}
	var taken []view.Span
	var rules []figure.Band
	add := func(fromS, toS float64, fill, ink color.NRGBA, text string) {
		if !span.Overlaps(fromS, toS) {
			return
		}
		switch {
		case toS == fromS:
			rules = append(rules, figure.Band{From: fromS, To: toS, Color: fill})
		case words:
			fill = palette.Dark(fill)
			fallthrough
		default:
			p.Bands = append(p.Bands, figure.Band{From: fromS, To: toS, Color: fill})
		}
		// About 130 letters fit across.
		text = fmt.Sprintf("%.48s", text)
		halfS := span.LengthS() * float64(len([]rune(text))+2) / 260
		x := max(span.FromS+halfS, min(span.ToS-halfS, max(fromS, span.FromS)+halfS))
		if words && !slices.ContainsFunc(taken, func(s view.Span) bool { return s.Overlaps(x-halfS, x+halfS) }) {
			taken, p.Notes = append(taken, view.Span{FromS: x - halfS, ToS: x + halfS}), append(p.Notes, figure.Note{X: x, Y: 0.1, Text: text, Color: ink})
		}
	}
	addAlarms := func(priority alarm.Priority) {
		fill, _ := palette.Alarm(priority)
		for _, e := range rec.Episodes {
			if e.Priority == priority {
				add(e.StartS, e.EndS, fill, palette.AlarmInk(priority), priority.Mark()+" "+e.Message)
			}
		}
	}
	// What comes first has first claim to room for its name.
	addAlarms(alarm.High)
	addAlarms(alarm.Medium)
	for _, s := range rec.Stretches() {
		add(s.FromS, s.ToS, palette.Interval, palette.Interval, s.Name)
	}
	for _, e := range rec.Events {
		if e.Kind != view.Gap && e.Kind != view.Corrected { // the breaks and the beats have them
			add(e.TimeS, e.TimeS, palette.Text, palette.Text, e.Text)
		}
	}
	for _, b := range rec.Breaks {
		add(b.FromS, b.ToS, palette.Dim, palette.Dim, b.Reason)
	}
	addAlarms(alarm.Low)
	slices.Reverse(p.Bands)
	p.Bands = append(p.Bands, rules...)
	return p
}

func trendPanels(rec *view.Record, span view.Span, v analysis.Vital) []figure.Panel {
	axis := figure.RecordAxis(rec, span)
	alarms := timeline(rec, axis, false)
	axis.Hidden = false
	trend := figure.Trend(v, rec.Trends.Series(v, span, measure.Valid), axis, palette.Vital(v))
	// Where a number was doubtful, only the dim curve is left.
	trend.Lines = slices.Insert(trend.Lines, 0, figure.Line{Series: rec.Trends.Series(v, span, measure.Doubtful), Color: palette.Dim, Thin: true})
	alarms.Keys, alarms.Weight, trend.Keys = append(trend.Keys, figure.Key{Text: "under the alarms and events"}), 0.2, nil
	return []figure.Panel{alarms, trend}
}

var laneInks = map[acquisition.Kind]color.NRGBA{
	acquisition.ECG: palette.ECG, acquisition.Pulse: palette.Pulse, acquisition.Cavity: palette.Pulse,
	acquisition.Resp: palette.Breathing, acquisition.PCG: palette.Sound, acquisition.ABP: palette.Pressure,
}

// lanes are the channels that can be drawn, those that are analysed first.
func lanes(rec *view.Record) []acquisition.Channel {
	const slowestHz = 2
	order := []acquisition.Kind{acquisition.ECG, acquisition.ABP, acquisition.Cavity, acquisition.Pulse, acquisition.PCG, acquisition.Resp}
	rank := func(c acquisition.Channel) int {
		if i := slices.Index(order, c.Kind); i >= 0 && isFirst(rec, c) {
			return i
		}
		return len(order)
	}
	all := slices.DeleteFunc(slices.Clone(rec.Channels), func(c acquisition.Channel) bool { return c.RateHz < slowestHz })
	slices.SortStableFunc(all, func(a, b acquisition.Channel) int { return cmp.Compare(rank(a), rank(b)) })
	return all
}

func isFirst(rec *view.Record, c acquisition.Channel) bool {
	return !slices.ContainsFunc(rec.Channels[:c.ID], func(o acquisition.Channel) bool { return o.Kind == c.Kind })
}

func wavePanels(rec *view.Record, span view.Span, channels []acquisition.Channel, waves []measure.Series) []figure.Panel {
	axis := figure.RecordAxis(rec, span)
	strip := timeline(rec, axis, true)
	strip.Weight = 0.08 * float64(max(1, len(channels)))
	panels := []figure.Panel{strip}
	for i, c := range channels {
		ink, title := cmp.Or(laneInks[c.Kind], palette.Text), c.Name
		if c.Unit != "" {
			title += ", " + c.Unit
		}
		if c.Polarity == acquisition.Inverted {
			title += ", turned upright"
			for j := range waves[i].Y {
				waves[i].Y[j] *= -1
			}
		}
		p := figure.Panel{
			Keys: []figure.Key{{Text: title, Color: ink}}, X: axis, Empty: "No samples here",
			Lines: []figure.Line{{Series: waves[i], Color: ink, Thin: span.LengthS() > 20}},
		}
		if span.LengthS() <= 60 && isFirst(rec, c) {
			p.Notes = figure.BeatNotes(rec, c.Kind, span, palette.Label)
		}
		panels = append(panels, p)
	}
	if len(channels) == 0 {
		panels = append(panels, figure.Panel{X: axis, Empty: "This record has no waves"})
	}
	panels[len(panels)-1].X.Hidden = false
	return panels
}
