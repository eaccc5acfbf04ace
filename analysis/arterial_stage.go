package analysis

import (
	"strings"

	"pulsescope/analysis/internal/arterial"
	"pulsescope/analysis/measure"
)

// mmHgPer converts the units of pressure that are in use. A line with no unit is
// taken to be in mmHg.
var mmHgPer = map[string]float64{"": 1, "mmhg": 1, "mm hg": 1, "mm[hg]": 1, "torr": 1, "kpa": 7.50062, "cmh2o": 0.735559}

// Pressure is what an arterial line gives, in mmHg.
type Pressure struct{ Systolic, Diastolic, Mean measure.Value }

type arterialStage struct {
	engine   *Engine
	channel  Channel
	analyzer *arterial.Analyzer
	scale    float64 // 0 for a unit that is no pressure
	out      []float64
}

func newArterialStage(e *Engine, c Channel) *arterialStage {
	return &arterialStage{engine: e, channel: c, analyzer: arterial.New(c.RateHz)}
}

func (s *arterialStage) configure(_ *Settings, c Channel) {
	s.scale = mmHgPer[strings.ToLower(c.Unit)]
}

func (s *arterialStage) push(samples []float64) {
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
	if s.scale == 0 {
		s.blank(ev, "Not in mmHg")
	}
	ev.quality = qualityOf(ev.arterial.Mean)
}

func (*arterialStage) blank(ev *evidence, reason string) {
	ev.arterial = arterial.None(arterial.Missing, reason)
}

func (*arterialStage) finish(*evidence) {}
