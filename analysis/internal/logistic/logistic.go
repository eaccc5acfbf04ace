// Package logistic is ridge logistic regression on standardised features, with
// sample weights, and cross-validation folds that keep each patient whole.
//
// With z the features less their means and over their standard deviations, [Fit]
// minimises
//
//	Σ wᵢ·log(1 + exp(−yᵢ·(b + β·zᵢ))) / Σ wᵢ + ridge·|β|²/2,  yᵢ = ±1,
//
// by Newton's method. The loss is a mean, so neither the number of samples nor
// the scale of their weights changes what a ridge means. The bias b is free.
package logistic

import (
	"fmt"
	"math"
	"strings"
)

// Model is a fitted regression. Each slice has a value for each feature.
type Model struct {
	// Mean and SD standardise the features, and Weights apply after that.
	Mean, SD, Weights []float64
	Bias              float64
}

// LogOdds is the log of the odds that x is positive. A feature that is NaN is
// unknown, and counts as its mean. It panics if x has too few features.
func (m Model) LogOdds(x []float64) float64 {
	sum := m.Bias
	for i, w := range m.Weights {
		sum += w * m.standardised(x, i)
	}
	return sum
}

// Probability is that of x being positive.
func (m Model) Probability(x []float64) float64 { return Sigmoid(m.LogOdds(x)) }

func (m Model) standardised(x []float64, i int) float64 {
	if math.IsNaN(x[i]) {
		return 0
	}
	return (x[i] - m.Mean[i]) / m.SD[i]
}

// Sigmoid turns log odds into a probability.
func Sigmoid(logOdds float64) float64 { return 1 / (1 + math.Exp(-logOdds)) }

// GoString is the model as Go source, to five significant figures; %#v prints it.
func (m Model) GoString() string {
	list := func(values []float64) string {
		words := make([]string, len(values))
		for i, v := range values {
			words[i] = fmt.Sprintf("%.5g", v)
		}
		return "[]float64{" + strings.Join(words, ", ") + "}"
	}
	return fmt.Sprintf("logistic.Model{\n\tMean:    %s,\n\tSD:      %s,\n\tWeights: %s,\n\tBias:    %.5g,\n}",
		list(m.Mean), list(m.SD), list(m.Weights), m.Bias)
}
