// Package view holds what the screens draw: immutable snapshots of a running
// monitor, and the buffers of waves and trends behind them. It has no Fyne in it.
package view

import (
	"encoding/json"
	"slices"
	"time"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/measure"
)

// Patient is who is being monitored. Every field but Category may be empty.
type Patient struct {
	ID       string            `json:"id"`
	Name     string            `json:"name"`
	Bed      string            `json:"bed"`
	Category analysis.Category `json:"category"`
	// BirthDate is written as 1958-03-27, and Sex is "female", "male" or "other".
	BirthDate string `json:"birth_date,omitempty"`
	Sex       string `json:"sex,omitempty"`
	Pacemaker bool   `json:"pacemaker,omitempty"`
}

// Origin says where a monitor's samples come from.
type Origin string

// The origins. The zero value is a monitor with no source yet.
const (
	Boards Origin = "boards"
	Replay Origin = "replay"
	Demo   Origin = "demo"
	Ward   Origin = "ward" // another monitor's, over the network
)

// EventKind says what an event is.
type EventKind string

// The kinds of event.
const (
	Marked    EventKind = "mark"  // by the user
	Gap       EventKind = "gap"   // the stream jumped, as when the computer slept
	ClockSet  EventKind = "clock" // the computer's clock changed; At is by the new one
	ValveExam EventKind = "valve_exam"
	// What people did about the alarms. Changed is made from the settings, not stored.
	Acknowledged EventKind = "acknowledged"
	Paused       EventKind = "paused"
	Changed      EventKind = "changed"
	Standby      EventKind = "standby"
	ByHand       EventKind = "by_hand" // its detail is [HandValues]
)

// Event is something that happened at one moment of the stream.
type Event struct {
	TimeS float64   `json:"time_s"`
	At    time.Time `json:"at"`
	Kind  EventKind `json:"kind"`
	Text  string    `json:"text"`
	// Detail is the kind's own record, such as a valve exam's evidence.
	Detail json.RawMessage `json:"detail,omitempty"`
}

// Mark is a beat or a heart sound to point out on a lane.
type Mark struct {
	Lane  analysis.Kind
	TimeS float64
	Label measure.Label
	// Text, if any, stands in place of the label's letter.
	Text string
}

// Preferences are the choices about screen and sound that outlast a patient.
type Preferences struct {
	SweepS     float64 `toml:"sweep_s"` // the time across a lane
	FullScreen bool    `toml:"full_screen"`
	// VolumePercent is never 0: alarms are paused, not switched off.
	VolumePercent float64 `toml:"volume_percent"`
	PulseBeep     bool    `toml:"pulse_beep"`
	// Night dims all but the alarms.
	Night bool `toml:"night"`
	Arrangement
}

// Snapshot is the monitor at one moment. It is never changed once handed out.
type Snapshot struct {
	// Stay counts up whenever everything is cleared: a discharge or a new source.
	Stay   int
	Origin Origin
	// Source names the boards, the file or the scenario.
	Source string
	// Notice says what the source is waiting for, or that it has ended.
	Notice string
	Ended  bool
	// Speed is stream seconds per real second.
	Speed float64
	// Start is the clock time of the stream's time 0, or zero if that is unknown.
	Start time.Time
	// Recording says that a session is being written.
	Recording bool
	// Resumes is the interrupted session that this stay goes on with, if any.
	Resumes string

	Patient     Patient
	Settings    analysis.Settings
	Preferences Preferences

	Row     analysis.Row
	Figures analysis.Figures
	// Traces has the wave in use of each kind, and ChannelTraces every wave by its channel's ID.
	Traces        map[analysis.Kind]*Trace
	ChannelTraces map[int]*Trace
	Marks         []Mark
	History       *History

	Alarms   alarm.Status
	Episodes []alarm.Episode
	Events   []Event
	// Strips are the waves around the latest alarms and marks.
	Strips []*Strip
	// Standby is what is left of a standby, in whole seconds.
	Standby time.Duration
}

// Clock writes a stream time as a time of day, or as time elapsed where the
// start is unknown.
func (s *Snapshot) Clock(timeS float64) string {
	return s.Start.Add(time.Duration(timeS * float64(time.Second))).Format(time.TimeOnly)
}

// EndS is the time up to which every wave that is still running has samples.
func (s *Snapshot) EndS() float64 {
	const stoppedS = 1.5
	var endsS [4]float64
	ends := endsS[:0]
	for _, t := range s.Traces {
		ends = append(ends, t.EndS())
	}
	slices.Sort(ends)
	for _, endS := range ends {
		if endS >= ends[len(ends)-1]-stoppedS {
			return endS
		}
	}
	return 0
}
