package bedside

import (
	"slices"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/ui/view"
)

// stamp dates an event, at the present moment or before.
func (s *stay) stamp(timeS float64, e view.Event) view.Event {
	e.TimeS = max(s.fromS, min(timeS, s.nowS))
	if start := s.m.Snapshot().Start; !start.IsZero() {
		e.At = start.Add(seconds(e.TimeS))
	}
	return e
}

func (s *stay) mark(e view.Event) { s.markAt(s.nowS, e) }

func (s *stay) markAt(timeS float64, e view.Event) {
	e = s.stamp(timeS, e)
	if e.Kind == view.Marked {
		s.wantStrip(e.TimeS, alarm.Medium)
	}
	s.update(func(v *view.Snapshot) { v.Events = withEvent(v.Events, e) })
	notify(s, func(o *Observer) func(view.Event) { return o.Event }, e)
}

func withEvent(events []view.Event, e view.Event) []view.Event {
	return append(slices.Clip(events[max(0, len(events)-keptEntries):]), e)
}

// changeLog follows the latest run of changes to the settings.
type changeLog struct {
	// was is from before the run, and now from after its last change, at lastS.
	was, now analysis.Settings
	lastS    float64
	event    view.Event
}

// showChange keeps one line of the screen's log for each run of changes. A session
// needs no event, since it has the settings themselves.
func (s *stay) showChange(settings analysis.Settings) {
	c := &s.changes
	if c.event.Kind == "" || s.nowS-c.lastS > view.SameChangeS {
		c.was, c.event = c.now, s.stamp(s.nowS, view.Event{Kind: view.Changed})
	}
	c.now, c.lastS, c.event.Text = settings, s.nowS, view.ChangeWords(c.was, settings)
	s.update(func(v *view.Snapshot) {
		v.Events = slices.DeleteFunc(slices.Clone(v.Events), func(e view.Event) bool { return e.Kind == view.Changed && e.TimeS == c.event.TimeS })
		if c.event.Text != "" {
			v.Events = withEvent(v.Events, c.event)
		}
	})
}
