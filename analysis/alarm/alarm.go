// Package alarm decides what is alarming and how it is announced.
//
// A [Detector] turns each second's measures into alarm conditions, with their
// delays and hysteresis. An [Annunciator] adds what people do about them:
// latching, acknowledging and pausing the sound. Both are pure state machines.
package alarm

import (
	"fmt"
	"slices"
	"strings"
)

// Priority is how soon an alarm needs someone. The zero value is no alarm.
type Priority uint8

// The priorities.
const (
	Low Priority = iota + 1
	Medium
	High
)

var priorityNames = [...]string{"none", "low", "medium", "high"}

func (p Priority) String() string { return priorityNames[min(p, High)] }

// Mark is the text that shows a priority without colour.
func (p Priority) Mark() string { return "***"[:min(p, High)] }

// MarshalText gives the priority's name.
func (p Priority) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText reads a priority's name.
func (p *Priority) UnmarshalText(text []byte) error {
	for i, name := range priorityNames {
		if name == string(text) {
			*p = Priority(i)
			return nil
		}
	}
	return fmt.Errorf("no alarm priority %q", text)
}

// Kind names an alarm's cause.
type Kind string

// Physiological alarms are about the patient.
const (
	NoPulse         Kind = "no_pulse"
	Asystole        Kind = "asystole"
	PulseRateHigh   Kind = "pulse_rate_high"
	PulseRateLow    Kind = "pulse_rate_low"
	HeartRateHigh   Kind = "heart_rate_high"
	HeartRateLow    Kind = "heart_rate_low"
	RespirationHigh Kind = "respiration_high"
	RespirationLow  Kind = "respiration_low"
	SpO2High        Kind = "spo2_high"
	SpO2Low         Kind = "spo2_low"
	IrregularPulse  Kind = "irregular_pulse"
	StateChanged    Kind = "state_changed"
)

// Technical alarms are about the equipment and the signal.
const (
	BoardLost          Kind = "board_lost"
	SensorOff          Kind = "sensor_off"
	PoorSignal         Kind = "poor_signal"
	SamplesLost        Kind = "samples_lost"
	MeasureLost        Kind = "measure_lost"
	AnalysisFailed     Kind = "analysis_failed"
	BeyondCalibration  Kind = "beyond_calibration"
	CalibrationOverdue Kind = "calibration_overdue"
	NoSoundDevice      Kind = "no_sound_device"
	EngineStalled      Kind = "engine_stalled"
	RecordingFailed    Kind = "recording_failed"
	WardLost           Kind = "ward_lost"
	BedLost            Kind = "bed_lost"
)

// Technical reports whether the alarm is about equipment, not the patient.
func (k Kind) Technical() bool {
	switch k {
	case NoPulse, Asystole, PulseRateHigh, PulseRateLow, HeartRateHigh, HeartRateLow,
		RespirationHigh, RespirationLow, SpO2High, SpO2Low, IrregularPulse, StateChanged:
		return false
	}
	return true
}

// Alarm is a condition that holds now. Each kind holds once at most.
type Alarm struct {
	Kind     Kind     `json:"kind"`
	Priority Priority `json:"priority"`
	Message  string   `json:"message"`
}

// Outgrows reports whether there is more to a than when it was acknowledged as
// was: a higher priority, or another sensor in trouble.
func (a Alarm) Outgrows(was Alarm) bool {
	sensors := func(a Alarm) []string {
		_, list, _ := strings.Cut(a.Message, ": ")
		return strings.Split(list, ", ")
	}
	return a.Priority > was.Priority || a.Kind.Technical() && a.Message != was.Message &&
		slices.ContainsFunc(sensors(a), func(name string) bool { return !slices.Contains(sensors(was), name) })
}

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
		if e.Open = true; a.Priority > e.Priority {
			e.Alarm = a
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
