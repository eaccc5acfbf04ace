// Package fusion weighs every ECG lead, pulse wave and arterial line together,
// and says each second which rhythm alarms are called for. Any signal may raise
// one; only a clean signal may speak against it. docs/methods/fusion.md
// describes the rules.
package fusion

import (
	"cmp"
	"math"

	"pulsescope/analysis/internal/arrhythmia"
	"pulsescope/analysis/measure"
)

// Finding is what the signals say about one condition.
type Finding uint8

// The findings. Refuted takes clean evidence of something else.
const (
	Unknown Finding = iota
	Refuted
	Present
)

// The names of the rhythms.
const (
	SinusRhythm    = "sinus"
	AFRhythm       = "atrial_fibrillation"
	PacedRhythm    = "paced"
	VTRhythm       = "ventricular_tachycardia"
	VFRhythm       = "ventricular_fibrillation"
	AsystoleRhythm = "asystole"
	OtherRhythm    = "other"
)

// Limits define the conditions for one patient.
type Limits struct {
	// BradycardiaPerMin and TachycardiaPerMin are the extreme rates.
	BradycardiaPerMin, TachycardiaPerMin float64
	// VTBeats ventricular beats in a row above VTPerMin are ventricular tachycardia.
	VTBeats  int
	VTPerMin float64
	PauseS   float64
	// VentricularPerMin is the most ventricular beats a minute that are not frequent.
	VentricularPerMin float64
}

// AdultLimits are those of the PhysioNet Challenge 2015, where it has them.
func AdultLimits() Limits {
	return Limits{BradycardiaPerMin: 40, TachycardiaPerMin: 140, VTBeats: 5, VTPerMin: 100, PauseS: 3, VentricularPerMin: 10}
}

// Verdict is the judgement of one second.
type Verdict struct {
	Asystole, VF, VT, Bradycardia, Tachycardia Finding
	AF, Pause, FrequentVentricular             Finding
	// NoPulse is Present when every pulse that was beating has collapsed, and Refuted when one beats.
	NoPulse Finding
	// MaybeLeadOff says that the asystole cannot be told from a lead that is off.
	MaybeLeadOff bool
	// ExtremePerMin is the rate behind Bradycardia or Tachycardia.
	ExtremePerMin float64

	// Lead is the index of the best lead, which gives the rest; -1 if there is none.
	Lead int
	// Rhythm is empty if it cannot be judged, and then RhythmReason says why.
	Rhythm, RhythmReason string
	Rate                 measure.Value
	VentricularPerMin    measure.Value
	// Runs are the fast runs that were weighed, for fitting the model that does so.
	Runs []WeighedRun
}

// Judge keeps what must be remembered from one second to the next. The zero value is ready.
type Judge struct {
	nowS   float64
	limits Limits
	leads  []*Lead
	pulses []*Pulsation

	best     *Lead
	betterS  int // for how long another lead has been better
	vf       vfState
	vt       vtState
	af       bool
	asystole bool
	slow     bool
	fast     bool
	flutterS int // seconds for which a very fast rate has waited
	frequent bool
	judgedS  float64 // the latest beat whose interval has been looked at for a pause
	runs     []WeighedRun
}

// Second judges the signals as they stand at nowS. A signal is known by its
// pointer from one call to the next.
func (j *Judge) Second(nowS float64, limits Limits, leads []*Lead, pulses []*Pulsation) Verdict {
	j.nowS, j.limits, j.leads, j.pulses = nowS, limits, leads, pulses
	for _, l := range leads {
		l.measureQuality(nowS)
	}
	v := Verdict{Lead: j.chooseLead(), NoPulse: j.noPulse()}
	v.VF = j.fibrillation()
	v.VT, v.Runs = j.tachycardia(v.VF == Present), j.runs
	j.standstill(&v)
	j.extremeRates(&v)
	if j.best != nil {
		j.describe(&v)
		if v.Rhythm == "" {
			v.RhythmReason = cmp.Or(v.Rate.Reason, j.best.whyNoRhythm())
		}
	}
	return v
}

// describe gives the rate and the rhythm.
func (j *Judge) describe(v *Verdict) {
	l := j.best
	v.Rate, v.VentricularPerMin = l.Rate, measure.None(l.Rate.Reason)
	switch {
	case v.VF == Present:
		v.Rhythm, v.Rate = VFRhythm, measure.None("Ventricular fibrillation")
		v.VentricularPerMin = v.Rate
		return
	case v.Asystole == Present:
		if !v.MaybeLeadOff {
			v.Rhythm = AsystoleRhythm
		}
		v.AF, v.FrequentVentricular = Refuted, Refuted
		return
	}
	if perMin, ok := j.runRate(v.VT == Present); ok {
		v.Rate, v.VentricularPerMin = perMin, measure.None(perMin.Reason)
	}
	if l.Rate.Present() {
		j.countVentricular(v)
	}
	v.AF = j.atrialFibrillation()
	switch {
	case v.VT == Present && j.vt.running(j.nowS):
		v.Rhythm = VTRhythm
	case !l.Rate.Present():
	case l.share(j.nowS, func(b *arrhythmia.Beat) bool { return b.Paced }) > 0.5:
		v.Rhythm = PacedRhythm
	case v.AF == Present:
		v.Rhythm = AFRhythm
	case l.Quality < fairQuality:
	default:
		v.Rhythm = l.plainRhythm(j.nowS)
	}
}

func (j *Judge) countVentricular(v *Verdict) {
	const hysteresis = 2
	count := 0.0
	beats := j.best.Between(j.nowS-60-lateS, j.nowS-lateS)
	for i := range beats {
		if b := &beats[i]; b.Credible && b.Ventricular > -doubtfulOdds && !b.Paced && j.Ventricular(j.best, b.TimeS) {
			count++
		}
	}
	v.VentricularPerMin = measure.Of(count)
	if j.best.Quality < fairQuality {
		v.VentricularPerMin = v.VentricularPerMin.Doubt("Noisy ECG")
		return
	}
	j.frequent = count > j.limits.VentricularPerMin || j.frequent && count > max(0, j.limits.VentricularPerMin-hysteresis)
	v.FrequentVentricular = finding(j.frequent, true)
}

// atrialFibrillation pools the leads' odds, with hysteresis.
func (j *Judge) atrialFibrillation() Finding {
	const onOdds, offOdds = 0.5, -0.3
	var sum, weight float64
	for _, l := range j.leads {
		if l.State == Live && !math.IsNaN(l.AF) && l.Rate.Present() {
			sum, weight = sum+l.Quality*l.Quality*l.AF, weight+l.Quality*l.Quality
		}
	}
	if weight == 0 {
		return Unknown
	}
	j.af = sum/weight > onOdds || j.af && sum/weight > offOdds
	return finding(j.af, j.best.Quality >= fairQuality)
}

func finding(present, refuted bool) Finding {
	switch {
	case present:
		return Present
	case refuted:
		return Refuted
	}
	return Unknown
}
