package analysis

func newCavityStage(e *Engine, c Channel, startS float64) stage {
	if c.Kind == Cavity {
		return newPulseStage(e, c.RateHz, startS)
	}
	return &waveStage{}
}
