package analysis

import (
	"cmp"
	"slices"

	"pulsescope/analysis/alarm"
	"pulsescope/analysis/breathing"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/pulse"
)

// find tells the alarms what this second says about a condition.
func (r *Row) find(k alarm.Kind, e alarm.Evidence, detail string) {
	r.findings = append(r.findings, alarm.Finding{Kind: k, Evidence: e, Detail: detail})
}

// watched are the vitals that alarm when they pass a limit or go missing.
var watched = slices.DeleteFunc(Vitals(), func(v Vital) bool { return len(vitals[v].Sensors) == 0 })

// alarmInput is what the alarms need to know of a row.
func (e *Engine) alarmInput(r *Row) alarm.Input {
	in := alarm.Input{
		TimeS: r.TimeS, PulseRate: r.Pulse.Rate, HeartRate: r.ECG.Rate, Respiration: r.Respiration, SpO2: r.SpO2,
		IntervalMs: r.Pulse.IntervalMs, HFMs: r.Pulse.HFMs, MVWRatio: r.Pulse.MVWRatio, Rhythm: r.Pulse.Rhythm.Label,
		Pulseless: r.Pulseless(), BeyondCalibration: r.beyondCalibration,
		Findings: r.findings, Readings: e.readings[:0], Removed: e.removedNames(),
	}
	for _, v := range watched {
		in.Readings = append(in.Readings, e.reading(r, &vitals[v]))
	}
	e.readings = in.Readings
	if r.fusionFailed {
		in.Failed = append(in.Failed, "rhythm")
	}
	if r.hrvFailed {
		in.Failed = append(in.Failed, "variability")
	}
	for _, own := range e.inputs {
		switch ev := &own.evidence; {
		case ev.Failed:
			in.Failed = append(in.Failed, e.sensorName(own))
		case ev.Fault == BoardLost:
			in.Lost = append(in.Lost, e.sensorName(own))
		case ev.Fault == SensorOff, ev.Kind == ECG && ev.ecg.Signal == ecg.LeadOff, ev.breathing.Signal == breathing.Off, e.cameOff(r, own):
			in.Off = append(in.Off, e.sensorName(own))
		case ev.Dropped:
			in.Dropping = append(in.Dropping, e.sensorName(own))
		}
	}
	return in
}

// cameOff recognises a sensor that has left the patient though its board does not say
// so: a probe that goes flat while another has a pulse, and a bare SpO2 that stops.
func (e *Engine) cameOff(r *Row, in *input) bool {
	switch {
	case !in.wasClean:
		return false
	case in.kind.kind == SpO2:
		return !in.evidence.number.Present() && e.inUse(Pulse) == nil
	}
	return in.evidence.pulse.Signal == pulse.Flat && r.Pulse.Rate.Present()
}

func (e *Engine) reading(r *Row, d *Description) alarm.Reading {
	reading := alarm.Reading{Vital: d.Key, Value: d.of(r)}
	if d == &vitals[HeartRate] && e.inUse(ECG) != nil {
		reading.Value = r.ECG.Rate // a borrowed rate must not hide that the ECG is unreadable
	}
	for i, kind := range d.Sensors {
		if in := e.inUse(kind); in != nil {
			reading.Sensor, reading.Derived = e.sensorName(in), i > 0
			break
		}
	}
	reading.Name = cmp.Or(d.missed, reading.Sensor)
	return reading
}

// sensorName is what alarms call a channel: its kind, and its own name too if
// there are several.
func (e *Engine) sensorName(in *input) string {
	if slices.ContainsFunc(e.inputs, func(other *input) bool { return other != in && other.kind == in.kind }) {
		return in.kind.name + " " + in.channel.Name
	}
	return in.kind.name
}

// removedNames lists the kinds of sensor of which there are fewer than there were.
func (e *Engine) removedNames() (names []string) {
	for _, kind := range e.removed {
		names = append(names, kind.name)
	}
	return names
}
