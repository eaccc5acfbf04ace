package view

import (
	"math"
	"slices"
	"testing"

	"pulsescope/analysis"
	"pulsescope/analysis/measure"
)

func extentOf(t *Trace, fromS, toS float64) Extent {
	var e [1]Extent
	t.Extents(e[:], fromS, toS-fromS)
	return e[0]
}

func TestTraceKeepsPeaksAndGapsInFixedMemory(t *testing.T) {
	var trace Trace
	second := make([]float64, 48000)
	second[1234] = 7 // far narrower than a cell
	for s := range 200 {
		if s != 190 {
			trace.Append(analysis.Wave{StartS: float64(s), RateHz: 48000, Samples: second})
		}
	}
	if got := extentOf(&trace, 195, 196); got != (Extent{0, 7}) {
		t.Errorf("a second's extent is %v", got)
	}
	if !extentOf(&trace, 190.1, 190.9).Empty() || !extentOf(&trace, 100, 101).Empty() || len(trace.cells) > traceS*maxCellHz+2 {
		t.Errorf("a gap or an old second has a wave, or %d cells are too many", len(trace.cells))
	}
}

func TestTraceOfADriftingBoardHasNoHoles(t *testing.T) {
	var trace Trace
	timeS := 0.0
	for i := range 100 {
		rateHz := 100 + math.Sin(float64(i))
		trace.Append(analysis.Wave{StartS: timeS, RateHz: rateHz, Samples: make([]float64, 25)})
		timeS += 25 / rateHz
	}
	columns := make([]Extent, 5000)
	trace.Extents(columns, 5, 0.003)
	if slices.ContainsFunc(columns, Extent.Empty) {
		t.Error("the trace is broken")
	}
}

func TestHistoryHoldsADayAndNeverShowsAnOlderOne(t *testing.T) {
	var h History
	add := func(timeS int, v measure.Value) {
		row := analysis.Trend{TimeS: timeS}
		row.Set(analysis.PulseRate, v)
		h.Add(&row)
	}
	for s := 1; s <= 5; s++ {
		add(s, measure.Of(60))
	}
	add(historyS+2, measure.Of(80))
	add(historyS+3, measure.None("Movement"))
	if y := h.Series(analysis.PulseRate, historyS+1, historyS+4).Y; y[1] != 80 || !math.IsNaN(y[0]) || !math.IsNaN(y[2]) || !math.IsNaN(y[3]) {
		t.Errorf("today: %v", y)
	}
	if y := h.Series(analysis.PulseRate, 3, 4).Y; !math.IsNaN(y[0]) || y[1] != 60 || h.Has(analysis.HeartRate) {
		t.Errorf("a day ago: %v", y)
	}
}
