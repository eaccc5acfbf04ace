package analysis

import (
	"math"

	"pulsescope/analysis/internal/dsp"
)

// display filters a wave for the screen. No result depends on it.
type display struct {
	engine  *Engine
	channel Channel
	filter  dsp.Filter
	sign    float64
	primed  bool
	out     []float64
}

func newDisplay(e *Engine, c Channel, f dsp.Filter) display {
	return display{engine: e, channel: c, filter: f, sign: 1}
}

func (d *display) draw(startS float64, samples []float64) {
	d.out = d.out[:0]
	for _, v := range samples {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			d.out, d.primed = append(d.out, math.NaN()), false
			continue
		}
		if !d.primed {
			d.filter.Settle(v)
			d.primed = true
		}
		d.out = append(d.out, d.sign*d.filter.Step(v))
	}
	d.engine.show(d.channel, startS, d.out)
}

func (d *display) setInverted(inverted bool) {
	d.sign = 1
	if inverted {
		d.sign = -1
	}
}

// drawing reports whether anyone listens for waves.
func (e *Engine) drawing() bool { return e.listener.Wave != nil || e.listener.ChannelWave != nil }

// show hands a channel's wave to the listener.
func (e *Engine) show(c Channel, startS float64, samples []float64) {
	w := Wave{Kind: c.Kind.Role(), StartS: startS, RateHz: c.RateHz, Samples: samples}
	if e.listener.ChannelWave != nil {
		e.listener.ChannelWave(c.ID, w)
	}
	if in := e.inUse(w.Kind); e.listener.Wave != nil && in != nil && in.channel.ID == c.ID {
		e.listener.Wave(w)
	}
}
