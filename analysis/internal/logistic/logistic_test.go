package logistic

import (
	"fmt"
	"go/parser"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// drawn has the log odds 0.5 + 2·x₀ − x₁/100, and a constant third feature.
func drawn(n int) []Sample {
	random := rand.New(rand.NewPCG(1, 2))
	samples := make([]Sample, n)
	for i := range samples {
		x := []float64{random.NormFloat64(), 100 * random.NormFloat64(), 7}
		samples[i] = Sample{x, random.Float64() < Sigmoid(0.5+2*x[0]-x[1]/100), 1, fmt.Sprint(i)}
	}
	return samples
}

func mustFit(t *testing.T, samples []Sample, ridge float64) Model {
	t.Helper()
	m, err := Fit(samples, ridge)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestFitRecoversTheTrueOdds(t *testing.T) {
	m := mustFit(t, drawn(5000), 1e-6)
	for _, x := range [][]float64{{0, 0, 7}, {1, 0, 7}, {0, 100, 7}} {
		if got, want := m.LogOdds(x), 0.5+2*x[0]-x[1]/100; math.Abs(got-want) > 0.15 {
			t.Errorf("at %v: %.3f, want %.3f", x, got, want)
		}
	}
	if got := m.LogOdds([]float64{math.NaN(), math.NaN(), math.NaN()}); got != m.Bias {
		t.Errorf("with nothing known: %v, want the bias %v", got, m.Bias)
	}
}

// For two separable points at z = ±1, the minimum has ridge·β = Sigmoid(−β).
func TestTheRidgeBoundsASeparableFit(t *testing.T) {
	for _, ridge := range []float64{1e-6, 0.01, 10} {
		m := mustFit(t, []Sample{{X: []float64{3}, Weight: 5}, {X: []float64{9}, Positive: true, Weight: 5}}, ridge)
		if beta := m.Weights[0]; math.Abs(ridge*beta-Sigmoid(-beta)) > 1e-8 {
			t.Errorf("ridge %v: the weight is %v", ridge, beta)
		}
	}
}

func TestAWeightCountsAsRepeats(t *testing.T) {
	weighted := drawn(60)
	repeated := slices.Concat(weighted, weighted[:20], weighted[:20])
	for i := range 20 {
		weighted[i].Weight = 3
	}
	x := []float64{1, -50, 7}
	if a, b := mustFit(t, weighted, 0.1).LogOdds(x), mustFit(t, repeated, 0.1).LogOdds(x); math.Abs(a-b) > 1e-6 {
		t.Errorf("weighted %v, repeated %v", a, b)
	}
}

func TestBalancedClassesHaveEvenOdds(t *testing.T) {
	samples := drawn(200)
	Balance(samples, func(i int) bool { return samples[i].Positive })
	if p := mustFit(t, samples, 1e6).Probability(samples[0].X); math.Abs(p-0.5) > 1e-4 {
		t.Errorf("got %v", p)
	}
}

func TestFitNamesBadInput(t *testing.T) {
	for want, spoil := range map[string]func([]Sample) []Sample{
		"both classes": func([]Sample) []Sample { return nil },
		"features":     func(s []Sample) []Sample { s[3].X = nil; return s },
		"weight":       func(s []Sample) []Sample { s[3].Weight = math.NaN(); return s },
		"infinite":     func(s []Sample) []Sample { s[3].X[0] = math.Inf(1); return s },
	} {
		if _, err := Fit(spoil(drawn(20)), 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", want, err)
		}
	}
}

func TestFoldsKeepAPatientWhole(t *testing.T) {
	if got, want := Folds([]string{"c", "a", "b", "a", "c"}, 2), []int{0, 0, 1, 0, 0}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// Each patient has a feature of their own, which only a leak could use.
func TestCrossValidationDoesNotLeak(t *testing.T) {
	const patients = 12
	var samples []Sample
	for i := range 3 * patients {
		x := make([]float64, patients)
		x[i%patients] = 1
		samples = append(samples, Sample{x, i%2 == 0, 1, fmt.Sprintf("%02d", i%patients)})
	}
	logOdds, err := CrossValidate(samples, 0.01, 3)
	if err != nil || slices.Max(logOdds) > 1e-6 || slices.Min(logOdds) < -1e-6 {
		t.Errorf("%v, %v", logOdds, err)
	}
}

func TestAModelPrintsAsSource(t *testing.T) {
	text := fmt.Sprintf("%#v", Model{[]float64{1.234567}, []float64{2}, []float64{-3e-9}, 4})
	if _, err := parser.ParseExpr(text); err != nil || !strings.Contains(text, "{1.2346}") {
		t.Errorf("%s: %v", text, err)
	}
}
