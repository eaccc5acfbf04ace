package bench

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"pulsescope/analysis/cavity"
	"pulsescope/analysis/internal/dsp"
)

// Signs are what a verification's run shows besides its mean stroke.
type Signs struct {
	// SDUm is the standard deviation of the strokes.
	SDUm float64 `toml:"sd_um"`
	// ResolutionUm is the displacement that the reading's least step stands for.
	ResolutionUm float64 `toml:"resolution_um"`
	// LeakShare is the relative change of the result for one of the flow table.
	// The rest of the result comes from the air's compression.
	LeakShare float64 `toml:"leak_share"`
	// LeakRatio is the sensor's leak over the profile's, or 0 if the membrane
	// never rested. GainPercent is the error that is left with that leak.
	LeakRatio   float64 `toml:"leak_ratio,omitzero"`
	GainPercent float64 `toml:"gain_percent,omitzero"`
}

// findSigns splits the recovered wave um into the parts due to compression and to the leak.
func findSigns(p cavity.Profile, r Run, samples []cavity.Sample, um []float64, knownUm float64) *Signs {
	p.Flow = slices.Clone(p.Flow)
	for i := range p.Flow {
		p.Flow[i][1] *= 2
	}
	leak, _ := cavity.Recover(p, r.RateHz, cavity.Settings{}, samples)
	dsp.Detrend(nil, leak)
	floats.Sub(leak, um)
	withLeak := func(ratio float64) float64 {
		return meanStroke(strokes(floats.AddScaledTo(make([]float64, len(um)), um, ratio-1, leak)))
	}
	const nudge = 0.01
	in, out := strokes(um)
	signs := &Signs{SDUm: round(stat.StdDev(append(in, out...), nil), 3), ResolutionUm: round(resolutionUm(&p, r), 3)}
	if share := (withLeak(1+nudge)/withLeak(1) - 1) / nudge; usable(share) {
		signs.LeakShare = round(share, 3)
	}
	if ratio := leakRatio(um, leak, r.RateHz); ratio > 0 && usable(withLeak(ratio)) {
		signs.LeakRatio, signs.GainPercent = round(ratio, 4), round(100*(withLeak(ratio)/knownUm-1), 4)
	}
	return signs
}

// meanStroke weighs both directions alike: any drift that is left adds to the
// strokes one way what it takes from the others.
func meanStroke(in, out []float64) float64 { return (stat.Mean(in, nil) + stat.Mean(out, nil)) / 2 }

func resolutionUm(p *cavity.Profile, r Run) float64 {
	distinct := slices.Compact(slices.Sorted(slices.Values(r.Readings)))
	leastPa := math.Inf(1)
	for i := 1; i < len(distinct); i++ {
		leastPa = min(leastPa, math.Abs(p.Pressure.At(distinct[i])-p.Pressure.At(distinct[i-1])))
	}
	return 1e6 * leastPa / p.AmbientPa * p.TotalML() / p.AreaMM2
}

// leakRatio uses the rests at the stops. There the membrane is still, so the
// compression that is lost equals the air that truly leaks. Its ratio to the
// profile's leak is the same in every resting window, and scatters in the others.
func leakRatio(um, leak []float64, rateHz float64) float64 {
	const (
		windowS    = 0.04
		agreement  = 1.06 // the widest ratio between windows that agree
		leastShare = 0.12 // of all windows
	)
	width := max(1, int(windowS*rateHz))
	var ratios []float64
	for i := width; i < len(um); i++ {
		if ratio := 1 - (um[i]-um[i-width])/(leak[i]-leak[i-width]); ratio > 0 && usable(ratio) {
			ratios = append(ratios, ratio)
		}
	}
	slices.Sort(ratios)
	var most []float64
	for from, to := 0, 0; to < len(ratios); to++ {
		for ratios[to] > agreement*ratios[from] {
			from++
		}
		if to+1-from > len(most) {
			most = ratios[from : to+1]
		}
	}
	if float64(len(most)) < leastShare*float64(len(um)) {
		return 0
	}
	return most[len(most)/2]
}
