package export

import (
	"cmp"
	"context"
	"math"
	"slices"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/pulse"
	"pulsescope/analysis/rhythm"
	"pulsescope/ui/view"
)

// clock is a time of the stream as a date and time, or empty if that is unknown.
func (w *writer) clock(timeS float64) string {
	if at := w.rec.At(timeS); !at.IsZero() {
		return at.Format("2006-01-02T15:04:05.000Z07:00")
	}
	return ""
}

// when starts a row with its time.
func (w *writer) when(t *table, timeS float64) {
	t.seconds(timeS, 4)
	t.cells = append(t.cells, w.clock(timeS))
}

func (w *writer) trends(t *table) error {
	vitals := slices.DeleteFunc(analysis.Vitals(), func(v analysis.Vital) bool { return !w.rec.Trends.Has(v) })
	attributes := slices.DeleteFunc(analysis.Attributes(), func(a analysis.Attribute) bool { return !w.rec.Trends.HasWords(a) })
	hasPulse := w.rec.Trends.Has(analysis.PulseRate)
	t.text("time_s", "clock")
	for _, v := range vitals {
		t.text(v.Key(), v.Key()+"_note")
	}
	if hasPulse {
		t.text("rhythm", "rhythm_note")
	}
	for _, a := range attributes {
		t.text(a.Key(), a.Key()+"_note")
	}
	if err := t.end(); err != nil {
		return err
	}
	for row := range w.rec.Trends.Rows(w.Span) {
		w.when(t, float64(row.TimeS))
		for _, v := range vitals {
			t.value(row.Value(v))
		}
		if hasPulse {
			t.text(string(row.Rhythm), row.RhythmReason)
		}
		for _, a := range attributes {
			t.text(row.Word(a).Text, row.Word(a).Reason)
		}
		if err := cmp.Or(t.end(), w.reached(t.stage, float64(row.TimeS))); err != nil {
			return err
		}
	}
	return nil
}

// beats merges the pulse's and the ECG's in order of time.
func (w *writer) beats(t *table) error {
	leads, err := w.coverageOf(acquisition.ECG)
	if err != nil {
		return err
	}
	waves, err := w.coverageOf(acquisition.Pulse, acquisition.Cavity, acquisition.ABP)
	if err != nil {
		return err
	}
	err = t.heading("time_s", "clock", "source", "label", "interval_ms", "t_end_s", "foot_s", "steepest_s", "notch_s",
		"upstroke_ms", "height", "likeness", "amplitude_ratio", "clipped", "type")
	pulses, ecgs, before := w.rec.PulseBeats, w.rec.ECGBeats, math.Inf(-1)
	for err == nil && len(pulses)+len(ecgs) > 0 {
		if len(ecgs) > 0 && (len(pulses) == 0 || ecgs[0].TimeS < pulses[0].TimeS) {
			err = w.ecgBeat(t, ecgs[0], before, leads)
			before, ecgs = ecgs[0].TimeS, ecgs[1:]
		} else {
			err = w.pulseBeat(t, pulses[0], waves)
			pulses = pulses[1:]
		}
	}
	return err
}

// found adds a time that is 0 where it was not found.
func (t *table) found(timeS float64) {
	if timeS == 0 {
		t.text("")
	} else {
		t.seconds(timeS, 4)
	}
}

func (w *writer) ecgBeat(t *table, b ecg.Beat, beforeS float64, seen coverage) error {
	if !w.Span.Holds(b.TimeS) {
		return nil
	}
	w.when(t, b.TimeS)
	t.text("ecg", string(b.Label))
	intervalS := b.TimeS - beforeS
	if intervalS > longestIntervalS || !seen.holds(beforeS, b.TimeS) {
		intervalS = math.NaN()
	}
	t.number(1000*intervalS, 5)
	t.found(b.TEndS)
	t.text(make([]string, 8)...)
	t.text(string(b.Type))
	return cmp.Or(t.end(), w.reached(t.stage, b.TimeS))
}

