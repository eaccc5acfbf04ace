package ward

import (
	"math"
	"slices"
	"time"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/measure"
	"pulsescope/ui/view"
)

// bed is what a station knows of one monitor. The station's lock guards it.
type bed struct {
	// status is the last one heard, or else made from the roster.
	status *status
	// since is when the station learnt of this monitor; heard is zero until it is heard.
	since, heard time.Time
	// unseenAt is when it last said that no station sees it.
	unseenAt            time.Time
	confirmed, toldLost time.Time
	// name is the bed's, with a number if it is not the first monitor of that name.
	name string
	// nameInUse says that another monitor holds the name.
	nameInUse bool
	// remembered says that it came from the roster, so it is no newcomer.
	remembered bool

	trace    *view.Trace
	traced   acquisition.Channel
	tracedS  float64 // where its samples have got to
	baseline float64

	signals []alarm.Signal
	// notes are the latest acknowledgements, which confirmations carry to the bed's log.
	notes []noted
	seen  map[alarm.Kind]acknowledgement
	// follower, if set, is given the live messages of this stay, and is closed at its end.
	follower chan samples
}

// awaitFor is how long a bed that is expected has to be heard before it sounds.
const awaitFor = 2 * time.Second

func (b *bed) lost() bool { return b.heard.IsZero() || time.Since(b.heard) > lostAfter }

// lastAlarm is the highest alarm about the patient in its last status.
func (b *bed) lastAlarm() (highest alarm.Alarm, found bool) {
	for _, s := range b.status.Alarms {
		if !s.Kind.Technical() && s.Priority > highest.Priority {
			highest, found = s.Alarm, true
		}
	}
	return highest, found
}

// lostAlarm keeps what the bed was last alarming about, since that is all that is known.
func (b *bed) lostAlarm() alarm.Alarm {
	lost := alarm.BedLost.Alarm()
	if time.Since(b.unseenAt) < lostAfter {
		lost.Message = "Bed is on, but cannot be seen"
	}
	if last, ok := b.lastAlarm(); ok {
		lost.Priority, lost.Message = max(lost.Priority, last.Priority), "Bed lost after: "+last.Message
	}
	return lost
}

func (b *bed) hear(next *status) {
	if b.heard.IsZero() || next.origin != b.status.origin {
		b.unfollow()
		*b = bed{trace: &view.Trace{}, since: b.since, name: b.name, nameInUse: b.nameInUse, remembered: b.remembered}
	}
	b.status, b.heard = next, time.Now()
}

func (b *bed) unfollow() {
	if b.follower != nil {
		close(b.follower)
		b.follower = nil
	}
}

func (b *bed) view() view.WardBed {
	s := b.status
	v := view.WardBed{Name: b.name, Patient: s.Patient, Origin: s.Source, Trend: s.Trend, Trace: b.trace, TraceKind: analysis.Pulse, Lost: b.lost()}
	if b.traced.Kind == acquisition.ECG {
		v.TraceKind = analysis.ECG
	}
	if !v.Lost {
		v.Standby = time.Duration(s.StandbyS) * time.Second
	}
	signals := slices.Clone(s.Alarms)
	if b.nameInUse {
		signals = append(signals, alarm.Signal{Alarm: alarm.BedNameInUse.Alarm()})
	}
	sortSignals(signals)
	if v.Lost {
		awaited := b.heard.IsZero() && time.Since(b.since) < awaitFor
		signals, v.Trace = []alarm.Signal{{Alarm: b.lostAlarm(), Acknowledged: awaited}}, nil
		v.Trend.TimeS += int(min(time.Since(b.heard), time.Since(b.since)).Seconds())
		v.Trend.Rhythm, v.Trend.RhythmReason = measure.Unlabelled, "Bed lost"
		for _, vital := range analysis.Vitals() {
			if s.Trend.Value(vital) != (measure.Value{}) {
				v.Trend.Set(vital, measure.None("Bed lost"))
			}
		}
		for _, a := range analysis.Attributes() {
			if s.Trend.Word(a) != (analysis.Word{}) {
				v.Trend.SetWord(a, analysis.Word{Reason: "Bed lost"})
			}
		}
	}
	v.Signals = b.announce(signals)
	return v
}

// traceRank orders the kinds that a tile can draw.
var traceRank = map[acquisition.Kind]int{acquisition.ECG: 1, acquisition.Pulse: 2, acquisition.Cavity: 3}

func (b *bed) take(m samples) {
	select {
	case b.follower <- m:
	default: // nobody follows, or they are behind and will see a gap
	}
	for _, block := range m.blocks {
		c, was := block.Channel, b.traced
		rank, held := traceRank[c.Kind], traceRank[was.Kind]
		if rank == 0 || len(block.Samples) == 0 {
			continue
		}
		if rank > held || rank == held && c.ID < was.ID || c.ID != was.ID && block.StartS > b.tracedS+lostAfter.Seconds() {
			b.trace, b.traced, b.baseline = &view.Trace{}, c, math.NaN()
		}
		if c.ID == b.traced.ID {
			b.draw(block)
		}
	}
}

// draw takes the drift out of a block, and turns it as the bedside does.
func (b *bed) draw(block acquisition.Block) {
	const driftS = 1.5
	sign, wave := 1.0, make([]float64, len(block.Samples))
	if b.status.Inverted && block.Channel.Kind != acquisition.ECG {
		sign = -1
	}
	for i, v := range block.Samples {
		if math.IsNaN(b.baseline) || math.IsInf(b.baseline, 0) {
			b.baseline = v
		}
		b.baseline += (v - b.baseline) / max(1, driftS*block.RateHz)
		wave[i] = sign * (v - b.baseline)
	}
	b.tracedS = block.EndS()
	b.trace.Append(analysis.Wave{StartS: block.StartS, RateHz: block.RateHz, Samples: wave})
}
