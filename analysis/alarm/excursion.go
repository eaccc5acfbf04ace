package alarm

import (
	"fmt"
	"math"

	"pulsescope/analysis/measure"
)

// side is the low or the high half of a limit.
type side struct {
	kind func(*Limit) Kind
	sign float64
	word string
}

var (
	lowSide  = side{func(l *Limit) Kind { return l.Low }, -1, "<"}
	highSide = side{func(l *Limit) Kind { return l.High }, 1, ">"}
)

func (d *Detector) limit(in *Input, l *Limit) {
	set := *l.In(&d.settings)
	if set == (Limits{}) {
		return
	}
	d.excursion(in, l, lowSide, set.Low, l.ExtremeBelow)
	d.excursion(in, l, highSide, set.High, l.ExtremeAbove)
}

// witness is one sensor's value against a limit.
type witness struct {
	limit   *Limit
	quality measure.Quality
	// shown is the number as on the screen, and beyond how far past the limit that is.
	shown, beyond float64
}

// witnesses weighs the vitals that obey l. It returns the most trusted value past
// from, which is a distance beyond the limit, and whether a valid one is not past it.
func witnesses(in *Input, l *Limit, s side, limit, from float64) (past witness, denied bool) {
	scale := math.Pow10(l.Decimals)
	for i := range limitTable {
		own := &limitTable[i]
		if own != l && own.SharedWith != l.Vital {
			continue
		}
		v := in.value(own.Vital)
		w := witness{limit: own, quality: v.Quality, shown: math.Round(v.Number*scale) / scale}
		w.beyond = s.sign * (w.shown - limit)
		switch {
		case w.beyond <= from:
			denied = denied || w.quality == measure.Valid
		case w.quality > past.quality, w.quality == past.quality && v.Present() && w.beyond > past.beyond:
			past = w
		}
	}
	return past, denied
}

// excursion is one condition for all the sensors that measure a thing, so that a
// change of source neither ends it nor starts another. Any number may raise it,
// but only a valid one speaks against it.
func (d *Detector) excursion(in *Input, l *Limit, s side, limit, extreme float64) {
	c, from := d.condition(s.kind(l)), 0.0
	if c.on && l.Hysteresis > 0 {
		from = -l.Hysteresis
	}
	w, denied := witnesses(in, l, s, limit, from)
	evidence, a := flagged(w.quality == measure.Valid || w.quality == measure.Doubtful && !denied, denied), c.alarm
	if evidence == Present && w.beyond > 0 {
		a.Priority = Medium
		a.Message = fmt.Sprintf("%s %.*f %s %.*f", s.kind(w.limit).Describe().Text, l.Decimals, w.shown, s.word, l.Decimals, limit)
		if extreme > 0 && w.beyond >= extreme && !denied {
			a.Priority = High
		}
		if !c.on { // the episode keeps the name under which it began
			a.Kind = s.kind(firstBeyond(in, l, s, limit, w.limit))
		}
	}
	d.weigh(s.kind(l), evidence, a)
}

// firstBeyond prefers the limit's own vital to one that shares it, if both are beyond.
func firstBeyond(in *Input, l *Limit, s side, limit float64, other *Limit) *Limit {
	if v := in.value(l.Vital); v.Present() && s.sign*(v.Number-limit) > 0 {
		return l
	}
	return other
}
