package bedside

import (
	"fmt"
	"log/slog"
	"maps"
	"math"
	"slices"
	"time"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/measure"
	"pulsescope/analysis/pulse"
	"pulsescope/analysis/valve"
	"pulsescope/app/internal/feed"
	"pulsescope/ui/view"
)

const (
	// keptEntries caps the screen's alarm log and events; the session has them all.
	keptEntries = 1000
	keptMarksS  = 64
	// jumpS is the least jump of the stream or the clock that is marked.
	jumpS = 5
	// figuresEvery limits how often curves are built when time runs fast.
	figuresEvery = 200 * time.Millisecond
)

// stay is one patient on one source. It lives on the engine's goroutine.
type stay struct {
	m         *Monitor
	in        Input
	number    int // the snapshots' Stay while it lasts
	history   *view.History
	offsetS   float64 // the source's time at the stay's time 0
	fromS     float64 // the stay's time when it began: 0, unless it resumes a session
	engine    *analysis.Engine
	observers []Observer

	nowS      float64 // the end of the newest block
	rowS      int
	beatS     float64
	offClockS int // for how many rows the clock has disagreed with the stream
	figuresAt time.Time

	traces  map[int]*view.Trace // by channel ID
	marks   []view.Mark
	log     alarm.Log
	changes changeLog
	wanted  []wantedStrip
}

func newStay(m *Monitor, in Input, first *view.Snapshot, offsetS float64) *stay {
	s := &stay{m: m, in: in, number: first.Stay, history: first.History, offsetS: offsetS, changes: changeLog{now: first.Settings}}
	follow, _ := m.listeners()
	for _, begin := range follow {
		s.observers = append(s.observers, begin(first))
	}
	listener := analysis.Listener{
		Row: s.row,
		PulseBeat: func(b pulse.Beat) {
			s.addMark(view.Mark{Lane: analysis.Pulse, TimeS: b.TimeS, Label: b.Label})
			notify(s, func(o *Observer) func(pulse.Beat) { return o.PulseBeat }, b)
		},
		ECGBeat: func(b ecg.Beat) {
			s.addMark(view.Mark{Lane: analysis.ECG, TimeS: b.TimeS, Label: b.Label, Text: view.ECGLetter(b)})
			notify(s, func(o *Observer) func(ecg.Beat) { return o.ECGBeat }, b)
		},
		HeartSound: func(h valve.Sound) {
			s.addMark(view.Mark{Lane: analysis.PCG, TimeS: (h.StartS + h.EndS) / 2, Text: h.Name})
			notify(s, func(o *Observer) func(valve.Sound) { return o.HeartSound }, h)
		},
		Panic: func(err error) { slog.Error("an analysis failed", "cause", err) },
	}
	if m.drawn {
		listener.ChannelWave = s.wave
	}
	s.engine = analysis.NewEngine(first.Settings, listener)
	return s
}

// over reports whether the monitor has been cleared for another stay.
func (s *stay) over() bool { return s.m.Snapshot().Stay != s.number }

// update changes the snapshot, unless that is another stay's by now.
func (s *stay) update(change func(*view.Snapshot)) {
	s.m.Update(func(v *view.Snapshot) {
		if v.Stay == s.number {
			change(v)
		}
	})
}

// notify passes v to one function of every observer that has it.
func notify[T any](s *stay, pick func(*Observer) func(T), v T) {
	for i := range s.observers {
		if call := pick(&s.observers[i]); call != nil {
			call(v)
		}
	}
}

func (s *stay) push(b acquisition.Block) {
	if gapS := b.StartS - s.nowS; gapS >= jumpS && s.nowS > 0 {
		s.mark(view.Event{Kind: view.Gap, Text: fmt.Sprint("No samples for ", seconds(gapS).Round(time.Second))})
	}
	s.nowS = max(s.nowS, b.EndS()-1/max(b.RateHz, 1e-9))
	if b.Fault == acquisition.Restarted {
		s.nowS = b.StartS
	}
	notify(s, func(o *Observer) func(acquisition.Block) { return o.Block }, b)
	_, taps := s.m.listeners()
	for visit := range taps {
		(*visit)(b)
	}
	s.engine.Push(feed.Block(b))
	if beatS := s.engine.LastBeatS(); beatS > s.beatS {
		s.beatS = beatS
		if s.m.Snapshot().Preferences.PulseBeep {
			s.m.Sound.Beep()
		}
	}
}

