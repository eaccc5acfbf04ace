package analysis

import (
	"slices"

	"pulsescope/analysis/ecg"
	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/measure"
)

const (
	// keptBeatsS is how long a lead's beats wait to be reported, should it come into use.
	keptBeatsS = 12
	// sameBeatS is the most by which two leads time one beat differently, and
	// samePulseS the same for two pulse waves.
	sameBeatS, samePulseS = 0.12, 0.25
)

// reported is the last beat that was passed on.
type reported struct {
	from  *input
	timeS float64
}

// take reports whether a beat comes after it, and is not it again in another channel.
func (r *reported) take(in *input, timeS, sameS float64) bool {
	if r.from == in && timeS <= r.timeS || r.from != in && r.from != nil && timeS <= r.timeS+sameS {
		return false
	}
	*r = reported{in, timeS}
	return true
}

// reportBeats passes on the new beats of the channels in use, as one series
// however those change.
func (e *Engine) reportBeats() {
	if in := e.inUse(Pulse); in != nil {
		for _, b := range in.evidence.pulseBeats {
			if !e.fusion.lastPulse.take(in, b.TimeS, samePulseS) {
				continue
			}
			e.beats.addPulse(b)
			if e.listener.PulseBeat != nil {
				e.listener.PulseBeat(b)
			}
		}
	}
	in := e.inUse(ECG)
	if in == nil {
		return
	}
	last := &e.fusion.lastECG
	for _, b := range in.evidence.ecgBeats {
		before := *last
		if !last.take(in, b.TimeS, sameBeatS) {
			continue
		}
		if before.from != in {
			if same, ok := beatNear(in, before.timeS); ok {
				e.beats.leadShiftS += before.timeS - same.TimeS
			}
		}
		e.reportMissed(in, before.timeS, b.TimeS)
		e.reportECG(in, b)
	}
}

func (e *Engine) reportECG(in *input, b ecg.Beat) {
	e.fuseBeat(in, &b)
	e.beats.addECG(b)
	if e.listener.ECGBeat != nil {
		e.listener.ECGBeat(b)
	}
}

// reportMissed passes on the beats that most leads show between two of the lead in use.
func (e *Engine) reportMissed(inUse *input, fromS, toS float64) {
	const leastLeads, apartS = 2, 0.25
	leads := e.fusion.leadInputs
	if len(leads) <= leastLeads {
		return
	}
	for _, in := range leads {
		for _, b := range in.evidence.ecgBeats {
			if in == inUse || b.TimeS < fromS+apartS || b.TimeS > toS-apartS || b.Label == measure.Artifact {
				continue
			}
			votes := 0
			for _, other := range leads {
				if _, ok := beatNear(other, b.TimeS); ok {
					votes++
				}
			}
			if 2*votes > len(leads) {
				e.reportECG(in, b)
				fromS = b.TimeS
			}
		}
	}
}

func beatNear(in *input, timeS float64) (ecg.Beat, bool) {
	for _, b := range slices.Backward(in.evidence.ecgBeats) {
		if b.TimeS < timeS+sameBeatS {
			return b, b.TimeS > timeS-sameBeatS
		}
	}
	return ecg.Beat{}, false
}

// fuseBeat gives a beat the type and the T end that all the leads agree on.
func (e *Engine) fuseBeat(in *input, b *ecg.Beat) {
	f := &e.fusion
	if len(f.leads) < 2 || in.evidence.lead == nil || b.Type == ecg.UnknownBeat {
		return
	}
	var endsS []float64
	for _, other := range f.leadInputs {
		same, ok := beatNear(other, b.TimeS)
		if ok && same.Type == ecg.PacedBeat {
			b.Type = ecg.PacedBeat // a pacemaker's pulse can be too small to see from one side
		}
		if ok && same.TEndS > b.TimeS {
			endsS = append(endsS, same.TEndS)
		}
	}
	const leastLeads = 3 // for a median to outvote one
	if len(endsS) >= leastLeads {
		b.TEndS = dsp.Median(endsS)
	}
	switch ventricular := f.judge.Ventricular(in.evidence.lead, b.TimeS); {
	case b.Type == ecg.PacedBeat:
	case ventricular:
		b.Type = ecg.VentricularBeat
		if b.Label == measure.Normal {
			b.Label = measure.Arrhythmia
		}
	case b.Type == ecg.VentricularBeat && b.Label == measure.Artifact:
		b.Type = ecg.UnknownBeat
	case b.Type == ecg.VentricularBeat:
		b.Type = ecg.NormalBeat
	}
}
