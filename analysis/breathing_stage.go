package analysis

import "pulsescope/analysis/internal/dsp"

// breathingStage shows a breathing wave and measures nothing.
type breathingStage struct{ display }

func newBreathingStage(e *Engine, c Channel) *breathingStage {
	return &breathingStage{display: newDisplay(e, c, dsp.BandPass(2, 0.03, 2, c.RateHz))}
}

func (*breathingStage) push([]float64)                     {}
func (*breathingStage) second(*evidence)                   {}
func (*breathingStage) blank(*evidence, string)            {}
func (s *breathingStage) configure(_ *Settings, c Channel) { s.setInverted(c.Sign < 0) }
func (*breathingStage) finish(*evidence)                   {}
