package analysis

import (
	"math"
	"slices"

	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/measure"
)

// slots are the channels that the engine has room for, one of each, in the
// order they are analysed: each may use the results of those before it.
var slots = []Kind{CavityTemperature, AmbientPressure, WallStrain, Pulse, ECG, PCG, Resp, SpO2, Temperature}

func slot(k Kind) int {
	if k == Cavity {
		k = Pulse
	}
	return slices.Index(slots, k)
}

func outranks(c, holder Channel) bool {
	if c.Kind != holder.Kind {
		return c.Kind == Cavity
	}
	return c.ID < holder.ID
}

func isWave(k Kind) bool { return k == Pulse || k == Cavity || k == ECG || k == PCG || k == Resp }

func newStage(e *Engine, c Channel, startS float64) stage {
	switch c.Kind {
	case Pulse:
		return newPulseStage(e, c.RateHz, startS)
	case ECG:
		return newECGStage(e, c.RateHz, startS)
	case PCG:
		return newSoundStage(e, c, startS)
	case Resp:
		return &waveStage{display: newDisplay(e, Resp, c.RateHz, dsp.BandPass(2, 0.03, 2, c.RateHz))}
	case SpO2:
		return &numberStage{low: 1, high: 100, field: func(r *Row) *measure.Value { return &r.SpO2 }}
	case Temperature:
		return &numberStage{low: 10, high: 50, field: func(r *Row) *measure.Value { return &r.TemperatureC }}
	}
	return newCavityStage(e, c, startS)
}

// display filters a wave for the screen. No result depends on it.
type display struct {
	engine  *Engine
	kind    Kind
	rateHz  float64
	filter  dsp.Filter
	sign    float64
	settled bool
	out     []float64
}

func newDisplay(e *Engine, k Kind, rateHz float64, f dsp.Filter) display {
	return display{engine: e, kind: k, rateHz: rateHz, filter: f, sign: 1}
}

func (d *display) draw(startS float64, samples []float64) {
	if d.engine == nil {
		return
	}
	d.out = d.out[:0]
	for _, v := range samples {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			d.out, d.settled = append(d.out, math.NaN()), false
			continue
		}
		if !d.settled {
			d.filter.Settle(v)
			d.settled = true
		}
		d.out = append(d.out, d.sign*d.filter.Step(v))
	}
	d.engine.listener.Wave(Wave{d.kind, startS, d.rateHz, d.out})
}

func (d *display) setInverted(inverted bool) {
	if d.sign = 1; inverted {
		d.sign = -1
	}
}

// waveStage shows a wave and measures nothing.
type waveStage struct{ display }

func (*waveStage) push([]float64)                     {}
func (*waveStage) second(*Row)                        {}
func (*waveStage) blank(*Row, string)                 {}
func (s *waveStage) configure(_ *Settings, c Channel) { s.setInverted(c.Sign < 0) }
func (*waveStage) finish()                            {}

// numberStage passes on a number that the board works out itself.
type numberStage struct {
	low, high float64 // anything else is no reading
	field     func(*Row) *measure.Value
	latest    float64
}

func (s *numberStage) push(samples []float64) { s.latest = samples[len(samples)-1] }

func (s *numberStage) second(row *Row) {
	if *s.field(row) = measure.Of(s.latest); !(s.latest >= s.low && s.latest <= s.high) {
		s.blank(row, "No reading")
	}
}

func (s *numberStage) blank(row *Row, reason string) { *s.field(row) = measure.None(reason) }
func (*numberStage) configure(*Settings, Channel)    {}
func (*numberStage) finish()                         {}
