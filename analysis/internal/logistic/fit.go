package logistic

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Sample is one labelled case.
type Sample struct {
	// X holds the features, NaN where one is unknown.
	X        []float64
	Positive bool
	// Weight is the sample's say in the fit; at 0 it has none. See [Balance].
	Weight float64
	// Patient keeps a person's samples in one fold.
	Patient string
}

const (
	maxSteps, maxHalvings = 100, 30
	// tolerance is the Newton step, in log odds, below which the fit has converged.
	tolerance = 1e-9
	// leastSD is the spread below which a feature counts as constant.
	leastSD = 1e-12
)

// Fit fits a model. The ridge must be above 0; 0.001 is weak and 1 is strong.
func Fit(samples []Sample, ridge float64) (Model, error) {
	if err := check(samples, ridge); err != nil {
		return Model{}, err
	}
	m := standardiser(samples)
	p := newProblem(m, samples, ridge)
	beta := make([]float64, len(m.Mean)+1)
	for range maxSteps {
		step, err := p.newtonStep(beta)
		if err != nil {
			return Model{}, err
		}
		// A full step can overshoot where the classes are nearly separable.
		before, next := p.loss(beta), make([]float64, len(beta))
		for range maxHalvings {
			floats.SubTo(next, beta, step)
			if p.loss(next) <= before {
				break
			}
			floats.Scale(0.5, step)
		}
		beta = next
		if floats.Norm(step, math.Inf(1)) < tolerance {
			break
		}
	}
	m.Bias, m.Weights = beta[0], beta[1:]
	return m, nil
}

func check(samples []Sample, ridge float64) error {
	if !(ridge > 0) || math.IsInf(ridge, 0) {
		return fmt.Errorf("logistic: the ridge is %v: it must be finite and above 0", ridge)
	}
	weight := map[bool]float64{}
	for i, s := range samples {
		switch {
		case len(s.X) != len(samples[0].X):
			return fmt.Errorf("logistic: sample %d has %d features, and the first has %d", i, len(s.X), len(samples[0].X))
		case !(s.Weight >= 0) || math.IsInf(s.Weight, 0):
			return fmt.Errorf("logistic: sample %d has the weight %v", i, s.Weight)
		case slices.ContainsFunc(s.X, func(v float64) bool { return math.IsInf(v, 0) }):
			return fmt.Errorf("logistic: sample %d has an infinite feature", i)
		}
		weight[s.Positive] += s.Weight
	}
	if weight[true] == 0 || weight[false] == 0 {
		return errors.New("logistic: both classes need a sample with a weight above 0")
	}
	return nil
}

// standardiser is a model with the weighted means and deviations of the known values.
func standardiser(samples []Sample) Model {
	var m Model
	for i := range samples[0].X {
		var values, weights []float64
		for _, s := range samples {
			if !math.IsNaN(s.X[i]) && s.Weight > 0 {
				values, weights = append(values, s.X[i]), append(weights, s.Weight)
			}
		}
		mean, sd := 0.0, 1.0
		if len(values) > 0 {
			mean, sd = stat.PopMeanStdDev(values, weights)
		}
		if !(sd > leastSD) {
			sd = 1
		}
		m.Mean, m.SD = append(m.Mean, mean), append(m.SD, sd)
	}
	return m
}

// problem has a row of z for each sample: 1 for the bias, then its features, all
// negated for a negative sample. Its weights add up to 1.
type problem struct {
	z       [][]float64
	weights []float64
	ridge   float64
}

func newProblem(m Model, samples []Sample, ridge float64) problem {
	p := problem{ridge: ridge}
	for _, s := range samples {
		z := append(make([]float64, 0, len(s.X)+1), 1)
		for i := range s.X {
			z = append(z, m.standardised(s.X, i))
		}
		if !s.Positive {
			floats.Scale(-1, z)
		}
		p.z, p.weights = append(p.z, z), append(p.weights, s.Weight)
	}
	floats.Scale(1/floats.Sum(p.weights), p.weights)
	return p
}

func (p problem) loss(beta []float64) float64 {
	sum := p.ridge * floats.Dot(beta[1:], beta[1:]) / 2
	for i, z := range p.z {
		margin := floats.Dot(z, beta)
		sum += p.weights[i] * (max(0, -margin) + math.Log1p(math.Exp(-math.Abs(margin))))
	}
	return sum
}

// newtonStep is the inverse of the loss's Hessian times its gradient.
func (p problem) newtonStep(beta []float64) ([]float64, error) {
	n := len(beta)
	gradient, hessian := make([]float64, n), mat.NewSymDense(n, nil)
	for i := 1; i < n; i++ {
		gradient[i] = p.ridge * beta[i]
		hessian.SetSym(i, i, p.ridge)
	}
	for i, z := range p.z {
		wrong := Sigmoid(-floats.Dot(z, beta))
		floats.AddScaled(gradient, -p.weights[i]*wrong, z)
		hessian.SymRankOne(hessian, p.weights[i]*wrong*(1-wrong), mat.NewVecDense(n, z))
	}
	var factors mat.Cholesky
	if !factors.Factorize(hessian) {
		return nil, errors.New("logistic: the fit is singular; use a stronger ridge")
	}
	step := make([]float64, n)
	if err := factors.SolveVecTo(mat.NewVecDense(n, step), mat.NewVecDense(n, gradient)); err != nil {
		return nil, fmt.Errorf("logistic: %w", err)
	}
	return step, nil
}

// Balance sets the weights so that every group has the same say, shared equally
// by its samples. A group is typically a class, or a class within a source.
func Balance[G comparable](samples []Sample, group func(i int) G) {
	sizes := map[G]float64{}
	for i := range samples {
		sizes[group(i)]++
	}
	for i := range samples {
		samples[i].Weight = 1 / sizes[group(i)]
	}
}
