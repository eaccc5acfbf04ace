package analysis_test

import (
	"fmt"
	"math"

	"pulsescope/analysis"
)

// The engine takes blocks of samples and gives a row at each whole second.
func ExampleEngine() {
	const rateHz, beatsPerS = 100, 1.25
	samples := make([]float64, 30*rateHz)
	for i := range samples {
		_, phase := math.Modf(beatsPerS * float64(i) / rateHz)
		samples[i] = phase * phase * math.Exp(-12*phase) // a quick rise and a slow fall
	}

	var last analysis.Row
	engine := analysis.NewEngine(analysis.DefaultSettings(analysis.Adult), analysis.Listener{
		Row: func(row analysis.Row) { last = row },
	})
	channel := analysis.Channel{Name: "PLETH", Kind: analysis.Pulse, RateHz: rateHz}
	engine.Push(analysis.Block{Channel: channel, RateHz: rateHz, Samples: samples})
	engine.Finish()

	fmt.Printf("%.0f/min at %d s\n", last.Pulse.Rate.Number, last.TimeS)
	// Output: 75/min at 30 s
}
