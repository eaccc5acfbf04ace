package fusion

import (
	"slices"
)

const (
	asystoleS = 4
	// unlearntS is how long a lead that has never shown a QRS is given to show
	// one, and smallS the same where it is known to be too quiet to hold one.
	unlearntS, smallS = 10, 6
	stillMV           = 0.15 // less than any QRS
	noisyMV           = 0.5  // a lead that moves more than this without a QRS is noisy
	collapseS         = 4
)

// still reports whether a lead shows asystole, or else something that cannot be told from it.
func (l *Lead) still() (sure, unsure bool) {
	switch l.State {
	case Silent:
		return l.BeatlessS >= asystoleS, false
	case Live:
		return l.BeatlessS >= asystoleS && l.tooSmall(), false
	case Flat:
		return false, l.BeatlessS >= asystoleS
	case Unlearnt:
		return l.BeatlessS >= smallS && l.tooSmall(), l.BeatlessS >= unlearntS && l.Height*l.Unit < noisyMV
	}
	return false, false
}

// tooSmall reports whether the lead is known to move less than any QRS or fibrillation does.
func (l *Lead) tooSmall() bool { return l.Unit > 0 && l.Height*l.Unit < stillMV }

// onlyNoise reports whether the lead is too small for its waves to be fibrillation.
// One whose own QRS is that small is not: its waves pass for beats, so it is never still.
func (l *Lead) onlyNoise() bool {
	return (l.tooSmall() || l.flickers()) && (l.State != Live || l.BeatlessS >= asystoleS)
}

// flickers reports whether the lead moves by no more than a step of its converter either way.
func (l *Lead) flickers() bool { return l.Height < leastQuanta*l.Quantum }

// standstill judges asystole and pauses.
func (j *Judge) standstill(v *Verdict) {
	sure, unsure := false, false
	for _, l := range j.leads {
		is, may := l.still()
		sure, unsure = sure || is, unsure || may
	}
	beating := j.beating(j.nowS-asystoleS, j.nowS)
	gapS := j.endedPauseS()
	present := (sure || unsure) && !beating && v.VF != Present && !j.vt.running(j.nowS) || gapS >= asystoleS && !j.asystole
	j.asystole = present
	v.Asystole = finding(present, beating || v.VF == Present)
	v.MaybeLeadOff = present && unsure && !sure
	if present && sure {
		j.vt.on, v.VF, v.VT = false, Refuted, Refuted
	}
	v.Pause = finding(gapS >= j.limits.PauseS && gapS < asystoleS, beating || present)
}

// beating reports whether a clean signal shows beats within a span.
func (j *Judge) beating(fromS, toS float64) bool {
	const transitS, pulseGapS = 0.6, 2.5
	for _, l := range j.leads {
		if l.State != Live {
			continue
		}
		beats := l.Between(fromS, toS)
		credible := 0
		for i := range beats {
			if beats[i].Credible || beats[i].Repeated {
				credible++
			}
		}
		if credible >= 2 && 2*credible >= len(beats) || credible > 0 && l.quality(fromS-qualityS, toS) >= fairQuality {
			return true
		}
	}
	return slices.ContainsFunc(j.pulses, func(p *Pulsation) bool { return p.beating(fromS+transitS, toS, pulseGapS) })
}

// endedPauseS is the longest quiet interval, empty in every clean signal, that
// has ended since the last second; or 0.
func (j *Judge) endedPauseS() (longestS float64) {
	const marginS = 0.3
	fromS := max(j.judgedS, j.nowS-2)
	for _, l := range j.leads {
		beats := l.Between(fromS, j.nowS)
		for i := range beats {
			b := &beats[i]
			if b.AfterQuiet && b.BeforeS >= min(j.limits.PauseS, asystoleS) && !j.beating(b.TimeS-b.BeforeS+marginS, b.TimeS-marginS) {
				longestS, j.judgedS = max(longestS, b.BeforeS), b.TimeS+marginS
			}
		}
	}
	return longestS
}

func (j *Judge) noPulse() Finding {
	const freshS = 10 // a pulse that was last steady longer ago than this before it went still has not collapsed, but been lost
	collapsed := false
	for _, p := range j.pulses {
		if p.beating(j.nowS-collapseS-1, j.nowS, 3) {
			return Refuted
		}
		collapsed = collapsed || j.nowS-p.steadyS < collapseS+freshS && p.collapsed(collapseS)
	}
	return finding(collapsed, false)
}
