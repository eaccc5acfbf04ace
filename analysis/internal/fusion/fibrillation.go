package fusion

import (
	"math"
	"slices"

	"pulsescope/analysis/internal/arrhythmia"
	"pulsescope/analysis/measure"
)

const (
	vfSpanS       = 4
	vfOnsetS      = 3    // windows in a row that raise the alarm
	vfReleaseS    = 15   // without one, and without a clean rhythm, after which it is no longer asserted
	recoveryS     = 4    // of usual beats that end VF or VT
	transitS      = 0.35 // from a QRS to its pulse, roughly
	otherRate     = 1.25 // the factor by which two rates must differ not to be one
	flutterPerMin = 240
	holdOdds      = -2.0 // of VF or VT that keep its alarm on
	steadyPulse   = 0.2  // the most that the timing of an undisturbed pulse strays
	longestGapS   = 2.2  // between the beats of a rhythm that goes on
)

type vfState struct {
	windows int // that looked like VF, less those since that did not
	on      bool
	lastS   float64
	// suspectS is the latest window that looked like VF.
	suspectS float64
	// monomorphic is the run that such a window has just turned out to be.
	monomorphic arrhythmia.Run
}

// recovered reports whether a lead that does not fibrillate has shown, for the last
// seconds, known beats or any clear ones too slow for tachycardia.
func (j *Judge) recovered() bool {
	return slices.ContainsFunc(j.leads, func(l *Lead) bool {
		slow := l.Quality >= cleanQuality && l.BeatlessS < longestGapS && len(l.Runs) == 0 &&
			l.Rate.Quality == measure.Valid && l.Rate.Number < j.limits.VTPerMin/otherRate && l.quality(j.nowS-recoveryS, j.nowS) >= cleanQuality
		return !(l.VF > holdOdds) && (slow || l.usualThrough(j.nowS-recoveryS, j.nowS, longestGapS))
	})
}

// nearFibrillation reports whether VF is being suspected, or has only just ended.
func (j *Judge) nearFibrillation() bool {
	s := &j.vf
	return s.suspectS > 0 && j.nowS-s.suspectS < vfSpanS && !j.vt.running(j.nowS) || s.lastS > 0 && j.nowS-s.lastS < 2*vfSpanS
}

// vfOdds are those of the lead that looks most like VF, or -Inf if none can be judged.
func (j *Judge) vfOdds() float64 {
	odds := math.Inf(-1)
	for _, l := range j.leads {
		if l.State != Disconnected && l.State != Flat && l.VF > odds && !l.onlyNoise() {
			odds = l.VF
		}
	}
	return odds
}

// pulseUndisturbed reports whether some pulse has gone on through a span at its former rate and height.
func (j *Judge) pulseUndisturbed(fromS, toS float64) bool {
	return slices.ContainsFunc(j.pulses, func(p *Pulsation) bool { return p.undisturbed(fromS, toS) })
}

func (j *Judge) fibrillation() Finding {
	const onOdds = 0.0
	s, odds := &j.vf, j.vfOdds()
	s.monomorphic = arrhythmia.Run{}
	if odds > onOdds {
		s.suspectS = j.nowS
	}
	refuted := j.pulseUndisturbed(j.nowS-vfSpanS, j.nowS) || j.recovered()
	switch {
	case refuted:
		s.windows, s.on = 0, false
	case odds > holdOdds && j.findMonomorphic():
		refuted, s.windows, s.on = s.on, 0, false
	case odds > onOdds || s.on && odds > holdOdds:
		s.windows = min(s.windows+1, vfOnsetS)
		if s.on || s.windows == vfOnsetS || s.windows == vfOnsetS-1 && j.vt.on {
			s.on, s.lastS = true, j.nowS
		}
	case s.on && j.nowS-s.lastS > vfReleaseS:
		s.windows, s.on = 0, false
	case odds < holdOdds && !math.IsInf(odds, -1):
		s.windows = max(0, s.windows-1)
	}
	return finding(s.on, refuted)
}

// findMonomorphic reports whether what looks like VF is a long run of like
// complexes, too slow for flutter.
func (j *Judge) findMonomorphic() bool {
	fastestPerMin := float64(flutterPerMin)
	if j.vf.on {
		fastestPerMin /= otherRate // or the name would go to and fro
	}
	for _, l := range j.leads {
		for _, r := range l.Runs {
			if l.VF > holdOdds && r.PerMin < fastestPerMin && r.Sustained && !l.fasterThan(r) {
				j.vf.monomorphic = r
				return true
			}
		}
	}
	return false
}

// fasterThan reports whether the lead has a run of which r may be every other complex.
func (l *Lead) fasterThan(r arrhythmia.Run) bool {
	const factor, alike = 1.5, 0.8
	return slices.ContainsFunc(l.Runs, func(o arrhythmia.Run) bool { return o.PerMin > factor*r.PerMin && o.Correlation > alike })
}
