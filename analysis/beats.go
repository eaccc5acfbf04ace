package analysis

import (
	"runtime/debug"
	"slices"

	"pulsescope/analysis/ecg"
	"pulsescope/analysis/hrv"
	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/measure"
	"pulsescope/analysis/pulse"
)

// recentS is how long beats are kept for comparing the ECG with the pulse.
const recentS = 15

// beatMeasures makes the measures that need beats but no samples: variability
// and the pulse arrival time.
type beatMeasures struct {
	pulse              []pulse.Beat
	ecg                []ecg.Beat
	newPulses, newECGs int // how many of them came during this second

	hrv    *hrv.Analyzer
	source Kind // of the channels whose beats it has had
	// leadShiftS keeps the intervals true across changes of lead, each of which times a beat differently.
	leadShiftS float64
	// fibrillating says that no beat is a sinus one, whatever its timing.
	fibrillating bool
}

func (m *beatMeasures) addPulse(b pulse.Beat) {
	m.pulse, m.newPulses = append(m.pulse, b), m.newPulses+1
}
func (m *beatMeasures) addECG(b ecg.Beat) { m.ecg, m.newECGs = append(m.ecg, b), m.newECGs+1 }

func (m *beatMeasures) configure(s hrv.Settings) {
	if m.hrv != nil {
		m.hrv.Configure(s)
	}
}

func (m *beatMeasures) figures() hrv.Figures {
	if m.hrv == nil {
		return hrv.Figures{}
	}
	return m.hrv.Figures()
}

func (m *beatMeasures) second(e *Engine, row *Row) {
	m.variability(e, row)
	wave, hasPulse := row.Sensor(Pulse)
	if lead, hasECG := row.Sensor(ECG); hasPulse && hasECG {
		switch {
		case wave.Clock != lead.Clock:
			row.ArrivalMs = measure.None("Sensors on separate clocks")
		case !row.Pulse.Rate.Present() || !row.ECG.Rate.Present():
			row.ArrivalMs = measure.None("Needs both pulse and ECG")
		default:
			row.ArrivalMs = m.arrivalMs()
		}
	}
	oldS := float64(row.TimeS - recentS)
	m.pulse = slices.DeleteFunc(m.pulse, func(b pulse.Beat) bool { return b.TimeS < oldS })
	m.ecg = slices.DeleteFunc(m.ecg, func(b ecg.Beat) bool { return b.TimeS < oldS })
	m.newPulses, m.newECGs = 0, 0
}

// variability uses the ECG's beats where there is an ECG, else the pulse's.
func (m *beatMeasures) variability(e *Engine, row *Row) {
	source, ok := row.Sensor(ECG)
	if !ok {
		source, ok = row.Sensor(Pulse)
		if !ok {
			return
		}
	}
	defer func() {
		if cause := recover(); cause != nil {
			m.hrv, row.HRV, row.hrvFailed = nil, noVariability("Analysis failed"), true
			e.panicked(source.Channel, cause, debug.Stack())
		}
	}()
	if m.hrv == nil || m.source != source.Kind {
		m.hrv, m.source = hrv.New(e.settings.HRV), source.Kind
	}
	m.fibrillating = row.ECGRhythm.Text == string(ecg.AtrialFibrillation)
	m.addNewBeats()
	row.HRV = m.hrv.Second(float64(row.TimeS))
	if source.Fault == BoardLost {
		row.HRV = noVariability("Board lost")
	}
}

func (m *beatMeasures) addNewBeats() {
	if m.source == ECG {
		for _, b := range m.ecg[len(m.ecg)-m.newECGs:] {
			label := b.TimingLabel()
			if m.fibrillating && label == measure.Normal {
				label = measure.Arrhythmia
			}
			m.hrv.Add(b.TimeS+m.leadShiftS, label)
		}
		return
	}
	for _, b := range m.pulse[len(m.pulse)-m.newPulses:] {
		m.hrv.Add(b.UpstrokeS, b.Label)
	}
}

// finishVariability reports the window that ends with the stream, with its last beats.
func (e *Engine) finishVariability(endS float64) {
	if m := &e.beats; m.hrv != nil && e.listener.Variability != nil {
		m.addNewBeats()
		e.listener.Variability(m.hrv.Final(endS))
	}
}

func noVariability(reason string) hrv.Result {
	none := measure.None(reason)
	return hrv.Result{LF: none, HF: none, LFOverHF: none, SDNN: none, RMSSD: none, PNN50: none, SD1: none, SD2: none, FilledShare: none}
}

// arrivalMs is the median delay from a normal R wave to the foot of its pulse.
func (m *beatMeasures) arrivalMs() measure.Value {
	const earliestS, latestS, leastBeats, widestSpreadMs = 0.08, 0.7, 5, 40
	var delaysMs []float64
	r := -1
	for _, p := range m.pulse {
		for r+1 < len(m.ecg) && m.ecg[r+1].TimeS <= p.FootS-earliestS {
			r++
		}
		if r >= 0 && p.Label == measure.Normal && m.ecg[r].Label == measure.Normal && p.FootS-m.ecg[r].TimeS <= latestS {
			delaysMs = append(delaysMs, 1000*(p.FootS-m.ecg[r].TimeS))
		}
	}
	if len(delaysMs) < leastBeats {
		return measure.None("Too few paired beats")
	}
	if dsp.Quantile(delaysMs, 0.75)-dsp.Quantile(delaysMs, 0.25) > widestSpreadMs {
		return measure.None("Delay varies too much")
	}
	return measure.Of(dsp.Median(delaysMs))
}
