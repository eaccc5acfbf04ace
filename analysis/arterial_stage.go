package analysis

import (
	"strings"

	"pulsescope/analysis/internal/arterial"
	"pulsescope/analysis/internal/fusion"
	"pulsescope/analysis/measure"
)

// mmHgPer converts the units of pressure that are in use. A line with no unit is
// taken to be in mmHg.
var mmHgPer = map[string]float64{"": 1, "mmhg": 1, "mm hg": 1, "mm[hg]": 1, "torr": 1, "kpa": 7.50062, "cmh2o": 0.735559}

// Pressure is what an arterial line gives, in mmHg.
type Pressure struct{ Systolic, Diastolic, Mean measure.Value }

type arterialStage struct {
	engine    *Engine
	channel   Channel
	analyzer  *arterial.Analyzer
	pulsation *fusion.Pulsation
	scale     float64 // 0 for a unit that is no pressure
	out       []float64
}

func newArterialStage(e *Engine, c Channel, startS float64) *arterialStage {
	return &arterialStage{engine: e, channel: c, analyzer: arterial.New(c.RateHz), pulsation: fusion.NewPulsation(c.RateHz, startS)}
}

func (s *arterialStage) configure(_ *Settings, c Channel) {
	s.scale = mmHgPer[strings.ToLower(c.Unit)]
}

func (s *arterialStage) push(samples []float64) {
	s.pulsation.Push(samples)
	for _, v := range samples {
		s.analyzer.Push(s.scale * v)
	}
}

// draw leaves the wave unfiltered, since its level is the measure.
func (s *arterialStage) draw(startS float64, samples []float64) {
	s.out = append(s.out[:0], samples...)
	for i := range s.out {
		if s.scale > 0 {
			s.out[i] *= s.scale
		}
	}
	s.engine.show(s.channel, startS, s.out)
}

func (s *arterialStage) second(ev *evidence) {
	ev.arterial = s.analyzer.Second()
	s.pulsation.Renew()
	// Ripples on a line that is open to the air, or has no pressure behind it, are no pulse.
	if line := ev.arterial.Line; line != arterial.Zeroing && line != arterial.Pulseless {
		ev.pulsation = s.pulsation
	}
	if s.scale == 0 {
		s.blank(ev, "Not in mmHg")
	}
	ev.quality = qualityOf(ev.arterial.Mean)
}

func (*arterialStage) blank(ev *evidence, reason string) {
	ev.arterial, ev.pulsation = arterial.None(arterial.Missing, reason), nil
}

func (*arterialStage) finish(*evidence) {}
