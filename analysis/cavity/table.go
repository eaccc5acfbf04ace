package cavity

import (
	"fmt"
	"math"
)

// Table is a function given by rows of x and y, with x rising.
type Table [][2]float64

// At interpolates. Beyond the table it follows the nearest two rows.
func (t Table) At(x float64) float64 {
	low, high := 0, len(t)-1
	for high-low > 1 {
		if middle := (low + high) / 2; t[middle][0] <= x {
			low = middle
		} else {
			high = middle
		}
	}
	a, b := t[low], t[high]
	return a[1] + (x-a[0])/(b[0]-a[0])*(b[1]-a[1])
}

// Covers reports whether x lies within the table.
func (t Table) Covers(x float64) bool { return x >= t[0][0] && x <= t[len(t)-1][0] }

// validate demands a monotonic table. A strict one may not be level anywhere.
func (t Table) validate(name string, strict bool) error {
	if len(t) < 2 || len(t) > maxRows {
		return fmt.Errorf("%s has %d rows: it needs 2 to %d", name, len(t), maxRows)
	}
	for i, row := range t {
		if !(math.Abs(row[0]) < 1e15 && math.Abs(row[1]) < 1e15) {
			return fmt.Errorf("%s row %d is %v: it must be two finite numbers", name, i+1, row)
		}
	}
	direction := math.Copysign(1, t[len(t)-1][1]-t[0][1])
	for i := 1; i < len(t); i++ {
		if t[i][0]-t[i-1][0] < 1e-15 {
			return fmt.Errorf("%s is not monotonic: its first column must rise, but row %d has %v after %v", name, i+1, t[i][0], t[i-1][0])
		}
		if rise := direction * (t[i][1] - t[i-1][1]); rise < 0 || strict && rise == 0 {
			return fmt.Errorf("%s is not monotonic: row %d has %v after %v", name, i+1, t[i][1], t[i-1][1])
		}
	}
	return nil
}
