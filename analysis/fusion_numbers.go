package analysis

// fuseNumbers takes the pressures, the heart sound and the boards' own numbers from their best channels.
func (e *Engine) fuseNumbers(row *Row) {
	if in := e.chooseBest(ABP); in != nil {
		line := &in.evidence.arterial
		row.Pressure = Pressure{line.Systolic, line.Diastolic, line.Mean}
	}
	if in := e.chooseBest(PCG); in != nil {
		row.Sound = in.evidence.sound
	}
	if in := e.chooseBest(SpO2); in != nil {
		row.SpO2 = in.evidence.number
	}
	if in := e.chooseBest(Temperature); in != nil {
		row.TemperatureC = in.evidence.number
	}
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
