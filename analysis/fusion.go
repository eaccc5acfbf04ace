package analysis

// fusion weighs the evidence of all channels into one row.
type fusion struct {
	// chosen is the ID of the channel in use for each role.
	chosen map[Kind]int
}

// inUse is the channel whose numbers and beats are shown for a role: the one
// that was chosen, or else the first. It is nil if there is none.
func (e *Engine) inUse(role Kind) *input {
	var first *input
	id, chosen := e.fusion.chosen[role]
	for _, in := range e.inputs {
		if in.kind.kind != role {
			continue
		}
		if !chosen || in.channel.ID == id {
			return in
		}
		if first == nil {
			first = in
		}
	}
	return first
}

// chooseBest puts in use the channel of a role whose signal is best.
func (e *Engine) chooseBest(role Kind) *input {
	best := e.inUse(role)
	for _, in := range e.inputs {
		if in.kind.kind == role && in.evidence.quality > best.evidence.quality {
			best = in
		}
	}
	if best != nil {
		e.fusion.chosen[role] = best.channel.ID
	}
	return best
}

// fuseHeart weighs the pulse waves and the ECG leads.
func (e *Engine) fuseHeart(row *Row) {
	if in := e.chooseBest(Pulse); in != nil {
		row.Pulse, row.DisplacementUm, row.beyondCalibration = in.evidence.pulse, in.evidence.number, in.evidence.beyondCalibration
	}
	if in := e.chooseBest(ECG); in != nil {
		row.ECG, row.asystole = in.evidence.ecg, in.evidence.asystole
	}
	e.reportBeats()
}

// reportBeats passes on the new beats of the channels in use.
func (e *Engine) reportBeats() {
	if in := e.inUse(Pulse); in != nil {
		for _, b := range in.evidence.pulseBeats {
			e.beats.addPulse(b)
			if e.listener.PulseBeat != nil {
				e.listener.PulseBeat(b)
			}
		}
	}
	if in := e.inUse(ECG); in != nil {
		for _, b := range in.evidence.ecgBeats {
			e.beats.addECG(b)
			if e.listener.ECGBeat != nil {
				e.listener.ECGBeat(b)
			}
		}
	}
}
