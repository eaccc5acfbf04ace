// Package feed carries a stream of samples into the analysis engine.
package feed

import (
	"context"
	"errors"
	"io"

	"pulsescope/acquisition"
	"pulsescope/analysis"
)

// Block restates a block in the engine's terms, sharing its samples.
func Block(b acquisition.Block) analysis.Block {
	c, sign := b.Channel, 0
	switch c.Polarity {
	case acquisition.Upright:
		sign = 1
	case acquisition.Inverted:
		sign = -1
	}
	return analysis.Block{
		Channel: analysis.Channel{
			ID: c.ID, Name: c.Name, Kind: analysis.Kind(c.Kind), RateHz: c.RateHz,
			Unit: c.Unit, Sign: sign, Sensor: c.Sensor, Clock: c.Clock,
		},
		StartS: b.StartS, RateHz: b.RateHz, Samples: b.Samples, Fault: analysis.Fault(b.Fault),
	}
}

// Each visits every block of src, until its end, an error or the end of ctx.
func Each(ctx context.Context, src acquisition.Source, visit func(acquisition.Block)) error {
	for ctx.Err() == nil {
		b, err := src.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		visit(b)
	}
	return ctx.Err()
}

// Run analyses src to its end, as fast as it goes, and returns its length.
func Run(ctx context.Context, src acquisition.Source, s analysis.Settings, l analysis.Listener) (durationS float64, err error) {
	engine := analysis.NewEngine(s, l)
	if c, ok := src.(Configurer); ok {
		c.OnSettings(engine.Configure)
	}
	err = Each(ctx, src, func(b acquisition.Block) {
		durationS = max(durationS, b.EndS())
		engine.Push(Block(b))
	})
	if err == nil {
		engine.Finish()
	}
	return durationS, err
}

// Configurer is a source that knows the settings its samples were analysed with.
type Configurer interface {
	// OnSettings has Read call apply just before the first block to which each
	// set of settings applies.
	OnSettings(apply func(analysis.Settings))
}
