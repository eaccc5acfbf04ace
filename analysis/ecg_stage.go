package analysis

import (
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/measure"
)

// asystoleS is how long a connected lead may show no beat.
const asystoleS = 4

type ecgStage struct {
	engine   *Engine
	rateHz   float64
	analyzer *ecg.Analyzer
	filter   *ecg.DisplayFilter
	flip     bool
	out      []float64
}

func newECGStage(e *Engine, rateHz, startS float64) *ecgStage {
	return &ecgStage{engine: e, rateHz: rateHz, analyzer: ecg.New(rateHz, startS, e.settings.ECG), filter: ecg.NewDisplayFilter(rateHz)}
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
	s.engine.listener.Wave(Wave{ECG, startS, s.rateHz, s.out})
}

func (s *ecgStage) second(row *Row) {
	row.ECG = s.analyzer.Second()
	row.asystole = row.ECG.Signal == ecg.Silent && float64(row.TimeS)-s.analyzer.LastBeatS() >= asystoleS
	s.reportBeats()
}

func (s *ecgStage) reportBeats() {
	for _, b := range s.analyzer.Beats() {
		s.engine.beats.addECG(b)
		if s.engine.listener.ECGBeat != nil {
			s.engine.listener.ECGBeat(b)
		}
	}
}

func (s *ecgStage) blank(row *Row, reason string) {
	row.ECG, row.asystole = ecg.Result{Rate: measure.None(reason), Signal: ecg.Missing}, false
}

func (s *ecgStage) configure(settings *Settings, c Channel) {
	s.analyzer.Configure(settings.ECG)
	s.analyzer.SetPolarity(c.Sign)
	s.flip = c.Sign < 0
}

func (s *ecgStage) finish() {
	s.analyzer.Flush()
	s.reportBeats()
}

func (s *ecgStage) lastBeatS() float64 { return s.analyzer.LastBeatS() }
