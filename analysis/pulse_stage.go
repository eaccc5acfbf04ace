package analysis

import (
	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/measure"
	"pulsescope/analysis/pulse"
	"pulsescope/analysis/rhythm"
)

type pulseStage struct {
	display
	analyzer *pulse.Analyzer
}

func newPulseStage(e *Engine, rateHz, startS float64) *pulseStage {
	return &pulseStage{
		display:  newDisplay(e, Pulse, rateHz, dsp.BandPass(2, 0.1, 25, rateHz)),
		analyzer: pulse.New(rateHz, startS, e.settings.Pulse),
	}
}

func (s *pulseStage) push(samples []float64) { s.analyzer.Push(samples) }

func (s *pulseStage) second(row *Row) {
	row.Pulse = s.analyzer.Second()
	s.setInverted(row.Pulse.Inverted)
	s.reportBeats()
}

func (s *pulseStage) reportBeats() {
	for _, b := range s.analyzer.Beats() {
		s.engine.beats.addPulse(b)
		if s.engine.listener.PulseBeat != nil {
			s.engine.listener.PulseBeat(b)
		}
	}
}

func (s *pulseStage) blank(row *Row, reason string) { row.Pulse = noPulse(reason) }

func noPulse(reason string) pulse.Result {
	none := measure.None(reason)
	return pulse.Result{
		Rate: none, Respiration: none, IntervalMs: none, HFMs: none, MVW: none, MVWRatio: none,
		RateA: none, RateH: none, Height: none, Signal: pulse.Missing, Rhythm: rhythm.Verdict{Reason: reason},
	}
}

func (s *pulseStage) configure(settings *Settings, c Channel) {
	s.analyzer.Configure(settings.Pulse)
	s.analyzer.SetPolarity(c.Sign)
	if c.Sign != 0 {
		s.setInverted(c.Sign < 0)
	}
}

func (s *pulseStage) finish() {
	s.analyzer.Flush()
	s.reportBeats()
}

func (s *pulseStage) figures(f *Figures) { f.Pulse = s.analyzer.Figures() }
func (s *pulseStage) lastBeatS() float64 { return s.analyzer.LastBeatS() }
