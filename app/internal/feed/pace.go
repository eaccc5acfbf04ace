package feed

import (
	"maps"
	"math"
	"slices"

	"pulsescope/acquisition"
	"pulsescope/analysis"
)

// Pace plays src at speed times real time. If src is a [Configurer] so is the
// result, and each change of settings comes between the same samples as in src.
// The time for which a session's monitor was not running is not waited out.
func Pace(src acquisition.Source, speed float64) acquisition.Source {
	c, ok := src.(Configurer)
	if !ok {
		return acquisition.Pace(src, speed)
	}
	p := &pacedSession{ahead: &readAhead{Source: src, read: tally{}}, released: tally{}}
	p.Source = acquisition.Pace(p.ahead, speed)
	c.OnSettings(func(s analysis.Settings) { p.changes = append(p.changes, change{maps.Clone(p.ahead.read), s}) })
	return p
}

// tally is a place in a stream that holds however its blocks are cut and its
// channels interleaved: how much of each channel has gone by.
type tally map[int]int

func (t tally) add(b acquisition.Block) { t[b.Channel.ID] += max(1, len(b.Samples)) }

func (t tally) reached(place tally) bool {
	for id, n := range place {
		if t[id] < n {
			return false
		}
	}
	return true
}

// readAhead is what the pacer reads, which is beyond what it has released.
type readAhead struct {
	acquisition.Source
	read tally
	endS float64
	// skipsS is all the time left out so far, as of each restart not yet released.
	skipsS   []float64
	skippedS float64
}

func (r *readAhead) Read() (acquisition.Block, error) {
	b, err := r.Source.Read()
	if err != nil {
		return b, err
	}
	if b.Fault == acquisition.Restarted {
		r.skippedS += max(0, math.Floor(b.StartS-r.endS)-1)
		r.skipsS = append(r.skipsS, r.skippedS)
	}
	r.read.add(b)
	r.endS = max(r.endS, b.EndS())
	b.StartS -= r.skippedS
	return b, nil
}

type change struct {
	place    tally
	settings analysis.Settings
}

type pacedSession struct {
	acquisition.Source
	ahead    *readAhead
	released tally
	skippedS float64
	changes  []change
	apply    func(analysis.Settings)
	// held came after the next change, and due after the last.
	held, due []acquisition.Block
}

func (p *pacedSession) OnSettings(apply func(analysis.Settings)) { p.apply = apply }

func (p *pacedSession) Read() (acquisition.Block, error) {
	for {
		p.applyChanges()
		if len(p.due) == 0 {
			b, err := p.Source.Read()
			if err != nil {
				return b, err
			}
			if b.Fault == acquisition.Restarted {
				p.skippedS, p.ahead.skipsS = p.ahead.skipsS[0], p.ahead.skipsS[1:]
			}
			b.StartS += p.skippedS
			p.due = append(p.due, b)
			continue
		}
		b := p.due[0]
		p.due = p.due[1:]
		if len(p.changes) == 0 || p.released[b.Channel.ID] < p.changes[0].place[b.Channel.ID] {
			p.released.add(b)
			return b, nil
		}
		p.held = append(p.held, b)
	}
}

func (p *pacedSession) applyChanges() {
	for ; len(p.changes) > 0 && p.released.reached(p.changes[0].place); p.changes = p.changes[1:] {
		p.held, p.due = nil, slices.Concat(p.held, p.due)
		if p.apply != nil {
			p.apply(p.changes[0].settings)
		}
	}
}
