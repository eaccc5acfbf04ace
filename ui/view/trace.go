package view

import (
	"math"
	"slices"
	"sync"

	"pulsescope/analysis"
)

const (
	// traceS is how much of a wave is kept: more than the slowest sweep shows.
	traceS = 64
	// maxCellHz is finer than any screen. Faster waves keep each cell's extremes.
	maxCellHz = 1000
)

// Extent is the lowest and highest value of a wave over some time. Both are NaN
// where there is no wave.
type Extent struct{ Low, High float32 }

var nothing = Extent{float32(math.NaN()), float32(math.NaN())}

// Empty reports whether there was no wave.
func (e Extent) Empty() bool { return math.IsNaN(float64(e.Low)) }

// Join is the extent of both.
func (e Extent) Join(o Extent) Extent {
	switch {
	case e.Empty():
		return o
	case o.Empty():
		return e
	}
	return Extent{min(e.Low, o.Low), max(e.High, o.High)}
}

// Trace holds the last minute of one wave, in fixed memory. It is safe for
// concurrent use.
type Trace struct {
	mu     sync.Mutex
	cellHz float64
	cells  []Extent // a ring; cell n is at n/cellHz
	next   int64
}

// Append adds the wave's next samples. Whatever lies between is a gap.
func (t *Trace) Append(w analysis.Wave) {
	t.mu.Lock()
	defer t.mu.Unlock()
	// Cells are never finer than the samples, which would leave holes. A rate that
	// drifts gets slightly coarser ones, so that it can go on drifting.
	if cellHz := min(w.RateHz, maxCellHz); cellHz < t.cellHz || cellHz > 1.2*t.cellHz {
		if cellHz > 0.8*t.cellHz && cellHz < t.cellHz {
			cellHz *= 0.9
		}
		t.cellHz, t.next = cellHz, 0
		t.cells = slices.Repeat([]Extent{nothing}, int(traceS*cellHz)+2)
	}
	size := int64(len(t.cells))
	for i, v := range w.Samples {
		n := int64(math.Round((w.StartS + float64(i)/w.RateHz) * t.cellHz))
		for t.next = max(t.next, n-size); t.next <= n; t.next++ {
			t.cells[t.next%size] = nothing
		}
		if n >= 0 {
			t.cells[n%size] = t.cells[n%size].Join(Extent{float32(v), float32(v)})
		}
	}
}

// EndS is the time of the newest sample.
func (t *Trace) EndS() float64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.next == 0 {
		return 0
	}
	return float64(t.next-1) / t.cellHz
}

// Extents fills dst with the wave's extent over equal steps from fromS on. Each
// reaches to the edges of its step, so that neighbours join up.
func (t *Trace) Extents(dst []Extent, fromS, stepS float64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for i := range dst {
		from := (fromS + float64(i)*stepS) * t.cellHz
		to := from + stepS*t.cellHz
		e := t.between(from).Join(t.between(to))
		for n := int64(math.Ceil(from)); float64(n) < to; n++ {
			e = e.Join(t.cell(n))
		}
		dst[i] = e
	}
}

func (t *Trace) cell(n int64) Extent {
	if n < 0 || n >= t.next || n < t.next-int64(len(t.cells)) {
		return nothing
	}
	return t.cells[n%int64(len(t.cells))]
}

func (t *Trace) between(at float64) Extent {
	n := math.Floor(at)
	a, b, u := t.cell(int64(n)), t.cell(int64(n)+1), float32(at-n)
	v := ((a.Low+a.High)*(1-u) + (b.Low+b.High)*u) / 2
	return Extent{v, v}
}

// Clone returns a copy that stays as it is.
func (t *Trace) Clone() *Trace {
	t.mu.Lock()
	defer t.mu.Unlock()
	return &Trace{cellHz: t.cellHz, cells: slices.Clone(t.cells), next: t.next}
}
