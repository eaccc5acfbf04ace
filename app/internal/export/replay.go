package export

import (
	"cmp"
	"context"
	"slices"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/analysis/valve"
	"pulsescope/app/internal/feed"
	"pulsescope/app/internal/valveexam"
	"pulsescope/ui/report"
	"pulsescope/ui/view"
)

// replay implements [report.Replay].
func (w *writer) replay(ctx context.Context, span view.Span, engine *analysis.Engine, kinds ...acquisition.Kind) error {
	// A record does not tell when a channel left, and the engine would wait for it.
	const goneS = 10
	if slices.Contains(kinds, acquisition.Pulse) {
		kinds = append(slices.Clip(kinds), acquisition.Cavity, acquisition.CavityTemperature, acquisition.AmbientPressure, acquisition.WallStrain)
	}
	var ids []int
	for _, c := range w.original.Channels {
		if slices.Contains(kinds, c.Kind) {
			ids = append(ids, c.ID)
		}
	}
	if len(ids) == 0 {
		return nil
	}
	changes := w.original.Settings[1:]
	engine.Configure(w.original.Settings[0].Settings)
	latest := make([]acquisition.Block, len(w.original.Channels))
	err := w.original.Blocks(ctx, span, func(b acquisition.Block) error {
		for ; len(changes) > 0 && changes[0].TimeS <= b.StartS; changes = changes[1:] {
			engine.Configure(changes[0].Settings)
		}
		latest[b.Channel.ID] = b
		for id, other := range latest {
			if len(other.Samples) > 0 && other.EndS() < b.StartS-goneS {
				latest[id] = acquisition.Block{Channel: other.Channel, StartS: other.EndS(), Fault: acquisition.Removed}
				engine.Push(feed.Block(latest[id]))
			}
		}
		engine.Push(feed.Block(b))
		return nil
	}, ids...)
	if err == nil {
		engine.Finish()
	}
	return err
}

// screenSound gives the engine's own verdict on a heart sound that had no exam.
func (w *writer) screenSound() (*report.Heard, error) {
	const longestS = 600 // more changes no verdict, and a day would take minutes
	examined := func(e view.Event) bool { return e.Kind == view.ValveExam && w.Span.Overlaps(e.TimeS, e.TimeS) }
	if slices.ContainsFunc(w.rec.Events, examined) {
		return nil, nil
	}
	span, ok, err := w.firstSound()
	if !ok {
		return nil, err
	}
	span.ToS = min(span.ToS, span.FromS+longestS)
	settings, take := w.original.SettingsAt(span.ToS), valveexam.SensorTake{Take: valve.Take{Site: w.Site}}
	engine := analysis.NewEngine(settings, analysis.Listener{Row: take.Row, HeartSound: take.Add})
	if err := w.replay(w.ctx, span, engine, acquisition.PCG, acquisition.ECG, acquisition.Pulse); err != nil {
		return nil, err
	}
	evidence := valve.Judge(settings.Valve, cmp.Or(w.Sensor, take.Sensor), take.Finding(settings.Valve))
	if w.Anonymous {
		evidence.Sensor = ""
	}
	return &report.Heard{Span: span, Evidence: evidence}, nil
}

// firstSound is the job's span from its first heart sound on.
func (w *writer) firstSound() (span view.Span, ok bool, err error) {
	span = w.Span
	for _, c := range w.original.Channels {
		if c.Kind != acquisition.PCG {
			continue
		}
		span.FromS, ok, err = w.original.FirstSample(w.ctx, w.Span, c)
		if ok || err != nil {
			break
		}
	}
	return span, ok, err
}
