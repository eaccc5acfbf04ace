package sim

import (
	"math"
	"testing"
)

// A small sine has an exact answer: P·A/V through a first-order high-pass.
func TestChamberMatchesTheLinearSolution(t *testing.T) {
	const omega, um = 2 * math.Pi * 1.5, 1
	for _, leakS := range []float64{0.003, 0.23, 8} {
		c := WristSensor("")
		c.LeakS = leakS
		chamber := NewChamber(c, 1, func(tS float64) Surroundings { return Surroundings{SkinUm: um * math.Sin(omega*tS)} })
		wt := omega * leakS
		size := RoomPa * 1e-4 * um * wt / (1 + wt*wt)
		for tS := 0.02; tS < 5; tS += 0.004 {
			want := -size * (math.Cos(omega*tS) + wt*math.Sin(omega*tS) - math.Exp(-tS/leakS))
			if got := chamber.pressure(tS); math.Abs(got-want) > 0.002*size*math.Hypot(1, wt) {
				t.Fatalf("leak %g s at %.3f s: %.5f Pa, want %.5f", leakS, tS, got, want)
			}
		}
	}
}
