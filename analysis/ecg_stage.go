package analysis

import (
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/measure"
)

// asystoleS is how long a connected lead may show no beat.
const asystoleS = 4

type ecgStage struct {
	engine   *Engine
	channel  Channel
	analyzer *ecg.Analyzer
	filter   *ecg.DisplayFilter
	flip     bool
	out      []float64
}

func newECGStage(e *Engine, c Channel, startS float64) *ecgStage {
	return &ecgStage{engine: e, channel: c, analyzer: ecg.New(c.RateHz, startS, e.settings.ECG), filter: ecg.NewDisplayFilter(c.RateHz)}
}

func (s *ecgStage) push(samples []float64) { s.analyzer.Push(samples) }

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
	ev.asystole = ev.ecg.Signal == ecg.Silent && float64(ev.timeS)-s.analyzer.LastBeatS() >= asystoleS
	ev.ecgBeats, ev.quality = s.analyzer.Beats(), qualityOf(ev.ecg.Rate)
}

func (*ecgStage) blank(ev *evidence, reason string) {
	ev.ecg, ev.asystole = ecg.Result{Rate: measure.None(reason), Signal: ecg.Missing}, false
}

func (s *ecgStage) configure(settings *Settings, c Channel) {
	s.analyzer.Configure(settings.ECG)
	s.analyzer.SetPolarity(c.Sign)
	s.flip = c.Sign < 0
}

func (s *ecgStage) finish(ev *evidence) {
	s.analyzer.Flush()
	ev.ecgBeats = s.analyzer.Beats()
}

func (s *ecgStage) lastBeatS() float64 { return s.analyzer.LastBeatS() }
