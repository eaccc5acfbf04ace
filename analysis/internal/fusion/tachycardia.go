package fusion

import (
	"math"
	"slices"

	"pulsescope/analysis/internal/arrhythmia"
	"pulsescope/analysis/measure"
)

const (
	vtHoldS    = 3  // after its last complex that a run counts as going on
	vtReleaseS = 15 // as for VF
)

// VTFeatures set one lead's run beside the other signals. Each is 0 where its signal is absent.
type VTFeatures [vtFeatureCount]float64

const (
	vtOdds        = iota // of the run, from its own lead
	vtOtherRun           // the odds of a run in another lead at the same time
	vtOtherNone          // another lead is readable and has no such run
	vtOtherUsual         // share of its beats that are usual
	vtPulseSteady        // a pulse goes on at the former rate
	vtPulseWeak          // a pulse that was clean weakens
	vtPulseKnown         // a pulse was clean
	vtAlone              // there is no other lead
	vtFeatureCount
)

// WeighedRun is a run with all the evidence on it.
type WeighedRun struct {
	arrhythmia.Run
	Fused   VTFeatures
	LogOdds float64
}

type vtState struct {
	on     bool
	run    arrhythmia.Run // the latest that was taken for VT
	recent []leadRun      // of the last seconds, which the pulse has yet to answer
}

type leadRun struct {
	arrhythmia.Run
	lead *Lead
}

func (s *vtState) running(nowS float64) bool { return s.on && nowS-s.run.ToS < vtHoldS }

// weighRuns judges the runs of the last seconds, each again as the pulse answers it.
func (j *Judge) weighRuns() {
	const keptS, leastOdds, onOdds = 2.5, -6.0, 0.0
	s := &j.vt
	s.recent = slices.DeleteFunc(s.recent, func(r leadRun) bool { return j.nowS-r.ToS > keptS || !slices.Contains(j.leads, r.lead) })
	for _, l := range j.leads {
		for _, r := range l.Runs {
			if !l.tooSmall() && !l.flickers() {
				s.recent = append(s.recent, leadRun{r, l})
			}
		}
	}
	j.runs = j.runs[:0]
	for _, r := range s.recent {
		if r.Ventricular < leastOdds || !r.Plausible && !s.on || j.contradicted(r.Run) {
			continue
		}
		w := WeighedRun{Run: r.Run, Fused: j.weigh(r)}
		w.LogOdds = arrhythmia.Models.VT.LogOdds(w.Fused[:])
		j.runs = append(j.runs, w)
		if (w.LogOdds > onOdds || s.on && w.LogOdds > holdOdds) && r.ToS > s.run.ToS {
			s.on, s.run = true, r.Run
		}
	}
}

func (j *Judge) tachycardia(fibrillating bool) Finding {
	s := &j.vt
	j.weighRuns()
	if r, ok := j.ventricularBeats(); ok && r.ToS > s.run.ToS && !j.pulseContradicts(r) {
		s.on, s.run = true, r
	}
	if r := j.vf.monomorphic; r.ToS > s.run.ToS && !j.pulseContradicts(r) {
		s.on, s.run = true, r
	}
	j.keepFormerPulses(s.on || fibrillating)
	refuted := j.nowS-s.run.ToS > recoveryS && (j.recovered() || j.pulseRecovered())
	if refuted || j.nowS-s.run.ToS > vtReleaseS {
		s.on = false
	}
	return finding(s.on && !fibrillating, refuted || fibrillating)
}

// keepFormerPulses freezes each pulse's usual rate during an arrhythmia, and
// otherwise notes it while a lead shows that the rhythm is the patient's own.
func (j *Judge) keepFormerPulses(arrhythmic bool) {
	ordinary := len(j.pulses) > 0 && !arrhythmic && slices.ContainsFunc(j.leads, func(l *Lead) bool {
		return l.usualThrough(j.nowS-recoveryS, j.nowS, longestGapS)
	})
	for _, p := range j.pulses {
		p.frozen = arrhythmic
		if ordinary {
			p.ordinaryIntervalS = p.intervalS
		}
	}
}

// apartFrom reports whether the usual pulse is not a run's own.
func (p *Pulsation) apartFrom(r arrhythmia.Run) bool {
	return !within(r.PerMin*p.intervalS, 60, otherRate) || p.ordinaryDespite(r)
}

// ordinaryDespite reports whether the usual pulse has a rate that went with ordinary
// beats, and the run is so brief that noise could have made it.
func (p *Pulsation) ordinaryDespite(r arrhythmia.Run) bool {
	const sameRate = 1.1
	return !r.Sustained && within(p.intervalS, p.ordinaryIntervalS, sameRate)
}

// pulseRecovered reports whether a pulse is steady at a rate that cannot be the
// tachycardia's own, which a sensor put on meanwhile would have learnt as usual.
func (j *Judge) pulseRecovered() bool {
	return slices.ContainsFunc(j.pulses, func(p *Pulsation) bool {
		// Once the run is out of sight the pulse learns again, perhaps the tachycardia's new rate.
		other := p.intervalS*j.limits.VTPerMin > 60 || j.vt.on && p.apartFrom(j.vt.run) || p.ordinaryDespite(j.vt.run)
		return other && p.undisturbed(j.nowS-recoveryS, j.nowS)
	})
}

// contradicted reports whether a clean signal shows the former rhythm going on through a run.
func (j *Judge) contradicted(r arrhythmia.Run) bool {
	return slices.ContainsFunc(j.leads, func(l *Lead) bool { return l.State == Live && l.Explains(r) }) || j.pulseContradicts(r)
}

