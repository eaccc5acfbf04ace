package ward

import (
	"crypto/rand"
	"slices"
	"time"

	"pulsescope/analysis/alarm"
)

const (
	// reminder is how long a high alarm stays silent after the station acknowledged it.
	reminder = 3 * time.Minute
	// An acknowledgement goes with every confirmation for noteFor, since any may be
	// lost. Only the last mostNoted do, which keeps the message small.
	noteFor, mostNoted = 30 * time.Second, 4
)

// acknowledgement is a signal as it stood when the station acknowledged it.
type acknowledgement struct {
	signal alarm.Signal
	at     time.Time
}

// covers reports whether s is still the episode that was acknowledged, and no worse.
func (a acknowledgement) covers(s alarm.Signal) bool {
	recurred := s.Recurrences != a.signal.Recurrences || a.signal.Latched && !s.Latched
	return !recurred && !s.Outgrows(a.signal.Alarm) && (s.Priority < alarm.High || time.Since(a.at) < reminder)
}

// announce adds what the station has acknowledged to what the bedside has.
// Latching is the bedside's alone, so that it is not done twice.
func (b *bed) announce(signals []alarm.Signal) []alarm.Signal {
	seen := map[alarm.Kind]acknowledgement{}
	for i, s := range signals {
		if was, ok := b.seen[s.Kind]; ok && was.covers(s) {
			signals[i].Acknowledged, seen[s.Kind] = true, acknowledgement{s, was.at}
		}
	}
	b.signals, b.seen = signals, seen
	return slices.Clone(signals)
}

// noted tells a bed, for its log alone, that a station acknowledged its alarms.
type noted struct {
	ID    string       `json:"id"`
	Stay  string       `json:"stay"`
	Kinds []alarm.Kind `json:"kinds"`
	at    time.Time
}

func (b *bed) acknowledge() {
	n := noted{ID: rand.Text(), at: time.Now()}
	for _, s := range b.signals {
		b.seen[s.Kind] = acknowledgement{s, n.at}
		if !s.Acknowledged {
			n.Kinds = append(n.Kinds, s.Kind)
		}
	}
	if len(n.Kinds) > 0 && b.status != nil {
		n.Stay = b.status.Stay
		b.notes = append(b.notes[max(0, len(b.notes)+1-mostNoted):], n)
	}
}

func (b *bed) recentNotes() []noted {
	b.notes = slices.DeleteFunc(b.notes, func(n noted) bool { return time.Since(n.at) > noteFor })
	return slices.Clone(b.notes)
}

// logAcknowledgements notes each of a confirmation's acknowledgements once.
func (p *sender) logAcknowledgements(all []noted) {
	const remembered = 64
	var stayID string
	number := p.monitor.Snapshot().Stay
	p.box.locked(func() {
		if p.box.stay != nil && p.box.stay.number == number {
			stayID = p.box.stay.id
		}
	})
	p.notedMu.Lock()
	defer p.notedMu.Unlock()
	for _, n := range all[:min(len(all), mostNoted)] {
		if slices.Contains(p.notedIDs, n.ID) || n.Stay != stayID {
			continue
		}
		p.notedIDs = append(p.notedIDs[max(0, len(p.notedIDs)-remembered):], n.ID)
		var texts []string
		for _, k := range alarm.Kinds() { // only our own words go into the log
			if slices.Contains(n.Kinds, k) {
				texts = append(texts, k.Describe().Text)
			}
		}
		p.monitor.NoteAcknowledged("at the station", texts)
	}
}
