package pulse

import (
	"gonum.org/v1/gonum/floats"

	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/measure"
)

// breathing finds the respiration rate in the beats.
type breathing struct {
	envelopes
	curve, fused []float64
}

func (a *Analyzer) measureRespiration(r *Result, w window) {
	if v := w.usable(r); !v.Present() {
		r.Respiration, r.RespirationD = v, v
		return
	}
	br := &a.breathing
	br.knots = crests(knotsOf(br.knots, w.beats, peakKnot))
	r.RespirationD = w.qualify(measure.Of(60 * float64(len(br.knots)) / w.seconds()))
	band := a.settings.RespirationPerMin
	from, to := a.slow.bins([2]float64{band[0] / 60, min(band[1]/60, w.pulseHz()/2)})
	if to-from < 3 {
		r.Respiration = measure.None("Pulse too slow")
		return
	}
	br.curve, br.fused = resize(br.curve, int(w.seconds()*slowHz)), resize(br.fused, to-from)
	clear(br.fused)
	for _, of := range []func(*beat) knot{troughKnot, func(b *beat) knot { return knot{b.at, b.height()} }, func(b *beat) knot { return knot{b.at, b.interval} }} {
		br.knots = knotsOf(br.knots, w.beats[1:], of)
		join(br.curve, br.knots, int(w.beats[0].at), slowStride)
		power := a.slow.density(br.curve)[from:to]
		for k := range power {
			power[k] *= float64(from + k)
		}
		floats.AddScaled(br.fused, 1/(floats.Sum(power)+1e-300), power)
	}
	k := 1 + floats.MaxIdx(br.fused[1:len(br.fused)-1])
	r.Respiration = w.qualify(measure.Of(60 * a.slow.stepHz * (float64(from+k) + dsp.PeakOffset(br.fused[k-1], br.fused[k], br.fused[k+1]))))
}
