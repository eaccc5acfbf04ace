package view

import (
	"time"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
)

// WardBed is one bed as a station sees it.
type WardBed struct {
	Name    string
	Patient Patient
	Origin  Origin
	// Trend is the numbers that the bed itself shows; all are absent while Lost.
	Trend analysis.Trend
	// Trace is its pulse wave, or its ECG where TraceKind says so.
	Trace     *Trace
	TraceKind analysis.Kind
	// Signals are its alarms, highest first.
	Signals []alarm.Signal
	Lost    bool
	// Standby is what is left of a standby.
	Standby time.Duration
}

// Priority is that of the bed's highest alarm, or zero.
func (b *WardBed) Priority() alarm.Priority {
	if len(b.Signals) == 0 {
		return 0
	}
	return b.Signals[0].Priority
}

// WardView is a station at one moment. It is never changed once handed out.
type WardView struct {
	// Server says where the station is connected.
	Server string
	// Beds are in order of their highest alarm, then of name.
	Beds []WardBed
	// Alarms has every bed's, each message led by the bed's name, and the
	// station's own.
	Alarms alarm.Status
	// Own are the station's own alarms alone.
	Own []alarm.Signal
	// Refused counts the messages that were malformed.
	Refused int
}

// BedTitle makes a bare number read as a bed.
func BedTitle(name string) string {
	if name != "" && name[0] >= '0' && name[0] <= '9' {
		return "Bed " + name
	}
	return name
}
