// Package sim simulates a patient whose truth is known: one heart drives the
// pulse wave, the ECG and the heart sound. It serves demos and exact tests, and
// is no evidence of accuracy on real patients.
package sim

import (
	"fmt"
	"strings"

	"pulsescope/acquisition"
)

// Rhythm is how the simulated heart beats.
type Rhythm uint8

// The rhythms.
const (
	Sinus Rhythm = iota
	Fibrillation
	PrematureBeats // about one beat in nine
	Bigeminy
	Asystole
	VentricularTachycardia
	VentricularFibrillation
	Paced
	// NoCapture is a pacemaker's spikes with no beat after them.
	NoCapture
)

// beatless reports whether the heart pumps nothing.
func (r Rhythm) beatless() bool {
	return r == Asystole || r == VentricularFibrillation || r == NoCapture
}

// Murmur is what is heard during systole.
type Murmur uint8

// The murmurs.
const (
	NoMurmur      Murmur = iota
	Stenosis             // swells late in systole
	Regurgitation        // stays level
)

// State is the patient and the sensors at one time. Sizes without a unit are
// shares of a resting pulse's height, which is 1.
type State struct {
	RatePerMin    float64
	Rhythm        Rhythm
	BreathsPerMin float64 // 0 is an apnoea
	// SwingMs is the amplitude by which breathing moves the interval, and
	// MayerMs that of its slow wave at 0.1 Hz.
	SwingMs, MayerMs float64

	Height   float64
	Dicrotic float64 // the second hump, as a share of the first
	// BreathDepth is the amplitude by which breathing moves both the pulse's
	// height and its baseline.
	BreathDepth float64
	// Vasomotion is the amplitude of the baseline's wave at VasomotionHz.
	Vasomotion, VasomotionHz float64
	SpO2Percent              float64
	Murmur                   Murmur

	Noise    float64 // standard deviation
	Movement float64
	Inverted bool
	ClipAt   float64 // the pulse wave is cut flat above this; 0 for never
	// FingerOut leaves only noise on the pulse wave, with no flag from the board.
	FingerOut bool
	LeadOff   bool
	// Fault hits every channel.
	Fault acquisition.Fault
	// Stalled stops the stream itself, with no word of why.
	Stalled bool
	// Ripple is the height of each heartbeat in the breathing wave, where a breath's is 2.
	Ripple float64
	// What an arterial line reads, and its state.
	SystolicMmHg, DiastolicMmHg float64
	Line                        Line
}

// Change replaces the state at a time.
type Change struct {
	AtS   float64
	State State
}

// Scenario is a patient's story.
type Scenario struct {
	Name, About string
	Seed        uint64
	State
	Changes []Change // in order of time
	// Kinds are the sensors worn; none means the usual set.
	Kinds []acquisition.Kind
	// Cavity is the cavity sensor, if one is worn; the zero value is a nameless wrist sensor.
	Cavity CavitySensor
}

// Resting is a healthy adult lying still.
func Resting() State {
	return State{
		RatePerMin: 72, BreathsPerMin: 15, SwingMs: 24, MayerMs: 14,
		Height: 1, Dicrotic: 0.4, BreathDepth: 0.07, Vasomotion: 0.04, VasomotionHz: 0.12,
		SpO2Percent: 97, Noise: 0.003, Ripple: 0.2, SystolicMmHg: 120, DiastolicMmHg: 70,
	}
}

// Then returns the scenario with its latest state altered from atS on.
func (s Scenario) Then(atS float64, alter func(*State)) Scenario {
	state := s.State
	if n := len(s.Changes); n > 0 {
		state = s.Changes[n-1].State
	}
	alter(&state)
	s.Changes = append(s.Changes[:len(s.Changes):len(s.Changes)], Change{atS, state})
	return s
}

// Named finds one of the Scenarios.
func Named(name string) (Scenario, error) {
	var names []string
	for _, s := range Scenarios() {
		if s.Name == name {
			return s, nil
		}
		names = append(names, s.Name)
	}
	return Scenario{}, fmt.Errorf("no scenario %q: choose from %s", name, strings.Join(names, ", "))
}
