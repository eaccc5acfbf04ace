package pulse

import (
	"math"

	"pulsescope/analysis/measure"
)

// mvwStride thins the grid to 12.5 Hz, enough for the fastest pulse's band.
const mvwStride, mvwSize = 4.0, 1024

// waveSpectrum renews the spectrum of the wave with its baseline.
func (a *Analyzer) waveSpectrum(w minute) {
	y := a.in.wave.span(w.beats[0].troughAt, a.in.wave.end())
	y = y[max(0, len(y)-windowS*gridHz):]
	thinned := resize(a.segment, (len(y)-1)/mvwStride)
	for i, k := 0, 4; i < len(thinned) && k < len(y); i, k = i+1, k+mvwStride {
		thinned[i] = (y[k-4]+y[k])/8 + (y[k-3]+y[k-2]+y[k-1])/4
	}
	a.segment = thinned
	a.mvw.take(thinned)
}

// thinningCorrection restores the power that waveSpectrum's average takes from each bin.
var thinningCorrection = func() (gain [mvwSize / 2]float64) {
	for k := range gain {
		angle := 2 * math.Pi * float64(k) / mvwSize / mvwStride
		g := (1 + 2*math.Cos(angle) + math.Cos(2*angle)) / 4
		gain[k] = 1 / (g * g)
	}
	return gain
}()

// pwBand moves the set band, at the same width, just far enough to hold the pulse
// and its skirts.
func pwBand(bandHz [2]float64, pulseHz float64) [2]float64 {
	const widestSkirtHz = 0.15
	skirtHz := min(widestSkirtHz, (bandHz[1]-bandHz[0])/2)
	shift := min(0, pulseHz-skirtHz-bandHz[0]) + max(0, pulseHz+skirtHz-bandHz[1])
	return [2]float64{max(skirtHz, bandHz[0]+shift), bandHz[1] + shift}
}

func (a *Analyzer) measureMVW(r *Result, w minute) {
	a.pwBandHz = pwBand(a.settings.PWBandHz, w.pulseHz())
	band := a.settings.MVWBandHz
	const leakHz = 0.01 // how far the window spreads the breathing's peak
	doubt := func(number float64) measure.Value {
		v := w.qualify(measure.Of(number))
		breathHz := r.Respiration.Number / 60
		switch {
		// Even one jolt can hold more slow power than the whole minute.
		case w.artifacts*float64(len(w.beats)) > 0.5:
			return v.Doubt(reasonNoisy)
		case r.Clipped:
			return v.Doubt(reasonClipped)
		case overlaps(a.in.gaps, w.beats[0].troughAt, a.scanned):
			return v.Doubt("Samples missing")
		case r.Respiration.Present() && breathHz > band[0]-leakHz && breathHz < band[1]+leakHz:
			return v.Doubt("Breathing in MVW band")
		}
		return v
	}
	mvw := a.mvw.meanOver(band)
	r.MVW, r.MVWRatio = doubt(mvw), doubt(mvw/a.mvw.meanOver(a.pwBandHz))
}
