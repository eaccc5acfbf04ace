package alarm

// Kind names an alarm's cause.
type Kind string

// Physiological alarms are about the patient.
const (
	NoPulse         Kind = "no_pulse"
	Asystole        Kind = "asystole"
	PulseRateHigh   Kind = "pulse_rate_high"
	PulseRateLow    Kind = "pulse_rate_low"
	HeartRateHigh   Kind = "heart_rate_high"
	HeartRateLow    Kind = "heart_rate_low"
	RespirationHigh Kind = "respiration_high"
	RespirationLow  Kind = "respiration_low"
	SpO2High        Kind = "spo2_high"
	SpO2Low         Kind = "spo2_low"
	IrregularPulse  Kind = "irregular_pulse"
	StateChanged    Kind = "state_changed"
)

// Technical alarms are about the equipment and the signal.
const (
	BoardLost          Kind = "board_lost"
	SensorOff          Kind = "sensor_off"
	PoorSignal         Kind = "poor_signal"
	SamplesLost        Kind = "samples_lost"
	MeasureLost        Kind = "measure_lost"
	AnalysisFailed     Kind = "analysis_failed"
	BeyondCalibration  Kind = "beyond_calibration"
	CalibrationOverdue Kind = "calibration_overdue"
	NoSoundDevice      Kind = "no_sound_device"
	EngineStalled      Kind = "engine_stalled"
	RecordingFailed    Kind = "recording_failed"
	WardLost           Kind = "ward_lost"
	BedLost            Kind = "bed_lost"
	// OtherBed stands for another bed's alarm on the screen of the one being watched.
	OtherBed Kind = "other_bed"
)

// Description is all that is fixed about a kind of alarm.
type Description struct {
	Kind Kind
	// Text starts the alarm's message.
	Text string
	// Priority is the usual one. An extreme value raises it.
	Priority  Priority
	Technical bool
	// Latching alarms stay at high priority until they are acknowledged, though
	// their condition has passed.
	Latching bool
}

// kinds has a row for each alarm but those of the limits table, which follow it.
var kinds = append([]Description{
	{Kind: Asystole, Text: "Asystole", Priority: High, Latching: true},
	{Kind: NoPulse, Text: "No pulse", Priority: High, Latching: true},
	{Kind: IrregularPulse, Text: "Irregular pulse", Priority: Low},
	{Kind: StateChanged, Text: "State changed", Priority: Medium},

	{Kind: EngineStalled, Text: "Monitor stalled", Priority: High, Technical: true},
	{Kind: BoardLost, Text: "Board lost", Priority: Medium, Technical: true},
	{Kind: AnalysisFailed, Text: "Analysis failed", Priority: Medium, Technical: true},
	{Kind: SensorOff, Text: "Sensor off", Priority: Low, Technical: true},
	{Kind: PoorSignal, Text: "Poor signal", Priority: Low, Technical: true},
	{Kind: SamplesLost, Text: "Samples lost", Priority: Low, Technical: true},
	{Kind: MeasureLost, Text: "No reading", Priority: Low, Technical: true},
	{Kind: BeyondCalibration, Text: "Reading beyond calibration", Priority: Low, Technical: true},
	{Kind: CalibrationOverdue, Text: "Calibration overdue", Priority: Low, Technical: true},
	{Kind: NoSoundDevice, Text: "No sound device", Priority: Low, Technical: true},
	{Kind: RecordingFailed, Text: "Recording failed", Priority: Medium, Technical: true},
	{Kind: WardLost, Text: "Ward lost", Priority: Low, Technical: true},
	{Kind: BedLost, Text: "Bed lost", Priority: Medium, Technical: true},
	{Kind: OtherBed, Text: "Another bed", Priority: Low, Technical: true},
}, limitKinds()...)

var kindRows = func() map[Kind]*Description {
	rows := map[Kind]*Description{}
	for i := range kinds {
		rows[kinds[i].Kind] = &kinds[i]
	}
	return rows
}()

// Kinds lists every kind of alarm.
func Kinds() []Kind {
	all := make([]Kind, len(kinds))
	for i, d := range kinds {
		all[i] = d.Kind
	}
	return all
}

// Describe gives the kind's row of the table. An unknown kind, as from a later
// release, is taken to be about the patient and to latch: that is the safe mistake.
func (k Kind) Describe() Description {
	if d := kindRows[k]; d != nil {
		return *d
	}
	return Description{Kind: k, Text: string(k), Priority: High, Latching: true}
}

// Technical reports whether the alarm is about equipment, not the patient.
func (k Kind) Technical() bool { return k.Describe().Technical }

// Alarm is the kind's alarm at its usual priority. Its message names the
// subjects, if there are any.
func (k Kind) Alarm(subjects ...string) Alarm {
	d := k.Describe()
	a := Alarm{Kind: k, Priority: d.Priority, Message: d.Text, Subjects: SubjectsOf(subjects...)}
	if a.Subjects != "" {
		a.Message += ": " + a.Subjects.String()
	}
	return a
}
