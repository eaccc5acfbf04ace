package view

import (
	"math"
	"slices"
	"sync"

	"pulsescope/analysis"
	"pulsescope/analysis/measure"
)

// historyS is how far trends reach back.
const historyS = 24 * 60 * 60

// History holds a day of every vital, a number a second, in fixed memory. It is
// safe for concurrent use, and its zero value is empty.
type History struct {
	mu    sync.Mutex
	rings map[analysis.Vital][]float32
	nextS int
}

// Add notes one second's numbers.
func (h *History) Add(t *analysis.Trend) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, ring := range h.rings {
		for s := max(h.nextS, t.TimeS-historyS); s <= t.TimeS; s++ {
			ring[s%historyS] = nothing.Low
		}
	}
	h.nextS = t.TimeS + 1
	for _, v := range analysis.Vitals() {
		value := t.Value(v)
		if !value.Present() {
			continue
		}
		if h.rings == nil {
			h.rings = map[analysis.Vital][]float32{}
		}
		if h.rings[v] == nil {
			h.rings[v] = slices.Repeat([]float32{nothing.Low}, historyS)
		}
		h.rings[v][t.TimeS%historyS] = float32(value.Number)
	}
}

// Has reports whether the vital has ever had a number.
func (h *History) Has(v analysis.Vital) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.rings[v] != nil
}

// Series is a vital from fromS up to toS, NaN where it had no number.
func (h *History) Series(v analysis.Vital, fromS, toS int) measure.Series {
	h.mu.Lock()
	defer h.mu.Unlock()
	series := measure.Series{Start: float64(fromS), Step: 1, Y: make([]float64, toS-fromS+1)}
	ring := h.rings[v]
	for i := range series.Y {
		if s := fromS + i; ring != nil && s >= max(0, h.nextS-historyS) && s < h.nextS {
			series.Y[i] = float64(ring[s%historyS])
		} else {
			series.Y[i] = math.NaN()
		}
	}
	return series
}
