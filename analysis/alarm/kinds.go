package alarm

import "slices"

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

	VentricularFibrillation Kind = "ventricular_fibrillation"
	VentricularTachycardia  Kind = "ventricular_tachycardia"
	ExtremeBradycardia      Kind = "extreme_bradycardia"
	ExtremeTachycardia      Kind = "extreme_tachycardia"
	AtrialFibrillation      Kind = "atrial_fibrillation"
	Pause                   Kind = "pause"
	FrequentVentricular     Kind = "frequent_ventricular_beats"
	Apnoea                  Kind = "apnoea"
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
	SensorWithdrawn    Kind = "sensor_withdrawn"
	NoSoundDevice      Kind = "no_sound_device"
	EngineStalled      Kind = "engine_stalled"
	RecordingFailed    Kind = "recording_failed"
	WardLost           Kind = "ward_lost"
	BedLost            Kind = "bed_lost"
	SensorRemoved      Kind = "sensor_removed"
	NotUsed            Kind = "not_used"
	// OtherBed stands for another bed's alarm on the screen of the one being watched.
	OtherBed Kind = "other_bed"
	// DiskLow warns that the disk of the sessions will soon be full.
	DiskLow Kind = "disk_low"
	// WardStorage says that the ward's server is not storing samples.
	WardStorage Kind = "ward_storage"
	// BedNameInUse is for a second monitor under one bed's name.
	BedNameInUse Kind = "bed_name_in_use"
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
	// Absence says that taking the sensors off the patient can cause it.
	Absence bool
	// The condition must be present for more than DelayS, and refuted for ClearS.
	DelayS, ClearS int
	// Switch finds the setting that switches the alarm on. Most have none, and are always on.
	Switch func(*Settings) *bool
}

// findingKinds are the patient's alarms that a [Finding] decides. Those with no
// delay here have been timed by the analysis that finds them.
var findingKinds = []Description{
	{Kind: Asystole, Text: "Asystole", Priority: High, Latching: true, Absence: true, ClearS: 2},
	{Kind: VentricularFibrillation, Text: "Ventricular fibrillation", Priority: High, Latching: true, ClearS: 2},
	{Kind: VentricularTachycardia, Text: "Ventricular tachycardia", Priority: High, Latching: true, ClearS: 2},
	// A wave takes about 5 s to be called pulseless. The rest of the 10 s allowed
	// lets a probe that was knocked find the pulse again.
	{Kind: NoPulse, Text: "No pulse", Priority: High, Latching: true, Absence: true, DelayS: 3, ClearS: 2},
	{Kind: ExtremeBradycardia, Text: "Extreme bradycardia", Priority: High, Latching: true, ClearS: 3},
	{Kind: ExtremeTachycardia, Text: "Extreme tachycardia", Priority: High, Latching: true, ClearS: 3},
	{Kind: Apnoea, Text: "Apnoea", Priority: High, Latching: true, Absence: true, ClearS: 2},
	{Kind: Pause, Text: "Pause", Priority: Medium, Absence: true, ClearS: 10},
	{Kind: FrequentVentricular, Text: "Frequent ventricular beats", Priority: Medium, ClearS: 30},
	{Kind: AtrialFibrillation, Text: "Atrial fibrillation", Priority: Medium, DelayS: 30, ClearS: 30, Switch: func(s *Settings) *bool { return &s.AtrialFibrillation }},
	{Kind: IrregularPulse, Text: "Irregular pulse", Priority: Low, DelayS: 30, ClearS: 30, Switch: func(s *Settings) *bool { return &s.Irregular }},
	{Kind: StateChanged, Text: "State changed", Priority: Medium, DelayS: stateDelayS, ClearS: stateDelayS, Switch: func(s *Settings) *bool { return &s.State }},
}

var technicalKinds = []Description{
	{Kind: EngineStalled, Text: "Monitor stalled", Priority: High, Technical: true},
	{Kind: BoardLost, Text: "Board lost", Priority: Medium, Technical: true, Absence: true, ClearS: 1},
	{Kind: AnalysisFailed, Text: "Analysis failed", Priority: Medium, Technical: true, ClearS: 10},
	{Kind: SensorRemoved, Text: "Sensor removed", Priority: Medium, Technical: true, Absence: true, DelayS: 2, ClearS: 1},
	{Kind: NotUsed, Text: "Not used", Priority: Low, Technical: true},
	{Kind: SensorOff, Text: "Sensor off", Priority: Low, Technical: true, Absence: true, DelayS: 1, ClearS: 1},
	{Kind: PoorSignal, Text: "Poor signal", Priority: Low, Technical: true, Absence: true, DelayS: 15, ClearS: 3},
	{Kind: SamplesLost, Text: "Samples lost", Priority: Low, Technical: true, Absence: true, ClearS: 10},
	{Kind: MeasureLost, Text: "No reading", Priority: Low, Technical: true, Absence: true, DelayS: 30, ClearS: 3},
	{Kind: BeyondCalibration, Text: "Reading beyond calibration", Priority: Low, Technical: true, Absence: true, ClearS: 10},
	{Kind: CalibrationOverdue, Text: "Calibration overdue", Priority: Low, Technical: true},
	{Kind: SensorWithdrawn, Text: "Sensor withdrawn", Priority: Low, Technical: true},
	{Kind: NoSoundDevice, Text: "No sound device", Priority: Low, Technical: true},
	{Kind: RecordingFailed, Text: "Recording failed", Priority: Medium, Technical: true},
	{Kind: WardLost, Text: "Ward lost", Priority: Low, Technical: true},
	{Kind: BedLost, Text: "Bed lost", Priority: Medium, Technical: true},
	{Kind: OtherBed, Text: "Another bed", Priority: Low, Technical: true},
	{Kind: DiskLow, Text: "Disk nearly full", Priority: Low, Technical: true},
	{Kind: WardStorage, Text: "Ward is not storing samples", Priority: Low, Technical: true},
	{Kind: BedNameInUse, Text: "Two monitors have this name", Priority: Medium, Technical: true},
}

var kinds = slices.Concat(findingKinds, limitKinds(), technicalKinds)

var kindIndex = func() map[Kind]int {
	rows := map[Kind]int{}
	for i, d := range kinds {
		rows[d.Kind] = i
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
	if i, ok := kindIndex[k]; ok {
		return kinds[i]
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
