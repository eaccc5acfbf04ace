package calibrate

import (
	"math"
	"slices"
	"sync"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis/cavity/bench"
)

const (
	// keptS is the longest recording, enough for the slowest leak to decay.
	keptS = 120
	// staleAfter is how long readings count as live after the last has come.
	staleAfter = 2 * time.Second
)

// probe keeps a sensor's latest unbroken readings. It is safe for concurrent use.
type probe struct {
	now func() time.Time
	// virtual, if set, stands in for the sensor. It runs only while it is watched.
	virtual *sim.Bench

	mu     sync.Mutex
	run    bench.Run
	dueS   float64
	lastAt time.Time
}

func (p *probe) take(b acquisition.Block) {
	if len(b.Samples) == 0 {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if math.Abs(b.StartS-p.dueS) > 2/b.RateHz {
		p.run.Readings = nil
	}
	for _, v := range b.Samples {
		p.run.Readings = append(p.run.Readings, v)
		if math.IsNaN(v) {
			p.run.Readings = nil
		}
	}
	p.run.RateHz, p.dueS, p.lastAt = b.RateHz, b.EndS(), p.now()
	p.run = p.run.Last(keptS)
}

// restart forgets the readings so far.
func (p *probe) restart() {
	p.recent()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.run.Readings = nil
}

// recent belongs to the UI thread. The readings that it returns never change.
func (p *probe) recent() bench.Run {
	if p.virtual != nil {
		seconds := min(p.now().Sub(p.lastAt), bench.ZeroS*time.Second).Seconds()
		p.take(acquisition.Block{StartS: p.dueS, RateHz: sim.BenchRateHz, Samples: p.virtual.Read(int(seconds * sim.BenchRateHz))})
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.now().Sub(p.lastAt) > staleAfter {
		p.run.Readings = nil
	}
	return bench.Run{RateHz: p.run.RateHz, Readings: slices.Clip(p.run.Readings)}
}
