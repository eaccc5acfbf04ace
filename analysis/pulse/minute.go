package pulse

import "pulsescope/analysis/measure"

// A slow measure is doubtful when over doubtfulShare of its beats are not normal,
// and absent when over absentShare are artifacts.
const doubtfulShare, absentShare = 0.1, 0.4

// minute is what the slow measures can use: the beats since the pulse was last
// broken off, up to a minute of them.
type minute struct {
	beats []beat
	// The shares of them that are artifacts and that are out of rhythm.
	artifacts, irregular float64
}

func (w minute) seconds() float64 {
	if len(w.beats) == 0 {
		return 0
	}
	return (w.beats[len(w.beats)-1].at - w.beats[0].at) / gridHz
}

func (w minute) pulseHz() float64 { return float64(len(w.beats)-1) / w.seconds() }

func (a *Analyzer) lastMinute() minute {
	w := minute{beats: a.since(float64(a.scanned - windowS*gridHz))}
	// A beat cut short by the start of the signal says nothing of movement.
	if len(w.beats) > 0 && !w.beats[0].clean && w.beats[0].interval == 0 {
		w.beats = w.beats[1:]
	}
	for i := len(w.beats) - 1; i >= 0; i-- {
		b := &w.beats[i]
		if !b.clean {
			w.artifacts++
		} else if b.label == measure.Arrhythmia {
			w.irregular++
		}
		if i > 0 && b.at-w.beats[i-1].at > longestPause {
			w.beats = w.beats[i:]
			break
		}
	}
	n := float64(max(1, len(w.beats)))
	w.artifacts, w.irregular = w.artifacts/n, w.irregular/n
	return w
}

// qualify doubts a slow measure if too many of its beats were not normal.
func (w minute) qualify(v measure.Value) measure.Value {
	switch {
	case w.artifacts > doubtfulShare:
		return v.Doubt(reasonNoisy)
	case w.irregular > doubtfulShare:
		return v.Doubt(reasonIrregular)
	}
	return v
}

const (
	// minSlowS is the least signal that a slow measure is made from.
	minSlowS = 28
	// The spectra of a minute are most of the analysis's cost, and change little in a
	// second, so they are renewed every renewSlowS.
	renewSlowS = 2
)

// measureSlow renews the measures that take up to a minute of beats.
func (a *Analyzer) measureSlow(r *Result) {
	w := a.lastMinute()
	var none measure.Value
	switch {
	case w.artifacts > absentShare || r.Rhythm.Label == measure.Artifact && !r.Rate.Present():
		none = measure.None(reasonNoisy)
	case w.seconds() < minSlowS:
		none = measure.None(reasonCollecting)
	default:
		last := &a.slowMeasures
		if a.slowAtS == 0 || a.seconds-a.slowAtS >= renewSlowS || r.Rhythm.Label != last.Rhythm.Label {
			*last, a.slowAtS = *r, a.seconds
			a.waveSpectrum(w)
			a.measureRespiration(last, w)
			a.measureHF(last, w)
			a.measureMVW(last, w)
		}
		r.Respiration, r.RespirationD, r.HFMs, r.MVW, r.MVWRatio = last.Respiration, last.RespirationD, last.HFMs, last.MVW, last.MVWRatio
		return
	}
	r.Respiration, r.RespirationD, r.HFMs, r.MVW, r.MVWRatio = none, none, none, none, none
	// The average of the breathing spectra grows stale meanwhile.
	a.signs.averagedS, a.slowAtS = max(0, a.signs.averagedS-1), 0
}
