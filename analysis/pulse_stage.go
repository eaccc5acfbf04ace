package analysis

import (
	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/internal/fusion"
	"pulsescope/analysis/measure"
	"pulsescope/analysis/pulse"
	"pulsescope/analysis/rhythm"
)

type pulseStage struct {
	display
	analyzer  *pulse.Analyzer
	pulsation *fusion.Pulsation

	// The last R wave that the analyzer was given, and the scale of its lead.
	lead               *ecgStage
	rWaveS, rWaveScale float64
}

func newPulseStage(e *Engine, c Channel, startS float64) *pulseStage {
	return &pulseStage{
		display:   newDisplay(e, c, dsp.BandPass(2, 0.1, 25, c.RateHz)),
		analyzer:  pulse.New(c.RateHz, startS, e.settings.Pulse),
		pulsation: fusion.NewPulsation(c.RateHz, startS),
	}
}

func (s *pulseStage) push(samples []float64) {
	s.analyzer.Push(samples)
	s.pulsation.Push(samples)
}

func (s *pulseStage) second(ev *evidence) {
	s.takeRWaves()
	ev.pulse = s.analyzer.Second()
	ev.pulseBeats, ev.quality = s.analyzer.Beats(), qualityOf(ev.pulse.Rate)
	s.setInverted(ev.pulse.Inverted)
	s.pulsation.SetInverted(ev.pulse.Inverted)
	s.pulsation.Renew()
	ev.pulsation = s.pulsation
}

// takeRWaves hands the analyzer the heights of the normal R waves of the lead in
// use, as a sign of breathing. Each lead is scaled by its own first, so that a change
// of lead makes no step.
func (s *pulseStage) takeRWaves() {
	in := s.engine.inUse(ECG)
	if in == nil {
		return
	}
	lead, ok := in.stage.(*ecgStage)
	if !ok {
		return
	}
	for _, b := range lead.beats {
		if b.TimeS <= s.rWaveS || b.Label != measure.Normal {
			continue
		}
		height := lead.heights.Around(b.TimeS)
		if !(height > 0) {
			continue
		}
		if lead != s.lead {
			s.lead, s.rWaveScale = lead, height
		}
		s.rWaveS = b.TimeS
		s.analyzer.AddRWave(b.TimeS, height/s.rWaveScale)
	}
}

func (*pulseStage) blank(ev *evidence, reason string) { ev.pulse, ev.pulsation = noPulse(reason), nil }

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

func (s *pulseStage) finish(ev *evidence) {
	s.analyzer.Flush()
	ev.pulseBeats = s.analyzer.Beats()
}

func (s *pulseStage) figures(f *Figures) { f.Pulse = s.analyzer.Figures() }
func (s *pulseStage) lastBeatS() float64 { return s.analyzer.LastBeatS() }
