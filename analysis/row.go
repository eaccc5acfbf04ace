package analysis

import (
	"slices"

	"pulsescope/analysis/alarm"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/hrv"
	"pulsescope/analysis/measure"
	"pulsescope/analysis/pulse"
	"pulsescope/analysis/valve"
)

// Row is everything known at one whole second, from the samples before it. A
// value whose sensor is not there is absent with no reason.
type Row struct {
	TimeS   int
	Sensors []Sensor

	Pulse pulse.Result
	ECG   ecg.Result
	Sound valve.Result
	// ECGRhythm is the rhythm that the leads show, and HeartRateSource names the lead in use.
	ECGRhythm       Word
	HeartRateSource string
	// Respiration is the rate from the best source, which RespirationSource names.
	Respiration       measure.Value
	RespirationSource string
	// HRV comes from the ECG if there is one, else from the pulse wave.
	HRV hrv.Result
	// ArrivalMs is the delay from the R wave to the foot of the pulse.
	ArrivalMs measure.Value
	// DisplacementUm is the height of a calibrated cavity sensor's pulse.
	DisplacementUm measure.Value
	// SpO2 and TemperatureC are the board's own figures.
	SpO2, TemperatureC measure.Value

	Alarms []alarm.Alarm
	State  alarm.State

	asystole, hrvFailed, beyondCalibration bool
}

// Sensor is an analysed channel and its condition.
type Sensor struct {
	Channel
	// Fault is that of the newest sample.
	Fault Fault
	// Dropped says that samples were lost during this second.
	Dropped bool
	// Failed says that the channel's analysis is down after a panic.
	Failed bool
	// Calibrated says that a cavity sensor has a profile, so its wave is in µm.
	Calibrated bool
}

// Sensor finds the channel in use for a kind. Pulse finds a cavity sensor too.
func (r *Row) Sensor(k Kind) (Sensor, bool) {
	i := slices.IndexFunc(r.Sensors, func(s Sensor) bool { return s.Kind == k || s.Kind.Role() == k })
	if i < 0 {
		return Sensor{}, false
	}
	return r.Sensors[i], true
}

// Pulseless reports whether the pulse sensor gives samples with no pulsation.
func (r *Row) Pulseless() bool { return r.Pulse.Signal == pulse.Flat }

// Beatless reports whether a connected ECG lead shows no beats.
func (r *Row) Beatless() bool { return r.ECG.Signal == ecg.Silent }

// limited are the vitals that have limits.
var limited = slices.DeleteFunc(Vitals(), func(v Vital) bool {
	_, ok := v.Limit()
	return !ok
})

func (r *Row) alarmInput() alarm.Input {
	in := alarm.Input{
		TimeS: r.TimeS, PulseRate: r.Pulse.Rate, HeartRate: r.ECG.Rate, Respiration: r.Respiration, SpO2: r.SpO2,
		IntervalMs: r.Pulse.IntervalMs, HFMs: r.Pulse.HFMs, MVWRatio: r.Pulse.MVWRatio, Rhythm: r.Pulse.Rhythm.Label,
		Pulseless: r.Pulseless(), Asystole: r.asystole, BeyondCalibration: r.beyondCalibration,
	}
	in.Readings = make([]alarm.Reading, len(limited))
	for i, v := range limited {
		in.Readings[i] = alarm.Reading{Vital: v.Key(), Value: vitals[v].of(r)}
	}
	if r.hrvFailed {
		in.Failed = append(in.Failed, "variability")
	}
	for _, s := range r.Sensors {
		name := channelKinds[s.Kind.order()].name
		switch {
		case s.Failed:
			in.Failed = append(in.Failed, name)
		case s.Fault == BoardLost:
			in.Lost = append(in.Lost, name)
		case s.Fault == SensorOff, s.Kind == ECG && r.ECG.Signal == ecg.LeadOff:
			in.Off = append(in.Off, name)
		case s.Dropped:
			in.Dropping = append(in.Dropping, name)
		}
	}
	return in
}

// Blanked returns the row with its sensors, but with no number, verdict or alarm.
func (r Row) Blanked(reason string) Row {
	blank := Row{TimeS: r.TimeS, Sensors: r.Sensors}
	if _, ok := r.Sensor(Pulse); ok {
		blank.Pulse = noPulse(reason)
	}
	if r.ECGRhythm != (Word{}) {
		blank.ECGRhythm.Reason = reason
	}
	if r.HRV != (hrv.Result{}) {
		blank.HRV = noVariability(reason)
	}
	for to, from := range map[*measure.Value]measure.Value{
		&blank.ECG.Rate: r.ECG.Rate, &blank.ArrivalMs: r.ArrivalMs, &blank.DisplacementUm: r.DisplacementUm,
		&blank.Respiration: r.Respiration, &blank.SpO2: r.SpO2, &blank.TemperatureC: r.TemperatureC,
	} {
		if from != (measure.Value{}) {
			*to = measure.None(reason)
		}
	}
	return blank
}
