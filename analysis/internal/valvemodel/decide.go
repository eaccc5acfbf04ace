package valvemodel

import (
	"slices"

	"pulsescope/analysis/internal/logistic"
)

// Models are the fitted regressions. Each was fitted with its classes equally likely.
type Models struct {
	// Murmur says whether one take has a systolic murmur.
	Murmur logistic.Model
	// Disease says whether a paired exam is of a patient with either disease.
	Disease logistic.Model
	// Pattern says whether a paired exam is of stenosis rather than regurgitation.
	Pattern logistic.Model
}

// Limits on the models' probabilities.
const (
	// A murmur is heard from HeardFrom up, and absent below AbsentBelow.
	HeardFrom, AbsentBelow = 0.55, 0.47
	// "Neither" needs a probability of disease below clearBelow. From illFrom up,
	// that model settles a borderline murmur.
	clearBelow, illFrom = 0.3, 0.5
	// Below silentBelow, a murmur is so unlikely that the disease model is overruled:
	// it doubts most healthy hearts on a stethoscope that it does not know.
	silentBelow = 0.15
	// A paired exam names a pattern from patternFrom up.
	patternFrom = 0.55
	// Without a pair, only a murmur this sure is named, and only if it swells at the
	// aortic area. Stenosis carries to the apex, so that alone names nothing.
	loneFrom, swellingFrom = 0.9, 1.3
	// From sureFrom up, a verdict is called sure.
	sureFrom = 0.85
)

// Outcome is what the models make of an exam.
type Outcome uint8

// The outcomes.
const (
	// Borderline is a systole that is neither quiet nor a murmur.
	Borderline Outcome = iota
	// Suspect is no murmur, but sounds that are too like those of the ill to clear.
	Suspect
	Quiet
	// Untyped is a murmur that fits neither pattern well enough.
	Untyped
	Stenosis
	Regurgitation
)

// Decision is an outcome, with the probabilities behind it.
type Decision struct {
	Outcome Outcome
	// Sure says that the weakest probability on which the outcome rests is high.
	Sure bool
	// Murmur is that of the loudest take, and Stenosis is against regurgitation.
	// Disease and Stenosis are 0 unless the exam is paired.
	Murmur, Disease, Stenosis float64
}

// MurmurProbability is that of one take having a systolic murmur.
func (m *Models) MurmurProbability(b *Bands) float64 { return m.Murmur.Probability(b.murmurFeatures()) }

// Decide judges an exam of at least one take.
func (m *Models) Decide(e Exam) Decision {
	each := make([]float64, len(e.Takes))
	for i, t := range e.Takes {
		each[i] = m.MurmurProbability(&t.Bands)
	}
	loudest := slices.Max(each)
	if !e.Paired() {
		return decideLone(e.Takes[slices.Index(each, loudest)], loudest)
	}
	d := Decision{Murmur: loudest, Disease: m.Disease.Probability(e.diseaseFeatures()), Stenosis: m.Pattern.Probability(e.patternFeatures())}
	// The disease model knows one stethoscope, so it never finds a murmur alone.
	heard := d.Murmur >= HeardFrom || d.Murmur >= AbsentBelow && d.Disease >= illFrom
	likelier := max(d.Stenosis, 1-d.Stenosis)
	switch {
	case heard && likelier >= patternFrom && (d.Disease >= clearBelow || d.Murmur >= sureFrom):
		d.Outcome, d.Sure = Regurgitation, min(d.Murmur, d.Disease, likelier) >= sureFrom
		if d.Stenosis == likelier {
			d.Outcome = Stenosis
		}
	case heard:
		d.Outcome, d.Sure = Untyped, d.Murmur >= sureFrom
	case d.Disease < clearBelow || d.Murmur < silentBelow:
		d.Outcome, d.Sure = Quiet, 1-d.Disease >= sureFrom
	case d.Murmur < AbsentBelow:
		d.Outcome = Suspect
	}
	return d
}

// decideLone judges by the loudest take, where base and apex cannot be compared.
func decideLone(t *Take, murmur float64) Decision {
	d := Decision{Murmur: murmur}
	switch {
	case murmur >= loneFrom && t.Site == "aortic" && t.Swell >= swellingFrom:
		d.Outcome = Stenosis
	case murmur >= HeardFrom:
		d.Outcome, d.Sure = Untyped, murmur >= sureFrom
	case murmur < AbsentBelow:
		d.Outcome = Quiet
	}
	return d
}

// Kind is a kind of verdict whose record is kept.
type Kind struct {
	Outcome      Outcome
	Paired, Sure bool
}

// Record is how many verdicts of a kind were right in cross-validation.
type Record struct{ Right, Of int }
