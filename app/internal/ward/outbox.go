package ward

import (
	"encoding/json"
	"maps"
	"sync"
	"time"

	"pulsescope/acquisition"
	"pulsescope/ui/view"
)

const (
	// batchBytes is the size at which a message is full.
	batchBytes = 256 << 10
	// heldBytes is how much of what was missed stays in memory. The rest is read
	// from the session when its turn comes.
	heldBytes = 1 << 20
	// maxMissed caps the list of what was missed: about a week with heart sound.
	maxMissed = 100000
	// maxWaiting is how many batches may wait to go out live.
	maxWaiting = 16
)

// stay is what the batches of one patient on one source share.
type stay struct {
	id string
	// number is the snapshot's count of stays.
	number int
	// session is the file that holds its samples, if there is one. The outbox's
	// lock guards it.
	session string
}

// batch is one message of samples, or the memory of it.
type batch struct {
	stay *stay
	seq  int64
	// spans has the first and last StartS of each channel's blocks, by which
	// they are found again in the session.
	spans    map[int][2]float64
	bytes    int
	absorbed int64 // how many of the batches after it it stands for
	settings json.RawMessage
	events   []view.Event

	blocks   []acquisition.Block // nil once let go
	sealed   time.Time
	sent     bool // the server may have it, so it must keep its identity
	received func() (answered, stored bool)
}

// outbox holds batches from the engine's goroutine until the server has them.
// No method waits for anything but its lock, and its memory is bounded.
type outbox struct {
	mu    sync.Mutex
	open  bool
	limit int // of held

	stay     *stay
	seq      int64
	settings json.RawMessage // those in force
	draft    *batch

	waiting []*batch // not yet sent
	flying  []*batch // sent or given up, and not yet answered
	missed  []*batch
	held    int // bytes of samples in missed
	holding int // missed[:holding] have let their samples go
	// filling says that missed[0] is being sent, and must not change.
	filling bool
}

func (o *outbox) locked(do func()) {
	o.mu.Lock()
	defer o.mu.Unlock()
	do()
}

// reset empties the outbox, and opens or shuts it.
func (o *outbox) reset(open bool) {
	o.locked(func() {
		o.open, o.draft, o.waiting, o.flying, o.missed, o.held, o.holding = open, nil, nil, nil, nil, 0, 0
		o.configureLocked(o.settings)
	})
}

func (o *outbox) begin(s *stay, settings json.RawMessage) {
	o.locked(func() {
		o.sealLocked()
		o.stay = s
		o.configureLocked(settings)
	})
}

func (o *outbox) configureLocked(settings json.RawMessage) {
	o.sealLocked()
	o.settings = settings
	if o.draftLocked() != nil {
		o.draft.settings = settings
	}
}

func (o *outbox) draftLocked() *batch {
	if o.draft == nil && o.open && o.stay != nil {
		o.seq++
		o.draft = &batch{stay: o.stay, seq: o.seq, spans: map[int][2]float64{}, blocks: []acquisition.Block{}}
	}
	return o.draft
}

func (o *outbox) addBlock(b acquisition.Block) {
	o.locked(func() {
		p := o.draftLocked()
		if p == nil {
			return
		}
		p.widen(b.Channel.ID, [2]float64{b.StartS, b.StartS})
		p.blocks, p.bytes = append(p.blocks, b), p.bytes+blockHeadBytes+8*len(b.Samples)
		if p.bytes >= batchBytes {
			o.sealLocked()
		}
	})
}

func (p *batch) widen(channel int, span [2]float64) {
	if was, ok := p.spans[channel]; ok {
		span = [2]float64{min(was[0], span[0]), max(was[1], span[1])}
	}
	p.spans[channel] = span
}

func (o *outbox) addEvent(e view.Event) {
	o.locked(func() {
		if p := o.draftLocked(); p != nil {
			p.events, p.bytes = append(p.events, e), p.bytes+len(e.Text)+len(e.Detail)
		}
	})
}

func (o *outbox) sealLocked() {
	if o.draft == nil {
		return
	}
	o.draft.sealed = time.Now()
	o.waiting, o.draft = append(o.waiting, o.draft), nil
	if len(o.waiting) > maxWaiting {
		o.flying, o.waiting = append(o.flying, o.waiting[0]), o.waiting[1:]
		o.collectReceiptsLocked()
	}
}

// take seals the draft, and hands over what is waiting. Each batch must then be
// given to launched.
func (o *outbox) take() (batches []*batch) {
	o.locked(func() {
		o.sealLocked()
		batches, o.waiting = o.waiting, nil
		for _, p := range batches {
			p.received = func() (bool, bool) { return false, false }
		}
		o.flying = append(o.flying, batches...)
	})
	return batches
}

// launched says how to learn a batch's fate, or with nil that it was not sent.
func (o *outbox) launched(p *batch, received func() (answered, stored bool)) {
	o.locked(func() { p.sent, p.received = received != nil, received })
}

// collectReceiptsLocked takes batches out of flight strictly in order, which keeps the
// fills in order too. It reports whether the last of them was stored.
func (o *outbox) collectReceiptsLocked() (some, stored bool) {
	for len(o.flying) > 0 {
		p, answered, ok := o.flying[0], true, false
		if p.received != nil {
			answered, ok = p.received()
		}
		if !answered {
			break
		}
		o.flying, some, stored = o.flying[1:], true, ok
		if !ok {
			o.missLocked(p)
		}
	}
	return some, stored
}

func (o *outbox) missLocked(p *batch) {
	p.received = nil
	if len(o.missed) >= maxMissed {
		return
	}
	o.missed, o.held = append(o.missed, p), o.held+p.bytes
	for o.held > o.limit {
		next := *o.missed[o.holding] // a copy, as it may be being sent
		o.held, next.blocks = o.held-next.bytes, nil
		if i := o.holding - 1; i >= 0 && (i > 0 || !o.filling) && o.missed[i].absorb(&next) {
			o.missed = append(o.missed[:o.holding], o.missed[o.holding+1:]...)
		} else {
			next.spans = maps.Clone(next.spans)
			o.missed[o.holding], o.holding = &next, o.holding+1
		}
	}
}

// absorb makes one batch of two that the server never saw, if they fit in one.
func (p *batch) absorb(next *batch) bool {
	if p.sent || next.sent || p.stay != next.stay || next.seq != p.seq+p.absorbed+1 || next.settings != nil || p.bytes+next.bytes > batchBytes {
		return false
	}
	for channel, span := range next.spans {
		p.widen(channel, span)
	}
	p.absorbed, p.bytes, p.sealed, p.events = p.absorbed+1, p.bytes+next.bytes, next.sealed, append(p.events, next.events...)
	return true
}

// oldestMissed hands over the next batch to fill in, and its session.
func (o *outbox) oldestMissed() (p *batch, session string) {
	o.locked(func() {
		o.filling = len(o.missed) > 0
		if o.filling {
			p, session = o.missed[0], o.missed[0].stay.session
		}
	})
	return p, session
}

// filled drops the batch that oldestMissed gave.
func (o *outbox) filled() {
	o.locked(func() {
		if o.holding > 0 {
			o.holding--
		} else {
			o.held -= o.missed[0].bytes
		}
		o.missed, o.filling = o.missed[1:], false
	})
}

// owed counts the batches that the server does not have yet, and of those the
// ones that were missed.
func (o *outbox) owed() (all, missed int) {
	o.locked(func() { all, missed = len(o.waiting)+len(o.flying)+len(o.missed), len(o.missed) })
	return all, missed
}
