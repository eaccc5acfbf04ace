package cavity

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/stat"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/acquisition/sim"
)

// realSkin is the start of a recorded pulse wave, as a movement about 40 µm high.
func realSkin(t *testing.T, path string, seconds float64) func(float64) sim.Surroundings {
	r, err := record.Open(path, record.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	var timesS, wave []float64
	for len(timesS) == 0 || slices.Max(timesS) < seconds {
		b, err := r.Read()
		if err != nil {
			t.Fatal(err)
		}
		for i, v := range b.Samples {
			if b.Channel.Kind == acquisition.Pulse && !math.IsNaN(v) {
				timesS, wave = append(timesS, b.StartS+float64(i)/b.RateHz), append(wave, v)
			}
		}
	}
	mean, spread := stat.MeanStdDev(wave, nil)
	floats.AddConst(-mean, wave)
	floats.Scale(12/spread, wave)
	var spline interp.AkimaSpline
	if err := spline.Fit(timesS, wave); err != nil {
		t.Fatal(err)
	}
	return func(tS float64) sim.Surroundings {
		return sim.Surroundings{SkinUm: spline.Predict(tS), ZeroErrorPa: 0.3}
	}
}

// The sensor is still simulated; only the shape of the movement is real.
// Whatever a record holds below the lowest frequency kept counts as error.
func TestCorpusPulseShapesAreRecovered(t *testing.T) {
	const rateHz, seconds, from = 250, 180, 120 * 250
	paths, _ := filepath.Glob("../../../shared/corpus/bidmc/*.hea")
	if len(paths) == 0 {
		t.Skip("../shared/corpus is absent")
	}
	var heights, errs []float64
	for _, path := range paths {
		skin := realSkin(t, path, seconds)
		for _, leakS := range []float64{0.003, 8} {
			samples, truth := simulate(leaking(leakS), skin, rateHz, seconds)
			um, _ := Recover(trueProfile(leaking(leakS)), rateHz, DefaultSettings(), samples)
			height, rms := score(um[from:], truth[from:], rateHz)
			heights, errs = append(heights, math.Abs(height)), append(errs, rms)
		}
	}
	t.Logf("%d records: height within %.2f %%, RMS %.2f %% on average and %.2f %% at worst", len(paths), slices.Max(heights), stat.Mean(errs, nil), slices.Max(errs))
	if !(slices.Max(heights) < 2 && stat.Mean(errs, nil) < 3) {
		t.Errorf("heights %.2f, RMS %.2f", heights, errs)
	}
}
