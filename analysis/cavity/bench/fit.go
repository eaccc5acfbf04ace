package bench

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"pulsescope/analysis/cavity"
)

// Fit is how well a table meets its points. The figures are in percent of the
// points' span.
type Fit struct {
	// Residuals are each point less the table, in the table's unit.
	Residuals []float64
	// worst is the index of the largest.
	worst                           int
	worstPercent, hysteresisPercent float64
}

func newFit(points [][2]float64, table func(float64) float64) Fit {
	var f Fit
	for i, p := range points {
		f.Residuals = append(f.Residuals, p[1]-table(p[0]))
		if math.Abs(f.Residuals[i]) > math.Abs(f.Residuals[f.worst]) {
			f.worst = i
		}
	}
	if low, high := extent(points, 1); high > low {
		f.worstPercent = 100 * math.Abs(f.Residuals[f.worst]) / (high - low)
	}
	return f
}

func extent(points [][2]float64, column int) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, p := range points {
		low, high = min(low, p[column]), max(high, p[column])
	}
	return low, high
}

// levelShare of the span is how close two settings must be to count as the same.
const levelShare = 0.005

// levels averages the points that were taken at the same setting of a column,
// and sorts them by it.
func levels(points [][2]float64, column int) (means [][2]float64) {
	sorted := slices.SortedFunc(slices.Values(points), func(a, b [2]float64) int { return cmp.Compare(a[column], b[column]) })
	low, high := extent(points, column)
	for len(sorted) > 0 {
		n, sum := 0, [2]float64{}
		for ; n < len(sorted) && sorted[n][column]-sorted[0][column] <= levelShare*(high-low); n++ {
			sum = [2]float64{sum[0] + sorted[n][0], sum[1] + sorted[n][1]}
		}
		means, sorted = append(means, [2]float64{round(sum[0]/float64(n), 9), round(sum[1]/float64(n), 9)}), sorted[n:]
	}
	return means
}

// curve fits y to a sum of terms in (x − origin), by weighted least squares.
func curve(points [][2]float64, origin float64, terms []func(float64) float64, weight func(y float64) float64) (func(float64) float64, error) {
	low, high := extent(points, 0)
	row := func(x float64) []float64 {
		values := make([]float64, len(terms))
		for k, term := range terms {
			values[k] = term((x - origin) / (high - low))
		}
		return values
	}
	a, b := mat.NewDense(len(points), len(terms), nil), mat.NewVecDense(len(points), nil)
	for i, p := range points {
		values := row(p[0])
		floats.Scale(weight(p[1]), values)
		a.SetRow(i, values)
		b.SetVec(i, weight(p[1])*p[1])
	}
	var factors mat.VecDense
	if err := factors.SolveVec(a, b); err != nil {
		return nil, errors.New("no curve can be fitted to the points: spread them over the range")
	}
	return func(x float64) float64 { return floats.Dot(factors.RawVector().Data, row(x)) }, nil
}

func linear(u float64) float64 { return u }
func cubic(u float64) float64  { return u * u * u }

// tabulate has a row at origin, and rows closer together near it, where pulses lie.
func tabulate(f func(float64) float64, low, origin, high float64) (t cavity.Table) {
	const rowsEachSide = 12
	for i := -rowsEachSide; i <= rowsEachSide; i++ {
		reach := high - origin
		if i < 0 {
			reach = low - origin
		}
		x := round(origin+reach*math.Pow(math.Abs(float64(i))/rowsEachSide, 1.5), 9)
		t = append(t, [2]float64{x, round(f(x), 6)})
	}
	return t
}

// monotonic finds a table that turns back, and names the place in both units.
func monotonic(t [][2]float64, first, second string) error {
	direction := t[len(t)-1][1] - t[0][1]
	for i := 1; i < len(t); i++ {
		if !(direction*(t[i][1]-t[i-1][1]) > 0) {
			return fmt.Errorf("the table is not monotonic: "+first+" gives "+second+", but "+first+" gives "+second,
				t[i-1][0], t[i-1][1], t[i][0], t[i][1])
		}
	}
	return nil
}
