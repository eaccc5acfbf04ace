// Package valvefit fits the valve thresholds to labelled recordings, and says how
// well they do on patients that the fit has not seen.
package valvefit

import (
	"context"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"pulsescope/analysis/valve"
)

// Patient is one person's findings and what is known to be true of them.
type Patient struct {
	ID string
	// Set is the labels file that they came from.
	Set string
	// Truth is empty where it is only known whether there is a murmur.
	Truth    valve.Verdict
	Murmur   bool
	Findings []valve.Finding
}

const (
	// falseMurmurCost weighs a false murmur against a missed one. Most people who
	// are screened have none, and each false one costs an echocardiogram.
	falseMurmurCost = 1.5
	// steps is how many values of a threshold are tried.
	steps = 96
	// never is a threshold that nothing reaches.
	never = 1e6
)

// fit chooses the thresholds one after another, each from the patients alone:
// nothing of those in force leaks into a cross-validation.
func fit(s valve.Settings, patients []Patient) valve.Thresholds {
	t := valve.Thresholds{T1: never, Swell: never, LowPitch: never}
	figure := func(f *valve.Figures) float64 { return f.Of(s.Measure) }
	choose := func(threshold *float64, of func(*valve.Figures) float64, above float64, merit func(Tally) float64) {
		*threshold = best(span(patients, of, above), func(v float64) float64 {
			*threshold = v
			s.Thresholds = t
			return merit(tallyOf(s, patients))
		})
	}
	murmurs := func(c Tally) float64 { return c.Sensitivity().Percent() + falseMurmurCost*c.Specificity().Percent() }
	choose(&t.T2, figure, 0, murmurs)
	if s.Rule != valve.Plain {
		choose(&t.LowPitch, func(f *valve.Figures) float64 { return f.LowPitch }, 0, murmurs)
		t.T1 = t.T2 // shape is fitted on its own merit, with every murmur loud enough
		choose(&t.Swell, func(f *valve.Figures) float64 { return f.Swell }, 0, Tally.Balanced)
	}
	choose(&t.T1, figure, t.T2, Tally.Balanced)
	return t
}

// span is the values to try: even ratios over the range of the patients' figures,
// less its extremes, and higher than above.
func span(patients []Patient, of func(*valve.Figures) float64, above float64) []float64 {
	var seen []float64
	for _, p := range patients {
		for _, f := range p.Findings {
			if f.Figures != nil {
				seen = append(seen, of(f.Figures))
			}
		}
	}
	slices.Sort(seen)
	if len(seen) == 0 {
		return []float64{above + 1}
	}
	low := max(seen[len(seen)/10], 1.02*above)
	high := max(seen[len(seen)*9/10], 1.1*low)
	values := make([]float64, steps)
	for i := range values {
		// Three figures, so that what is printed is exactly what was scored.
		values[i], _ = strconv.ParseFloat(strconv.FormatFloat(low*math.Pow(high/low, float64(i)/(steps-1)), 'g', 3, 64), 64)
	}
	return values
}

// best is the value of the highest merit, or the middle one of several. Merit is
// blurred by as much as a figure moves between takes, so that a threshold is not
// wedged between two patients who happen to lie close.
func best(values []float64, merit func(float64) float64) float64 {
	const blur = 0.06
	merits := make([]float64, len(values))
	for i, v := range values {
		merits[i] = merit(v)
	}
	var tied []float64
	top, weights := math.Inf(-1), make([]float64, len(values))
	for _, v := range values {
		for i, other := range values {
			z := (other - v) / (blur * v)
			weights[i] = max(0, 1-z*z/4)
		}
		if m := stat.Mean(merits, weights); m > top+1e-9 {
			top, tied = m, []float64{v}
		} else if m > top-1e-9 {
			tied = append(tied, v)
		}
	}
	return tied[len(tied)/2]
}

// maxFolds keeps the time linear in the number of patients. Up to this many, each
// is left out alone.
const maxFolds = 200

// Outcome is a rule's thresholds and how they do, for each labels file and then
// for all of them together.
type Outcome struct {
	Rule       valve.Rule       `json:"rule"`
	Thresholds valve.Thresholds `json:"thresholds"`
	Sets       []SetOutcome     `json:"sets"`
}

// SetOutcome is how a rule does on one set of patients.
type SetOutcome struct {
	Set            string `json:"set"`
	CrossValidated Tally  `json:"cross_validated"`
	InSample       Tally  `json:"in_sample"`
}

// Evaluate fits the settings' rule, and cross-validates it by patient.
func Evaluate(ctx context.Context, s valve.Settings, patients []Patient) (Outcome, error) {
	s.Sensors = nil
	o, folds := Outcome{Rule: s.Rule, Thresholds: fit(s, patients)}, min(len(patients), maxFolds)
	unseen := make([]valve.Thresholds, folds)
	for fold := range unseen {
		if ctx.Err() != nil {
			return o, ctx.Err()
		}
		var others []Patient
		for i, p := range patients {
			if i%folds != fold {
				others = append(others, p)
			}
		}
		unseen[fold] = fit(s, others)
	}
	all := SetOutcome{Set: "all"}
	for i, p := range patients {
		if i == 0 || p.Set != patients[i-1].Set {
			o.Sets = append(o.Sets, SetOutcome{Set: p.Set})
		}
		for _, set := range []*SetOutcome{&o.Sets[len(o.Sets)-1], &all} {
			s.Thresholds = unseen[i%folds]
			set.CrossValidated.add(s, p)
			s.Thresholds = o.Thresholds
			set.InSample.add(s, p)
		}
	}
	if len(o.Sets) > 1 {
		o.Sets = append(o.Sets, all)
	}
	return o, nil
}
