package alarm

// Episode is an alarm from start to end, at its highest priority.
type Episode struct {
	StartS float64 `json:"start_s"`
	EndS   float64 `json:"end_s"`
	Alarm
	// Open says that the alarm still held at EndS.
	Open bool `json:"open,omitempty"`
}

// Log gathers each moment's alarms into episodes. The zero value is empty.
type Log struct {
	episodes []Episode
	open     map[Kind]int
}

// Update notes the alarms that hold at timeS.
func (l *Log) Update(timeS float64, active []Alarm) {
	for _, i := range l.open {
		l.episodes[i].EndS, l.episodes[i].Open = timeS, false
	}
	for _, a := range active {
		i, ok := l.open[a.Kind]
		if !ok {
			if l.open == nil {
				l.open = map[Kind]int{}
			}
			i, l.open[a.Kind] = len(l.episodes), len(l.episodes)
			l.episodes = append(l.episodes, Episode{StartS: timeS, EndS: timeS})
		}
		e := &l.episodes[i]
		e.Open = true
		if a.Priority > e.Priority {
			e.Alarm = Alarm{Kind: a.Kind, Priority: a.Priority, Message: a.Message}
		}
	}
	for kind, i := range l.open {
		if !l.episodes[i].Open {
			delete(l.open, kind)
		}
	}
}

// Forget drops the oldest ended episodes until at most keep remain.
func (l *Log) Forget(keep int) {
	excess := len(l.episodes) - keep
	if excess <= 0 {
		return
	}
	kept := l.episodes[:0]
	for _, e := range l.episodes {
		if e.Open {
			l.open[e.Kind] = len(kept)
		} else if excess > 0 {
			excess--
			continue
		}
		kept = append(kept, e)
	}
	l.episodes = kept
}

// Episodes returns a copy of the log, oldest first.
func (l *Log) Episodes() []Episode { return append([]Episode{}, l.episodes...) }
