package fusion

import (
	"math"
	"slices"

	"pulsescope/analysis/internal/arrhythmia"
	"pulsescope/analysis/measure"
)

// LeadState is the condition of an ECG lead.
type LeadState uint8

// The states of a lead.
const (
	Disconnected LeadState = iota
	Unlearnt               // connected, and has never shown a QRS
	Live                   // connected, and has shown one
	Silent                 // that, and now quiet without beats
	Flat                   // that, and now holds one value near its baseline
)

// Lead is the evidence of one ECG lead.
type Lead struct {
	*arrhythmia.Lead
	State LeadState
	Rate  measure.Value
	// BeatlessS is for how long it has been seen to show no credible beat.
	BeatlessS float64
	// Unit is the lead's unit in millivolts, or 0 if that is not known.
	Unit float64
	// Quantum is its converter's step, in that unit.
	Quantum float64
	// Quality, from 0 to 1, is set by the Judge.
	Quality float64
}

const (
	qualityS     = 8
	fairQuality  = 0.5
	cleanQuality = 0.75
	lateS        = 1.5  // how long a beat stays open
	sameBeatS    = 0.12 // the most by which two leads time one beat differently
	doubtfulOdds = 4    // beyond these log odds, other leads do not change a beat's type
)

// measureQuality scores the recent beats for standing clear of the background
// and repeating a shape. Ventricular beats and irregular ones do both.
func (l *Lead) measureQuality(nowS float64) {
	l.Quality = 0
	if l.State == Live {
		l.Quality = l.quality(nowS-qualityS, nowS) * min(1, max(0, 2-l.BeatlessS/2.5))
	}
}

func (l *Lead) quality(fromS, toS float64) float64 {
	const novelScore, noiseWeight = 0.6, 1.0
	beats, sum := l.Between(fromS, toS), 0.0
	for i := range beats {
		b := &beats[i]
		switch clear := max(0, 1-noiseWeight*b.Noise); {
		case b.Credible && b.Repeated:
			sum += clear
		case b.Credible:
			sum += novelScore * clear
		}
	}
	return sum / max(2, float64(len(beats)))
}

// share is the share of the recent beats that pass a test.
func (l *Lead) share(nowS float64, test func(*arrhythmia.Beat) bool) float64 {
	beats, n := l.Between(nowS-qualityS-lateS, nowS), 0.0
	for i := range beats {
		if test(&beats[i]) {
			n++
		}
	}
	return n / max(1, float64(len(beats)))
}

// plainRhythm tells sinus rhythm, which has P waves and few ectopic beats, from
// the rest. It is empty until there are beats enough to exclude fibrillation.
func (l *Lead) plainRhythm(nowS float64) string {
	const mostEctopic, fastestPerMin = 0.3, 230
	switch {
	case l.share(nowS, (*arrhythmia.Beat).IsVentricular) > mostEctopic, l.Rate.Number > fastestPerMin:
		return OtherRhythm
	case math.IsNaN(l.AF):
		return ""
	case l.HasPWaves():
		return SinusRhythm
	}
	return OtherRhythm
}

func (l *Lead) whyNoRhythm() string {
	if l.Quality < fairQuality {
		return "Noisy ECG"
	}
	return "Learning the rhythm"
}

// Disconnect withdraws the lead's evidence for this second.
func (l *Lead) Disconnect(reason string) {
	l.Lead, l.State, l.Rate = &arrhythmia.Lead{VF: math.NaN(), AF: math.NaN()}, Disconnected, measure.None(reason)
}

// usualThrough reports whether clean beats of the usual shape fill a span, with no gap as long as gapS.
func (l *Lead) usualThrough(fromS, toS, gapS float64) bool {
	if l.State != Live {
		return false
	}
	beats, lastS, others := l.Between(fromS, toS), fromS, 0
	for i := range beats {
		switch b := &beats[i]; {
		case !b.Credible || !b.Known || b.IsVentricular():
			others++
		case b.TimeS-lastS >= gapS:
			return false
		default:
			lastS = b.TimeS
		}
	}
	return toS-lastS < gapS && 2*others < len(beats)
}

// chooseLead keeps to the first lead unless another has been clearly better for
// a while, or the one in use gives no rate.
func (j *Judge) chooseLead() int {
	const margin, firstBonus, patienceS = 0.15, 0.1, 2
	score := func(l *Lead) float64 {
		s := l.Quality + float64(l.Rate.Quality)/4
		if l.State != Disconnected {
			s += 2 * margin
		}
		if l == j.leads[0] {
			s += firstBonus
		}
		return s
	}
	if len(j.leads) == 0 {
		j.best = nil
		return -1
	}
	if !slices.Contains(j.leads, j.best) {
		j.best = j.leads[0]
	}
	outvoted := j.outvoted(j.best)
	if outvoted {
		j.best.Quality = 0
	}
	if j.leads[0] != j.best && j.outvoted(j.leads[0]) {
		j.leads[0].Quality = 0
	}
	rival := slices.MaxFunc(j.leads, func(a, b *Lead) int { return int(1e6 * (score(a) - score(b))) })
	lead := score(rival) - score(j.best)
	if lead > margin || rival == j.leads[0] && lead > firstBonus/2 {
		j.betterS++
	} else {
		j.betterS = 0
	}
	if j.betterS > patienceS || j.betterS > 0 && (outvoted || !j.best.Rate.Present()) {
		j.best, j.betterS = rival, 0
	}
	return slices.Index(j.leads, j.best)
}

// outvoted reports whether most of several other leads lack most of a lead's
// beats, as when it has locked on to interference.
func (j *Judge) outvoted(own *Lead) bool {
	const leastVoters = 2
	beats := own.Between(j.nowS-qualityS, j.nowS-sameBeatS)
	var voters, against int
	for _, l := range j.leads {
		if l == own || l.Quality < fairQuality {
			continue
		}
		shared := 0
		for i := range beats {
			shared += min(1, len(l.Between(beats[i].TimeS-sameBeatS, beats[i].TimeS+sameBeatS)))
		}
		voters++
		if 3*shared < 2*len(beats) {
			against++
		}
	}
	return against >= leastVoters && 2*against > voters
}

// Ventricular says whether the beat that a lead has at timeS is ventricular, by
// all the leads that show it.
func (j *Judge) Ventricular(own *Lead, timeS float64) bool { return j.ventricularOdds(own, timeS) > 0 }

// ventricularOdds leans to the lead that finds the beat most unusual, since an
// ectopic beat can look ordinary from one side.
func (j *Judge) ventricularOdds(own *Lead, timeS float64) float64 {
	const lean, leastWeight = 0.4, 0.1
	sum, weight, most := 0.0, 0.0, arrhythmia.RuledOut
	for _, l := range j.leads {
		beats := l.Between(timeS-sameBeatS, timeS+sameBeatS)
		if len(beats) == 0 || l != own && (!beats[0].Credible || l.Quality < fairQuality) {
			continue
		}
		w := l.Quality + leastWeight
		sum, weight, most = sum+w*beats[0].Ventricular, weight+w, max(most, beats[0].Ventricular)
	}
	return (1-lean)*sum/max(weight, leastWeight) + lean*most
}

// Millivolts is the size of a channel's unit, or 0 if it is no voltage at the skin.
func Millivolts(unit string) float64 {
	switch unit {
	case "mV", "mv":
		return 1
	case "uV", "µV", "μV", "uv":
		return 0.001
	}
	return 0
}
