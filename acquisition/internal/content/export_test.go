package content

// What the corpus test needs. It is outside the package, since it reads files.
type (
	Measures = measures
	Model    = model
)

const FeatureCount = featureCount

var (
	WaveClasses    = waveClasses
	MeasureWindows = measureWindows
	JudgeWindows   = judgeWindows
)

func (m *measures) Features() *[featureCount]float64 {
	if !m.usable {
		return nil
	}
	return &m.features
}

func (m *model) Probabilities(f *[featureCount]float64) [len(waveClasses)]float64 {
	return m.probabilities(f)
}