func (s *stay) wave(channelID int, w analysis.Wave) {
	if s.traces[channelID] == nil {
		traces := map[int]*view.Trace{channelID: {}}
		maps.Copy(traces, s.traces)
		s.traces = traces
		s.update(func(v *view.Snapshot) { v.ChannelTraces = traces })
	}
	s.traces[channelID].Append(w)
}

// tracesInUse has the trace of each kind's channel in use.
func (s *stay) tracesInUse(row *analysis.Row) map[analysis.Kind]*view.Trace {
	traces := map[analysis.Kind]*view.Trace{}
	for _, sensor := range slices.Backward(row.Sensors) {
		if trace := s.traces[sensor.ID]; trace != nil {
			traces[sensor.Kind.Role()] = trace
		}
	}
	return traces
}

func (s *stay) addMark(mark view.Mark) {
	if s.m.drawn {
		s.marks = append(s.marks, mark)
	}
}

func (s *stay) row(row analysis.Row) {
	last := float64(row.TimeS) >= s.in.LimitS && s.in.LimitS > 0
	if last && float64(s.rowS) >= s.in.LimitS || s.over() {
		return
	}
	s.rowS = row.TimeS
	var figures *analysis.Figures
	if s.m.drawn {
		trend := row.Trend()
		s.history.Add(&trend)
		s.marks = slices.DeleteFunc(s.marks, func(m view.Mark) bool { return m.TimeS < float64(row.TimeS-keptMarksS) })
		if last || time.Since(s.figuresAt) >= figuresEvery {
			figures, s.figuresAt = new(s.engine.Figures()), time.Now()
		}
	}
	active := s.m.announce(func() {
		if s.over() {
			return
		}
		s.m.lastRow = time.Now()
		s.m.standby.Second(row.Pulse.Rate.Quality == measure.Valid || row.ECG.Rate.Quality == measure.Valid)
		s.m.updateLocked(func(v *view.Snapshot) {
			v.Row, v.Marks, v.Traces = row, slices.Clone(s.marks), s.tracesInUse(&row)
			if figures != nil {
				v.Figures = *figures
			}
		})
	})
	if s.over() {
		return
	}
	s.logAlarms(float64(row.TimeS), active)
	notify(s, func(o *Observer) func(*analysis.Row) { return o.Row }, &row)
	s.checkClock()
}

func (s *stay) logAlarms(timeS float64, active []alarm.Alarm) {
	for _, o := range s.observers {
		if o.Alarms != nil {
			o.Alarms(timeS, active)
		}
	}
	s.log.Update(timeS, active)
	s.log.Forget(keptEntries)
	if shown := s.m.Snapshot().Episodes; len(active) > 0 || slices.ContainsFunc(shown, func(e alarm.Episode) bool { return e.Open }) {
		episodes := s.log.Episodes()
		s.update(func(v *view.Snapshot) { v.Episodes = episodes })
		for _, e := range episodes {
			if e.StartS == timeS && !e.Kind.Technical() {
				s.wantStrip(timeS, e.Priority)
			}
		}
	}
	s.keepStrips()
}

// checkClock follows a change of the computer's clock, so that the times shown
// stay those of the clock on the wall. A backlog is not mistaken for one, since
// it does not last.
func (s *stay) checkClock() {
	if s.in.Origin != view.Boards || s.in.Speed != 1 || s.nowS-float64(s.rowS) > jumpS {
		return
	}
	off := time.Now().Round(0).Sub(s.m.Snapshot().Start.Add(seconds(s.nowS)))
	s.offClockS++
	if math.Abs(off.Seconds()) < jumpS {
		s.offClockS = 0
	} else if s.offClockS > 2*jumpS+int(min(60, max(0, off.Seconds()))) {
		s.update(func(v *view.Snapshot) { v.Start = v.Start.Add(off) })
		s.mark(view.Event{Kind: view.ClockSet, Text: fmt.Sprint("The clock moved by ", off.Round(time.Second))})
	}
}

func (s *stay) setPatient(p view.Patient) {
	notify(s, func(o *Observer) func(view.Patient) { return o.Patient }, p)
}

func (s *stay) configure(settings analysis.Settings) {
	notify(s, func(o *Observer) func(analysis.Settings) { return o.Settings }, settings)
	s.engine.Configure(settings)
	s.showChange(settings)
}

func (s *stay) end() {
	s.engine.Finish()
	for _, o := range s.observers {
		if o.End != nil {
			o.End()
		}
	}
}
