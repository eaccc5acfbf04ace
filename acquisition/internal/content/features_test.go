package content

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestRankedAgreesWithSorting(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		x, levels := make([]float64, 1+random.IntN(300)), 1+random.IntN(200)
		for i := range x {
			x[i] = float64(random.IntN(levels))
		}
		k, sorted := random.IntN(len(x)), slices.Sorted(slices.Values(x))
		if got := ranked(x, k); got != sorted[k] {
			t.Fatalf("place %d of %v is %v", k, sorted, got)
		}
	}
}