func (w *writer) pulseBeat(t *table, b pulse.Beat, seen coverage) error {
	if !w.Span.Holds(b.TimeS) {
		return nil
	}
	w.when(t, b.TimeS)
	t.text("pulse", string(b.Label))
	if !seen.holds(b.TimeS-b.IntervalS, b.TimeS) {
		b.IntervalS = 0
	}
	t.number(1000*cmp.Or(b.IntervalS, math.NaN()), 5)
	t.text("")
	t.seconds(b.FootS, 4)
	t.seconds(b.UpstrokeS, 4)
	t.found(b.NotchS)
	t.number(1000*(b.TimeS-b.FootS), 4)
	t.number(b.Height, 6)
	t.number(b.Correlation, 4)
	t.number(b.Ratio, 4)
	t.text(map[bool]string{false: "0", true: "1"}[b.Clipped], "")
	return cmp.Or(t.end(), w.reached(t.stage, b.TimeS))
}

var waveNames = []string{"a", "b", "c", "d", "e"}

// meanBeats runs the pulse analysis again, since sessions do not store the mean beat.
func (w *writer) meanBeats(t *table) error {
	const everyS, leadS = 10, 60
	t.text("time_s", "clock", "normal_beats", "upstroke_ms", "upstroke_ms_note", "b_over_a", "b_over_a_note")
	for _, name := range waveNames {
		t.text(name+"_ms", name+"_height")
	}
	ctx, fail := context.WithCancelCause(w.ctx)
	defer fail(nil)
	if err := t.end(); err != nil {
		return err
	}
	var engine *analysis.Engine
	engine = analysis.NewEngine(w.original.SettingsAt(w.Span.FromS), analysis.Listener{Row: func(row analysis.Row) {
		timeS := float64(row.TimeS)
		if _, ok := row.Sensor(analysis.Pulse); !ok || timeS <= w.Span.FromS || row.TimeS%everyS != 0 {
			return
		}
		mean := rhythm.MeanBeat{UpstrokeMs: row.Pulse.Rate, BOverA: row.Pulse.Rate}
		if row.Pulse.Rate.Present() {
			mean = engine.Figures().Pulse.MeanBeat
		}
		w.when(t, timeS)
		if err := cmp.Or(t.meanBeat(mean), w.reached(t.stage, timeS)); err != nil {
			fail(err)
		}
	}})
	err := w.replay(ctx, view.Span{FromS: w.Span.FromS - leadS, ToS: w.Span.ToS}, engine, acquisition.Pulse)
	return cmp.Or(context.Cause(ctx), err)
}

func (t *table) meanBeat(mean rhythm.MeanBeat) error {
	t.number(float64(mean.Beats), -1)
	t.value(mean.UpstrokeMs)
	t.value(mean.BOverA)
	for _, name := range waveNames {
		point := rhythm.Point{TimeS: math.NaN(), Value: math.NaN()}
		if i := slices.IndexFunc(mean.Waves, func(p rhythm.Point) bool { return p.Name == name }); i >= 0 {
			point = mean.Waves[i]
		}
		t.number(1000*point.TimeS, 4)
		t.number(point.Value, 5)
	}
	return t.end()
}

func (w *writer) events(t *table) error {
	t.declareUnicode()
	err := t.heading("time_s", "clock", "duration_s", "kind", "priority", "text")
	for _, h := range w.annotations() {
		w.when(t, h.FromS)
		t.seconds(h.LengthS(), 4)
		t.text(h.kind, h.priority, h.text)
		err = cmp.Or(err, t.end())
	}
	return err
}

func (w *writer) about(t *table) error {
	t.declareUnicode()
	t.demo = false // it is among the facts
	err := t.heading("key", "value")
	for _, fact := range w.facts() {
		t.text(fact[:]...)
		err = cmp.Or(err, t.end())
	}
	return err
}
