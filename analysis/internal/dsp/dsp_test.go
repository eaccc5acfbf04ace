package dsp

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
	"testing"
)

func TestButterworthGainFollowsItsFormula(t *testing.T) {
	const rateHz, cutoffHz = 250.0, 12.0
	for _, order := range []int{2, 4, 6} {
		for _, hz := range []float64{1, 6, 12, 24, 100} {
			ratio := math.Tan(math.Pi*hz/rateHz) / math.Tan(math.Pi*cutoffHz/rateHz)
			power := math.Pow(ratio, float64(2*order))
			low := cmplx.Abs(LowPass(order, cutoffHz, rateHz).Response(hz, rateHz))
			high := cmplx.Abs(HighPass(order, cutoffHz, rateHz).Response(hz, rateHz))
			if math.Abs(low*low-1/(1+power)) > 1e-9 || math.Abs(high*high-power/(1+power)) > 1e-9 {
				t.Errorf("order %d at %v Hz: low-pass %v, high-pass %v", order, hz, low, high)
			}
		}
	}
}

func TestSettledFilterHasNoTransient(t *testing.T) {
	f := append(LowPass(4, 8, 500), Notch(50, 10, 500)...)
	f.Settle(98000)
	for i := range 100 {
		if y := f.Step(98000); math.Abs(y-98000) > 1e-6 {
			t.Fatalf("sample %d is %v", i, y)
		}
	}
}

func TestZeroPhaseKeepsAPeakInPlace(t *testing.T) {
	x := make([]float64, 401)
	x[200] = 1
	LowPass(2, 5, 100).ZeroPhase(x)
	if offset := PeakOffset(x[199], x[200], x[201]); x[200] <= x[201] || math.Abs(offset) > 1e-9 {
		t.Errorf("peak moved by %v samples", offset)
	}
}

func TestQuantile(t *testing.T) {
	for p, want := range map[float64]float64{0: 1, 0.5: 2.5, 1: 10} {
		if got := Quantile([]float64{10, 2, 3, 1}, p); got != want {
			t.Errorf("quantile %v = %v, want %v", p, got, want)
		}
	}
	if !math.IsNaN(Median(nil)) {
		t.Error("nothing has a median")
	}
}

func TestMedianIsTheMiddleQuantile(t *testing.T) {
	for n := 1; n < 300; n++ {
		tied, sorted, holed := noise(n), noise(n), noise(n)
		for i := range tied {
			tied[i] = math.Round(tied[i])
		}
		slices.Sort(sorted)
		holed[n/3] = math.NaN()
		for _, x := range [][]float64{noise(n), tied, sorted, holed, make([]float64, n)} {
			want := Quantile(slices.Clone(x), 0.5)
			if got := Median(x); cmp.Compare(got, want) != 0 {
				t.Fatalf("median of %v is %v, want %v", x, got, want)
			}
		}
	}
}
