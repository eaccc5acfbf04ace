package feed

import (
	"pulsescope/acquisition"
	"pulsescope/analysis"
)

// Pace plays src at speed times real time. If src is a [Configurer] so is the
// result, and each change of settings waits for the samples that it applies to.
func Pace(src acquisition.Source, speed float64) acquisition.Source {
	c, ok := src.(Configurer)
	if !ok {
		return acquisition.Pace(src, speed)
	}
	p := &pacedSettings{ahead: &readAhead{Source: src}}
	p.Source = acquisition.Pace(p.ahead, speed)
	c.OnSettings(func(s analysis.Settings) { p.changes = append(p.changes, change{p.ahead.endS, s}) })
	return p
}

// readAhead notes how far the pacer has read, which is beyond what it has released.
type readAhead struct {
	acquisition.Source
	endS float64
}

func (r *readAhead) Read() (acquisition.Block, error) {
	b, err := r.Source.Read()
	if err == nil && len(b.Samples) > 0 {
		r.endS = max(r.endS, b.EndS()-1/b.RateHz)
	}
	return b, err
}

type change struct {
	atS      float64
	settings analysis.Settings
}

type pacedSettings struct {
	acquisition.Source
	ahead   *readAhead
	changes []change
	apply   func(analysis.Settings)
}

func (p *pacedSettings) OnSettings(apply func(analysis.Settings)) { p.apply = apply }

func (p *pacedSettings) Read() (acquisition.Block, error) {
	b, err := p.Source.Read()
	for ; len(p.changes) > 0 && p.changes[0].atS <= b.EndS(); p.changes = p.changes[1:] {
		if p.apply != nil {
			p.apply(p.changes[0].settings)
		}
	}
	return b, err
}
