package bedside

import (
	"cmp"
	"slices"

	"pulsescope/analysis/alarm"
	"pulsescope/ui/view"
)

const (
	// A strip shows what led up to its moment, and a little of what followed.
	stripS, stripAfterS = 16, 3
	// keptStrips bounds their memory to some 10 MB. The session has every wave.
	keptStrips = 50
)

// wantedStrip is a moment whose waves are still coming.
type wantedStrip struct {
	timeS    float64
	priority alarm.Priority
}

func (s *stay) wantStrip(timeS float64, p alarm.Priority) {
	if s.m.drawn {
		s.wanted = append(s.wanted, wantedStrip{timeS, p})
	}
}

// keepStrips cuts the strips that are complete. When there are too many, the
// oldest of the least urgent goes.
func (s *stay) keepStrips() {
	s.wanted = slices.DeleteFunc(s.wanted, func(w wantedStrip) bool {
		if float64(s.rowS) < w.timeS+stripAfterS {
			return false
		}
		strip := s.m.Snapshot().Strip(view.Span{FromS: w.timeS + stripAfterS - stripS, ToS: w.timeS + stripAfterS})
		strip.TimeS, strip.Priority = w.timeS, w.priority
		s.update(func(v *view.Snapshot) {
			v.Strips = append(slices.Clone(v.Strips), strip)
			if len(v.Strips) > keptStrips {
				least := slices.MinFunc(v.Strips[:keptStrips], func(a, b *view.Strip) int { return cmp.Compare(a.Priority, b.Priority) })
				v.Strips = slices.DeleteFunc(v.Strips, func(o *view.Strip) bool { return o == least })
			}
		})
		return true
	})
}
