package analysis

import (
	"pulsescope/analysis/breathing"
	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/measure"
)

// breathingStage finds the breaths in a breathing wave.
type breathingStage struct {
	display
	analyzer *breathing.Analyzer
}

func newBreathingStage(e *Engine, c Channel, startS float64) *breathingStage {
	// The slowest breaths and the fastest both pass the band that is drawn.
	const lowHz, highHz = 0.03, 3
	return &breathingStage{
		display:  newDisplay(e, c, dsp.BandPass(2, lowHz, highHz, c.RateHz)),
		analyzer: breathing.New(c.RateHz, startS),
	}
}

func (s *breathingStage) push(samples []float64) { s.analyzer.Push(samples) }

func (s *breathingStage) second(ev *evidence) {
	s.analyzer.SetHeartRate(s.engine.rippleRate())
	ev.breathing = s.analyzer.Second()
	ev.quality = qualityOf(ev.breathing.Rate)
}

// rippleRate is the most trusted rate of the heart in this second.
func (e *Engine) rippleRate() (best measure.Value) {
	for _, in := range e.inputs {
		for _, v := range [...]measure.Value{in.evidence.pulse.Rate, in.evidence.ecg.Rate} {
			if v.Quality >= best.Quality {
				best = v
			}
		}
	}
	return best
}

func (*breathingStage) blank(ev *evidence, reason string) {
	ev.breathing = breathing.Result{Rate: measure.None(reason), Signal: breathing.Missing}
}

func (s *breathingStage) configure(_ *Settings, c Channel) { s.setInverted(c.Sign < 0) }
func (*breathingStage) finish(*evidence)                   {}
