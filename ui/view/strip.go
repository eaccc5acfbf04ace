package view

import (
	"math"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
)

// Strip is some seconds of every wave, kept as they were drawn.
type Strip struct {
	Span
	// TimeS is the moment that it was kept for, and Priority that of its alarm.
	TimeS    float64
	Priority alarm.Priority
	Sensors  []analysis.Sensor
	// The traces, by channel ID, and the marks count their time from FromS.
	Traces map[int]*Trace
	Marks  []Mark
}

// Strip copies a span of the waves, as far as the traces still hold it.
func (s *Snapshot) Strip(span Span) *Strip {
	strip := &Strip{Span: span, TimeS: span.ToS, Sensors: s.Row.Sensors, Traces: map[int]*Trace{}}
	for id, trace := range s.ChannelTraces {
		strip.Traces[id] = trace.excerpt(span)
	}
	for _, m := range s.Marks {
		if span.Holds(m.TimeS) {
			m.TimeS -= span.FromS
			strip.Marks = append(strip.Marks, m)
		}
	}
	return strip
}

// excerpt copies a span, whose start becomes time 0.
func (t *Trace) excerpt(span Span) *Trace {
	t.mu.Lock()
	defer t.mu.Unlock()
	first := int64(math.Round(span.FromS * t.cellHz))
	part := &Trace{cellHz: t.cellHz, cells: make([]Extent, int(span.LengthS()*t.cellHz))}
	for i := range part.cells {
		part.cells[i] = t.cell(first + int64(i))
	}
	part.next = int64(len(part.cells))
	return part
}