func (j *Judge) pulseContradicts(r arrhythmia.Run) bool {
	return slices.ContainsFunc(j.pulses, func(p *Pulsation) bool {
		return p.apartFrom(r) && p.undisturbed(r.FromS, r.ToS+2*transitS)
	})
}

// ventricularBeats finds the latest run in the best lead's beats themselves,
// which need be neither alike nor evenly spaced.
func (j *Judge) ventricularBeats() (r arrhythmia.Run, ok bool) {
	const searchS = 3
	l, n := j.best, j.limits.VTBeats
	if l == nil || l.State != Live || !l.Learnt {
		return r, false
	}
	for last := len(l.Beats) - 1; last >= n-1 && j.nowS-l.Beats[last].TimeS < searchS; last-- {
		beats := l.Beats[last-n+1 : last+1]
		r = arrhythmia.Run{FromS: beats[0].TimeS, ToS: beats[n-1].TimeS, Length: n, Complexes: n}
		r.PerMin = 60 * float64(n-1) / (r.ToS - r.FromS)
		if r.PerMin > j.limits.VTPerMin && j.allVentricular(l, beats) {
			return r, true
		}
	}
	return r, false
}

// allVentricular asks good odds of the beats together, and lets one be in doubt.
func (j *Judge) allVentricular(l *Lead, beats []arrhythmia.Beat) bool {
	const sureOdds = 1.0
	sum, doubts := 0.0, 0
	for i := range beats {
		b := &beats[i]
		if b.Paced || b.Ventricular < -doubtfulOdds {
			return false
		}
		odds := j.ventricularOdds(l, b.TimeS)
		if odds < 0 || !b.Credible && !j.shownClearly(b.TimeS) {
			doubts++
		}
		if doubts > 1 {
			return false
		}
		sum += odds
	}
	return sum > sureOdds*float64(len(beats))
}

// shownClearly reports whether a fair lead has a credible beat at a time.
func (j *Judge) shownClearly(timeS float64) bool {
	return slices.ContainsFunc(j.leads, func(l *Lead) bool {
		beats := l.Between(timeS-sameBeatS, timeS+sameBeatS)
		return l.Quality >= fairQuality && len(beats) > 0 && beats[0].Credible
	})
}

func (j *Judge) weigh(r leadRun) (f VTFeatures) {
	f[vtOdds] = r.Ventricular
	j.weighOtherLeads(r, &f)
	for _, p := range j.pulses {
		timing, weakness, ok := p.disturbance(r.FromS+transitS, r.ToS+2*transitS)
		if ok {
			f[vtPulseKnown] = 1
			f[vtPulseSteady] = max(f[vtPulseSteady], max(0, 1-timing/(2*steadyPulse)))
			f[vtPulseWeak] = max(f[vtPulseWeak], weakness)
		}
	}
	f[vtPulseWeak] *= 1 - f[vtPulseSteady]
	return f
}

func (j *Judge) weighOtherLeads(r leadRun, f *VTFeatures) {
	const sameRunS, sameRate, floorOdds = 0.45, 1.15, -8.0
	others := 0.0
	for _, l := range j.leads {
		if l == r.lead || l.State != Live {
			continue
		}
		others++
		odds := floorOdds
		for _, o := range j.vt.recent {
			if o.lead == l && math.Abs(o.ToS-r.ToS) < sameRunS && within(o.PerMin, r.PerMin, sameRate) {
				odds = max(odds, o.Ventricular)
			}
		}
		trust := l.quality(r.FromS-qualityS, r.FromS)
		f[vtOtherRun] += odds - floorOdds
		if odds == floorOdds {
			f[vtOtherNone] += trust
		}
		beats := l.Between(r.FromS-sameBeatS, r.ToS+sameBeatS)
		n := max(1, float64(len(beats)))
		for i := range beats {
			if beats[i].Usual {
				f[vtOtherUsual] += 1 / n
			}
		}
	}
	f[vtAlone] = max(0, 1-others)
	for _, i := range []int{vtOtherRun, vtOtherNone, vtOtherUsual} {
		f[i] /= max(1, others)
	}
}

// fastRun returns a long run of close copies that the QRS detector undercounts.
func (j *Judge) fastRun() (perMin float64, ok bool) {
	const undercount, fastPerMin = 1.06, 220
	for _, r := range slices.Backward(j.vt.recent) {
		if r.Sustained && r.PerMin > fastPerMin && r.lead == j.best && r.lead.State != Unlearnt && !j.pulseUndisturbed(r.FromS-2, j.nowS) {
			return r.PerMin, !r.lead.Rate.Present() || r.PerMin > undercount*r.lead.Rate.Number
		}
	}
	return 0, false
}

// runRate gives the heart rate where the QRS detector has lost a fast rhythm.
func (j *Judge) runRate(inVT bool) (measure.Value, bool) {
	const longRun, tolerance = 12, 1.25
	if perMin, ok := j.fastRun(); ok {
		return measure.Of(perMin).Doubt("Very fast: check patient"), true
	}
	run, rate := j.vt.run, j.best.Rate
	if inVT && j.vt.running(j.nowS) && (!rate.Present() || run.Length >= longRun && !within(rate.Number, run.PerMin, tolerance)) {
		return measure.Of(run.PerMin).Doubt("Ventricular tachycardia"), true
	}
	return measure.Value{}, false
}
