package analysis

import "pulsescope/analysis/internal/dsp"

func newSoundStage(e *Engine, c Channel, _ float64) stage {
	return &waveStage{display: newDisplay(e, PCG, c.RateHz, dsp.HighPass(2, 25, c.RateHz))}
}
