package analysis

import (
	"slices"

	"pulsescope/analysis/alarm"
	"pulsescope/analysis/breathing"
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
	// Unused are the channels of a kind for which the engine has no more room.
	Unused []Channel

	Pulse     pulse.Result
	ECG       ecg.Result
	Sound     valve.Result
	Breathing breathing.Result
	// ECGRhythm is the rhythm that the leads show, and HeartRateSource names the channel behind the heart rate.
	ECGRhythm       Word
	HeartRateSource string
	// Respiration is the rate from the best source, which RespirationSource names.
	Respiration       measure.Value
	RespirationSource string
	Pressure          Pressure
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

	findings []alarm.Finding
	// borrowedRate stands in for the heart rate where the ECG gives none.
	borrowedRate                               measure.Value
	fusionFailed, hrvFailed, beyondCalibration bool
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

// HeartRate is the ECG's rate, or that of the pulse that HeartRateSource names.
func (r *Row) HeartRate() measure.Value {
	if r.borrowedRate.Present() {
		return r.borrowedRate
	}
	return r.ECG.Rate
}

// Pulseless reports whether the pulse sensor gives samples with no pulsation.
func (r *Row) Pulseless() bool { return r.Pulse.Signal == pulse.Flat }

// Beatless reports whether a connected ECG lead shows no beats.
func (r *Row) Beatless() bool { return r.ECG.Signal == ecg.Silent }

// Blanked returns the row with its sensors, but with no number, verdict or alarm.
func (r Row) Blanked(reason string) Row {
	blank := Row{TimeS: r.TimeS, Sensors: r.Sensors, Unused: r.Unused}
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
		&blank.ECG.Rate: r.ECG.Rate, &blank.ECG.VentricularPerMin: r.ECG.VentricularPerMin, &blank.ArrivalMs: r.ArrivalMs, &blank.DisplacementUm: r.DisplacementUm,
		&blank.Respiration: r.Respiration, &blank.SpO2: r.SpO2, &blank.TemperatureC: r.TemperatureC,
		&blank.Pressure.Systolic: r.Pressure.Systolic, &blank.Pressure.Diastolic: r.Pressure.Diastolic, &blank.Pressure.Mean: r.Pressure.Mean,
	} {
		if from != (measure.Value{}) {
			*to = measure.None(reason)
		}
	}
	return blank
}
