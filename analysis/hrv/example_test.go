package hrv_test

import (
	"fmt"
	"math"

	"pulsescope/analysis/hrv"
	"pulsescope/analysis/measure"
)

// Five minutes at 75 beats/min, in which breathing at 15/min swings the interval
// by 20 ms. A sinusoid of that amplitude has a power of 200 ms².
func Example() {
	analyzer := hrv.New(hrv.DefaultSettings())
	for timeS := 0.0; timeS < 300; timeS += 0.8 + 0.02*math.Sin(2*math.Pi*0.25*timeS) {
		analyzer.Add(timeS, measure.Normal)
	}
	r := analyzer.Second(300)
	fmt.Printf("SDNN %.0f ms, HF %.0f ms²\n", r.SDNN.Number, 10*math.Round(r.HF.Number/10))
	// Output: SDNN 14 ms, HF 200 ms²
}
