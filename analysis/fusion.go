package analysis

import (
	"fmt"
	"math"
	"runtime/debug"
	"slices"

	"pulsescope/analysis/alarm"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/internal/arterial"
	"pulsescope/analysis/internal/fusion"
	"pulsescope/analysis/measure"
	"pulsescope/analysis/pulse"
)

// fusionState is what weighing the channels keeps from one second to the next.
type fusionState struct {
	// chosen is the ID of the channel in use for each role.
	chosen map[Kind]int
	judge  fusion.Judge
	// The signals of this second; leadInputs matches leads.
	leadInputs []*input
	leads      []*fusion.Lead
	pulses     []*fusion.Pulsation

	lastECG, lastPulse reported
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

// chooseBest puts in use the channel of a role whose signal is best. The
// preferred one takes its place back once it has been clean for a while.
func (e *Engine) chooseBest(role Kind) *input {
	const returnS = 10
	best := e.inUse(role)
	for _, in := range e.inputs {
		if in.kind.kind != role {
			continue
		}
		if in.evidence.quality < 1 {
			in.troubledAt = e.nowS
		} else {
			in.wasClean = true
		}
		returns := e.nowS-in.troubledAt >= returnS && compareChannels(in.channel, best.channel) < 0
		if returns || in.evidence.quality > best.evidence.quality {
			best = in
		}
	}
	if best != nil {
		e.fusion.chosen[role] = best.channel.ID
	}
	return best
}

// Relearn takes the beats that come next, in every lead, for the patient's usual ones.
func (e *Engine) Relearn() {
	for _, in := range e.inputs {
		if s, ok := in.stage.(*ecgStage); ok {
			in.guard(s.analyzer.Relearn)
		}
	}
}

// fuseHeart weighs the ECG leads, pulse waves and arterial lines.
func (e *Engine) fuseHeart(row *Row) {
	if in := e.chooseBest(Pulse); in != nil {
		row.Pulse, row.DisplacementUm, row.beyondCalibration = in.evidence.pulse, in.evidence.number, in.evidence.beyondCalibration
	}
	v := e.judge(row)
	if v.Lead >= 0 {
		in := e.fusion.leadInputs[v.Lead]
		e.fusion.chosen[ECG] = in.channel.ID
		row.ECG = in.evidence.ecg
		row.ECG.Rate, row.ECG.Rhythm, row.ECG.VentricularPerMin = v.Rate, ecg.Rhythm(v.Rhythm), v.VentricularPerMin
		row.ECGRhythm = Word{Text: v.Rhythm, Reason: v.RhythmReason}
		if v.Rate.Present() {
			row.HeartRateSource = in.channel.Name
		}
	} else if in := e.inUse(ECG); in != nil {
		row.ECG = in.evidence.ecg
	}
	e.borrowHeartRate(row, &v)
	e.findArrhythmias(row, &v)
	e.reportBeats()
}

// judge gives the verdict on this second. If that fails, an alarm says so.
func (e *Engine) judge(row *Row) (v fusion.Verdict) {
	f := &e.fusion
	f.leadInputs, f.leads, f.pulses = f.leadInputs[:0], f.leads[:0], f.pulses[:0]
	for _, in := range e.inputs {
		if l := in.evidence.lead; l != nil {
			f.leadInputs, f.leads = append(f.leadInputs, in), append(f.leads, l)
		}
		if p := in.evidence.pulsation; p != nil {
			f.pulses = append(f.pulses, p)
		}
	}
	defer func() {
		if cause := recover(); cause != nil {
			f.judge, v, row.fusionFailed = fusion.Judge{}, fusion.Verdict{Lead: -1}, true
			e.panicked(Channel{Name: "the rhythm"}, cause, debug.Stack())
		}
	}()
	s := &e.settings.Alarms
	extreme := s.Extremes()
	return f.judge.Second(float64(e.nowS), fusion.Limits{
		BradycardiaPerMin: extreme.Low, TachycardiaPerMin: extreme.High,
		VTBeats: s.VTBeats, VTPerMin: s.VTRatePerMin, PauseS: s.PauseS, VentricularPerMin: s.VentricularPerMin,
	}, f.leads, f.pulses)
}

// borrowHeartRate takes the heart rate from a pulse while noise hides it in every
// lead, and from an arterial line where there is no ECG.
func (e *Engine) borrowHeartRate(row *Row, v *fusion.Verdict) {
	unclear := row.ECG.Signal == ecg.Noisy || row.ECG.Signal == ecg.Searching || row.ECG.Signal == ecg.Silent && v.Asystole == fusion.Refuted
	noisy := unclear && !row.ECG.Rate.Present() && v.VF != fusion.Present && v.Asystole != fusion.Present
	if in := e.inUse(Pulse); noisy && in != nil && row.Pulse.Rate.Quality == measure.Valid {
		row.borrowedRate, row.HeartRateSource = row.Pulse.Rate.Doubt("ECG unclear: from the pulse"), in.channel.Name
		return
	}
	if !noisy && e.inUse(ECG) != nil {
		return
	}
	for _, in := range e.inputs {
		if in.evidence.pulsation == nil || !noisy && in.evidence.arterial.Line != arterial.Pulsatile {
			continue
		}
		if perMin, ok := in.evidence.pulsation.PerMin(); ok {
			row.borrowedRate, row.HeartRateSource = measure.Of(perMin), in.channel.Name
			if noisy {
				row.borrowedRate = row.borrowedRate.Doubt("ECG unclear: from the pulse")
			}
			return
		}
	}
}

var evidenceOf = [...]alarm.Evidence{fusion.Unknown: alarm.Unknown, fusion.Refuted: alarm.Refuted, fusion.Present: alarm.Present}

// findArrhythmias hands the verdict to the alarms.
func (e *Engine) findArrhythmias(row *Row, v *fusion.Verdict) {
	var standstill, rate string
	if v.MaybeLeadOff {
		standstill = "or ECG lead off"
	}
	e.addPulseRate(row, v)
	if v.ExtremePerMin > 0 {
		rate = fmt.Sprintf("%.0f/min", v.ExtremePerMin)
	}
	if row.Pulse.TooFast && v.Tachycardia != fusion.Present && row.ECG.Rate.Quality != measure.Valid {
		v.Tachycardia, rate = fusion.Present, "over 300/min"
	}
	row.findings = slices.Grow(row.findings, 12)
	row.find(alarm.Asystole, evidenceOf[v.Asystole], standstill)
	row.find(alarm.VentricularFibrillation, evidenceOf[v.VF], "")
	row.find(alarm.VentricularTachycardia, evidenceOf[v.VT], "")
	row.find(alarm.ExtremeBradycardia, evidenceOf[v.Bradycardia], rate)
	row.find(alarm.ExtremeTachycardia, evidenceOf[v.Tachycardia], rate)
	row.find(alarm.Pause, evidenceOf[v.Pause], "")
	row.find(alarm.FrequentVentricular, evidenceOf[v.FrequentVentricular], "")
	row.find(alarm.AtrialFibrillation, evidenceOf[v.AF], "")
	row.find(alarm.NoPulse, e.noPulse(row, v), "")
}

// addPulseRate lets the pulse rate on the screen, which is slower to follow but
// reads a poorer wave, settle what the latest beats have left unknown.
func (e *Engine) addPulseRate(row *Row, v *fusion.Verdict) {
	if row.Pulse.Rate.Quality != measure.Valid || row.ECG.Rate.Quality == measure.Valid || v.VF == fusion.Present {
		return
	}
	extreme, perMin := e.settings.Alarms.Extremes(), math.Round(row.Pulse.Rate.Number)
	settle := func(f *fusion.Finding, beyond bool) {
		switch {
		case *f != fusion.Unknown:
		case beyond:
			*f, v.ExtremePerMin = fusion.Present, perMin
		default:
			*f = fusion.Refuted
		}
	}
	settle(&v.Bradycardia, perMin < extreme.Low)
	settle(&v.Tachycardia, perMin > extreme.High)
}

// noPulse lets any clean pulse speak against one that has stopped. A beating ECG
// cannot, since the heart may beat and move no blood.
func (e *Engine) noPulse(row *Row, v *fusion.Verdict) alarm.Evidence {
	stopped := false
	for _, in := range e.inputs {
		if in.evidence.arterial.Perfusing() {
			return alarm.Refuted
		}
		stopped = stopped || in.evidence.pulse.Signal == pulse.Flat || in.evidence.arterial.Line == arterial.Pulseless
	}
	switch {
	case v.NoPulse == fusion.Refuted, row.Pulse.Rate.Quality == measure.Valid && v.NoPulse != fusion.Present:
		return alarm.Refuted
	case stopped:
		return alarm.Present
	}
	return alarm.Unknown
}
