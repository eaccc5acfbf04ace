package analysis

import "pulsescope/analysis/measure"

// numberStage passes on a number that the board works out itself.
type numberStage struct {
	low, high float64 // anything else is no reading
	latest    float64
}

func (s *numberStage) push(samples []float64) { s.latest = samples[len(samples)-1] }

func (s *numberStage) second(ev *evidence) {
	ev.number = measure.None("No reading")
	if s.latest >= s.low && s.latest <= s.high {
		ev.number = measure.Of(s.latest)
	}
	ev.quality = qualityOf(ev.number)
}

func (*numberStage) blank(ev *evidence, reason string) { ev.number = measure.None(reason) }
func (*numberStage) configure(*Settings, Channel)      {}
func (*numberStage) finish(*evidence)                  {}
