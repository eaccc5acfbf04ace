package view

import "time"

// ZoneChange is a change of the clocks, as for daylight saving.
type ZoneChange struct {
	TimeS float64
	// At is the first moment after it, and By is negative if the clocks went back.
	At time.Time
	By time.Duration
}

// ZoneChanges lists those within a span.
func (r *Record) ZoneChanges(span Span) (changes []ZoneChange) {
	at := r.At(span.FromS)
	for timeS := span.FromS; !at.IsZero(); {
		_, next := at.ZoneBounds()
		timeS += next.Sub(at).Seconds()
		if !next.After(at) || timeS >= span.ToS {
			break
		}
		if by := offset(next) - offset(at); by != 0 {
			changes = append(changes, ZoneChange{timeS, next, by})
		}
		at = next
	}
	return changes
}

func offset(at time.Time) time.Duration {
	_, offsetS := at.Zone()
	return time.Duration(offsetS) * time.Second
}

// ZoneMark is a space and the zone's name if the clocks show that time of day twice,
// because they go back. Otherwise it is empty.
func (r *Record) ZoneMark(timeS float64) string {
	at := r.At(timeS)
	began, ends := at.ZoneBounds()
	first := !ends.IsZero() && ends.Sub(at) <= offset(at)-offset(ends)
	second := !began.IsZero() && at.Sub(began) < offset(began.Add(-time.Second))-offset(at)
	if at.IsZero() || !first && !second {
		return ""
	}
	return at.Format(" MST")
}
