package hrv

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/interp"
)

func TestTheSplineAgreesWithGonums(t *testing.T) {
	const rateHz = 4
	random := rand.New(rand.NewPCG(1, 2))
	var own spline
	for range 200 {
		timesS, ms := []float64{1000 * random.Float64()}, []float64{800}
		for i := range 2 + random.IntN(60) {
			timesS, ms = append(timesS, timesS[i]+0.1+3*random.Float64()), append(ms, 700+200*random.Float64())
		}
		var reference interp.NaturalCubic
		if err := reference.Fit(timesS, ms); err != nil {
			t.Fatal(err)
		}
		for i, got := range own.resample(timesS, ms, rateHz) {
			if want := max(shortestMs, min(longestMs, reference.Predict(timesS[0]+float64(i)/rateHz))); !(math.Abs(got-want) < 1e-6) {
				t.Fatalf("sample %d through %d points is %v, want %v", i, len(ms), got, want)
			}
		}
	}
}
