package logistic

import (
	"fmt"
	"slices"
)

// Folds gives each sample, named by its patient, a fold from 0 to k−1. Patients are
// dealt in turn in the order of their names, so the samples' order does not
// matter, and names that start with the class or source spread that evenly.
// It panics if k is under 1.
func Folds(patients []string, k int) []int {
	names := slices.Compact(slices.Sorted(slices.Values(patients)))
	folds := make([]int, len(patients))
	for i, patient := range patients {
		rank, _ := slices.BinarySearch(names, patient)
		folds[i] = rank % k
	}
	return folds
}

// CrossValidate returns each sample's log odds from a model that was fitted
// without its patient, in k folds.
func CrossValidate(samples []Sample, ridge float64, k int) ([]float64, error) {
	if k < 2 {
		return nil, fmt.Errorf("logistic: %d folds are too few", k)
	}
	patients := make([]string, len(samples))
	for i, s := range samples {
		patients[i] = s.Patient
	}
	folds, logOdds := Folds(patients, k), make([]float64, len(samples))
	for fold := 0; slices.Contains(folds, fold); fold++ {
		var others []Sample
		for i, s := range samples {
			if folds[i] != fold {
				others = append(others, s)
			}
		}
		m, err := Fit(others, ridge)
		if err != nil {
			return nil, fmt.Errorf("fold %d: %w", fold, err)
		}
		for i, s := range samples {
			if folds[i] == fold {
				logOdds[i] = m.LogOdds(s.X)
			}
		}
	}
	return logOdds, nil
}
