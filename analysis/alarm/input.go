package alarm

import "pulsescope/analysis/measure"

// Input is what is known at one second. A value whose sensor is not there is
// absent with no reason.
type Input struct {
	TimeS                                   int
	PulseRate, HeartRate, Respiration, SpO2 measure.Value
	IntervalMs, HFMs, MVWRatio              measure.Value
	Rhythm                                  measure.Label
	// Pulseless says that the pulse sensor gives samples with no pulsation, and
	// Asystole that a connected ECG lead has shown no beat for too long. A finding
	// of the same kind takes their place.
	Pulseless, Asystole bool
	// The names of the sensors with each trouble.
	Lost, Off, Dropping, Failed []string
	// BeyondCalibration says that a reading fell outside its sensor's table.
	BeyondCalibration bool

	// Readings are the vitals that are watched. Without any, those with a field above are.
	Readings []Reading
	// Findings are about the alarms that no limit decides. A kind without one is Unknown.
	Findings []Finding
	// Removed names the sensors that were there and have left the stream.
	Removed []string
}

// The names by which Input lists the sensors behind its measures.
const (
	PulseSensor = "pulse"
	ECGSensor   = "ECG"
	SpO2Sensor  = "SpO2"
)

// Reading is the value of one vital.
type Reading struct {
	// Vital is its key, and Name what a message calls it when it is missing.
	Vital, Name string
	Value       measure.Value
	// Sensor is the name of the sensor behind it, as in Input's lists.
	Sensor string
	// Derived says that it is worked out from a sensor meant for something else,
	// so it is not missed until it has had a number.
	Derived bool
}

// complete restates the input's fields as readings and findings, where it has none for them.
func (in *Input) complete() {
	if in.Readings == nil {
		in.Readings = []Reading{
			{Vital: pulseRateKey, Value: in.PulseRate, Sensor: PulseSensor},
			{Vital: heartRateKey, Value: in.HeartRate, Sensor: ECGSensor},
			{Vital: respirationKey, Name: "respiration", Value: in.Respiration, Sensor: PulseSensor, Derived: true},
			{Vital: spo2Key, Name: SpO2Sensor, Value: in.SpO2, Sensor: SpO2Sensor},
		}
	}
	// The first finding of a kind counts, so these come last.
	in.Findings = append(in.Findings,
		Finding{Kind: Asystole, Evidence: flagged(in.Asystole, in.HeartRate.Quality == measure.Valid)},
		Finding{Kind: NoPulse, Evidence: flagged(in.Pulseless, in.PulseRate.Quality == measure.Valid)},
		Finding{Kind: IrregularPulse, Evidence: flagged(in.Rhythm == measure.Arrhythmia, in.Rhythm == measure.Normal)})
}

func flagged(present, refuted bool) Evidence {
	switch {
	case present:
		return Present
	case refuted:
		return Refuted
	}
	return Unknown
}

func (in *Input) value(vital string) measure.Value {
	for i := range in.Readings {
		if in.Readings[i].Vital == vital {
			return in.Readings[i].Value
		}
	}
	return measure.Value{}
}

func (in *Input) finding(k Kind) Finding {
	for i := range in.Findings {
		if in.Findings[i].Kind == k {
			return in.Findings[i]
		}
	}
	return Finding{Kind: k}
}
