package analysis

import (
	"slices"

	"pulsescope/analysis/ecg"
	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/internal/fusion"
	"pulsescope/analysis/measure"
)

type ecgStage struct {
	engine   *Engine
	channel  Channel
	analyzer *ecg.Analyzer
	filter   *ecg.DisplayFilter
	flip     bool
	out      []float64
	heights  *dsp.PeakToPeak
	beats    []ecg.Beat // of the last keptBeatsS
}

func newECGStage(e *Engine, c Channel, startS float64) *ecgStage {
	return &ecgStage{
		engine: e, channel: c, analyzer: ecg.New(c.RateHz, startS, e.settings.ECG),
		filter: ecg.NewDisplayFilter(c.RateHz), heights: dsp.NewPeakToPeak(c.RateHz, startS),
	}
}

func (s *ecgStage) push(samples []float64) {
	s.analyzer.Push(samples)
	s.heights.Push(samples)
}

// draw turns the ECG over only when told to: a lead whose QRS points down is
// as true as any other, and a clinician reads it as it is.
func (s *ecgStage) draw(startS float64, samples []float64) {
	s.out = append(s.out[:0], samples...)
	s.filter.Apply(s.out, samples)
	if s.flip {
		for i := range s.out {
			s.out[i] = -s.out[i]
		}
	}
	s.engine.show(s.channel, startS, s.out)
}

func (s *ecgStage) second(ev *evidence) {
	ev.ecg = s.analyzer.Second()
	s.beats = slices.DeleteFunc(s.beats, func(b ecg.Beat) bool { return b.TimeS < float64(ev.timeS-keptBeatsS) })
	s.beats = append(s.beats, s.analyzer.Beats()...)
	ev.ecgBeats, ev.lead, ev.quality = s.beats, s.analyzer.Evidence(), ev.ecg.Quality
}

func (s *ecgStage) blank(ev *evidence, reason string) {
	none := measure.None(reason)
	ev.ecg, ev.lead = ecg.Result{Rate: none, VentricularPerMin: none, Signal: ecg.Missing}, s.analyzer.Evidence()
	ev.lead.Disconnect(reason)
}

func (s *ecgStage) configure(settings *Settings, c Channel) {
	s.analyzer.Configure(settings.ECG)
	s.analyzer.SetPolarity(c.Sign)
	s.analyzer.SetTachycardia(settings.Alarms.VTBeats, settings.Alarms.VTRatePerMin)
	s.analyzer.Evidence().Unit = fusion.Millivolts(c.Unit)
	s.flip = c.Sign < 0
}

func (s *ecgStage) finish(ev *evidence) {
	s.analyzer.Flush()
	ev.ecgBeats = append(s.beats, s.analyzer.Beats()...)
}

func (s *ecgStage) lastBeatS() float64 { return s.analyzer.LastBeatS() }
