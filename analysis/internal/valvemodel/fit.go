package valvemodel

import (
	"errors"

	"pulsescope/analysis/internal/logistic"
)

// The models' ridges.
const murmurRidge, diseaseRidge, patternRidge = 0.05, 0.02, 0.1

// Case is a labelled exam, or a labelled single take.
type Case struct {
	Exam
	// Source names the study, and so the stethoscope.
	Source string
	// Truth is Quiet, Stenosis, Regurgitation, or Untyped for another murmur.
	Truth Outcome
	// Telling are the takes in which the truth should be audible.
	Telling []*Take
}

// samples gathers one model's samples, each with its source.
type samples struct {
	all     []logistic.Sample
	sources []string
}

func (s *samples) add(source string, x []float64, positive bool) {
	s.all, s.sources = append(s.all, logistic.Sample{X: x, Positive: positive}), append(s.sources, source)
}

// weighed gives each class the same total weight, shared equally by its sources.
func (s *samples) weighed() []logistic.Sample {
	type group struct {
		source   string
		positive bool
	}
	logistic.Balance(s.all, func(i int) group { return group{s.sources[i], s.all[i].Positive} })
	sums := map[bool]float64{}
	for _, sample := range s.all {
		sums[sample.Positive] += sample.Weight
	}
	for i := range s.all {
		s.all[i].Weight /= sums[s.all[i].Positive]
	}
	return s.all
}

// Fit fits all the models. If some cannot be fitted, it still returns the others.
func Fit(cases []Case) (*Models, error) {
	var murmur, paired, pattern samples
	for _, c := range cases {
		for _, t := range c.Telling {
			murmur.add(c.Source, t.murmurFeatures(), c.Truth != Quiet)
		}
		typed := c.Truth == Stenosis || c.Truth == Regurgitation
		if c.Paired() {
			// An exam counts both whole and as its base and apex alone.
			for _, e := range []Exam{c.Exam, {[]*Take{c.Base, c.Apex}, c.Base, c.Apex}} {
				paired.add(c.Source, e.diseaseFeatures(), c.Truth != Quiet)
				if typed {
					pattern.add(c.Source, e.patternFeatures(), c.Truth == Stenosis)
				}
			}
		}
	}
	var m Models
	var errs [3]error
	m.Murmur, errs[0] = logistic.Fit(murmur.weighed(), murmurRidge)
	m.Disease, errs[1] = logistic.Fit(paired.weighed(), diseaseRidge)
	m.Pattern, errs[2] = logistic.Fit(pattern.weighed(), patternRidge)
	return &m, errors.Join(errs[:]...)
}
