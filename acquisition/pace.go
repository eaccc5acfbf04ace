package acquisition

import (
	"io"
	"math"
	"slices"
	"sync"
	"time"
)

// paceStep is how often a paced source releases samples: short enough for a
// smooth trace.
const paceStep = 20 * time.Millisecond

// paceLeadS is how far a source's channels may be out of step with each other
// before the last of them is released late.
const paceLeadS = 2

// Pace releases the samples of src as a board would, at speed times real time.
func Pace(src Source, speed float64) Source {
	return &paced{src: src, speed: speed, closed: make(chan struct{})}
}

type paced struct {
	speed  float64
	closed chan struct{}
	once   sync.Once

	mu      sync.Mutex // held by Read, so that Close never closes src under it
	src     Source
	began   time.Time
	waiting []Block // read from src and not yet due
	due     []Block
	readToS float64
	err     error
}

func (p *paced) Read() (Block, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.began.IsZero() {
		p.began = time.Now()
	}
	for len(p.due) == 0 {
		if p.err != nil && len(p.waiting) == 0 {
			return Block{}, p.err
		}
		select {
		case <-p.closed:
			return Block{}, io.EOF
		case <-time.After(paceStep):
		}
		// A consumer slower than speed asks for must not make the backlog grow.
		p.release(min(time.Since(p.began).Seconds()*p.speed, p.readToS+60))
	}
	b := p.due[0]
	p.due = p.due[1:]
	return b, nil
}

// release moves every sample before nowS to the due list.
func (p *paced) release(nowS float64) {
	for p.err == nil && p.readToS < nowS+paceLeadS {
		var b Block
		b, p.err = p.src.Read()
		if p.err == nil {
			p.waiting = append(p.waiting, b)
			p.readToS = max(p.readToS, b.StartS)
		}
	}
	rest := p.waiting[:0]
	for _, b := range p.waiting {
		n := int(math.Ceil((nowS - b.StartS) * b.RateHz))
		switch {
		case b.StartS <= nowS && n >= len(b.Samples):
			p.due = append(p.due, b)
		case n <= 0:
			rest = append(rest, b)
		default:
			head := b
			head.Samples = slices.Clip(b.Samples[:n])
			b.StartS, b.Samples = head.EndS(), b.Samples[n:]
			p.due, rest = append(p.due, head), append(rest, b)
		}
	}
	p.waiting = rest
}

func (p *paced) Close() (err error) {
	p.once.Do(func() {
		close(p.closed)
		p.mu.Lock()
		defer p.mu.Unlock()
		p.waiting, p.due, p.err = nil, nil, io.EOF
		err = p.src.Close()
	})
	return err
}
