package analysis

import (
	"pulsescope/analysis/measure"
	"pulsescope/analysis/pulse"
)

// fuseNumbers takes the pressures, the heart sound and the boards' own numbers from their best channels.
func (e *Engine) fuseNumbers(row *Row) {
	if in := e.chooseBest(ABP); in != nil {
		line := &in.evidence.arterial
		row.Pressure = Pressure{line.Systolic, line.Diastolic, line.Mean}
	}
	if in := e.chooseBest(PCG); in != nil {
		row.Sound = in.evidence.sound
	}
	for _, in := range e.inputs {
		if in.channel.Kind == SpO2 {
			e.weighSaturation(&in.evidence)
		}
	}
	if in := e.chooseBest(SpO2); in != nil {
		row.SpO2 = in.evidence.number
	}
	if in := e.chooseBest(Temperature); in != nil {
		row.TemperatureC = in.evidence.number
	}
}

// weighSaturation trusts an SpO2 only while the light of the same board shows a
// pulse, since some firmware repeats its last number when the finger is out. Behind
// a wave that is merely unclear the number is doubtful, and so can still alarm.
func (e *Engine) weighSaturation(ev *evidence) {
	lit, unclear := false, false
	for _, in := range e.inputs {
		if in.channel.Kind != Pulse || in.channel.Clock != ev.Clock {
			continue
		}
		own := &in.evidence
		if own.pulse.Signal == pulse.Good {
			return
		}
		lit, unclear = true, unclear || own.pulse.Signal != pulse.Flat && own.Fault != SensorOff
	}
	switch {
	case unclear:
		ev.number = ev.number.Doubt("Pulse unclear")
	case lit && ev.number.Present():
		ev.number = measure.None("No pulse found")
	}
	ev.quality = qualityOf(ev.number)
}

// sensors lists the channels by kind, and within a kind the one in use first.
func (e *Engine) sensors() []Sensor {
	all := make([]Sensor, 0, len(e.inputs))
	first := 0
	for i, in := range e.inputs {
		if i > 0 && in.kind != e.inputs[i-1].kind {
			first = i
		}
		all = append(all, in.evidence.Sensor)
		if i > first && in == e.inUse(in.kind.kind) {
			copy(all[first+1:], all[first:i])
			all[first] = in.evidence.Sensor
		}
	}
	return all
}
