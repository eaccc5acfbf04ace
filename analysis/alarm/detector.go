package alarm

import (
	"fmt"
	"math"
	"slices"

	"pulsescope/analysis/measure"
)

// Input is what is known at one second. A value whose sensor is not there is
// absent with no reason.
type Input struct {
	TimeS                                   int
	PulseRate, HeartRate, Respiration, SpO2 measure.Value
	IntervalMs, HFMs, MVWRatio              measure.Value
	Rhythm                                  measure.Label
	// Pulseless says that the pulse sensor gives samples with no pulsation, and
	// Asystole that a connected ECG lead has shown no beat for too long.
	Pulseless, Asystole bool
	// The names of the sensors with each trouble.
	Lost, Off, Dropping, Failed []string
	// BeyondCalibration says that a reading fell outside its sensor's table.
	BeyondCalibration bool
	// Readings are the values of the other vitals that have limits.
	Readings []Reading
}

// Reading is the value of the vital with a key.
type Reading struct {
	Vital string
	Value measure.Value
}

func (in *Input) value(vital string) measure.Value {
	for _, r := range in.Readings {
		if r.Vital == vital {
			return r.Value
		}
	}
	switch vital {
	case pulseRateKey:
		return in.PulseRate
	case heartRateKey:
		return in.HeartRate
	case respirationKey:
		return in.Respiration
	case spo2Key:
		return in.SpO2
	}
	return measure.Value{}
}

// Delays, in seconds for which a condition must hold before it alarms.
const (
	// The analysis takes about 5 s to call a wave pulseless. The rest of the 10 s
	// allowed lets a probe that was knocked find the pulse again.
	noPulseDelayS     = 3
	irregularDelayS   = 30
	poorSignalDelayS  = 15
	measureLostDelayS = 30
	// firstRateS is how long a new sensor may take to give its first rate.
	firstRateS = 30
)

// Detector finds the alarm conditions of one patient.
type Detector struct {
	settings Settings
	timers   map[Kind]*timer
	baseline baseline
	active   []Alarm
	// sharedUntilS is how long the pulse rate's alarm still speaks for the heart rate's.
	sharedUntilS int

	pulse, heart, respiration, spo2 presence
}

// NewDetector returns a detector that has seen nothing yet.
func NewDetector(s Settings) *Detector { return &Detector{settings: s, timers: map[Kind]*timer{}} }

// Configure changes the settings from the next second on.
func (d *Detector) Configure(s Settings) {
	if s.BaselineFromS != d.settings.BaselineFromS {
		d.baseline = baseline{}
		delete(d.timers, StateChanged)
	}
	d.settings = s
}

// Second takes the next second's input. It returns the alarms that hold,
// highest first, and the patient's state.
func (d *Detector) Second(in Input) ([]Alarm, State) {
	d.active = nil
	d.pulse.note(in.PulseRate)
	d.heart.note(in.HeartRate)
	d.respiration.note(in.Respiration)
	d.spo2.note(in.SpO2)

	// Silent until a sensor has been on a patient.
	d.watch(Asystole.Alarm(), in.Asystole && d.heart.seen, 0, 2)
	d.watch(NoPulse.Alarm(), in.Pulseless && d.pulse.seen, noPulseDelayS, 2)

	s := d.settings
	for _, l := range limitTable {
		if l.Vital == heartRateKey {
			d.heartRate(l, in)
		} else {
			d.limit(l, in.value(l.Vital))
		}
	}
	d.watch(IrregularPulse.Alarm(), s.Irregular && in.Rhythm == measure.Arrhythmia, irregularDelayS, irregularDelayS)

	state := d.baseline.second(in, s)
	changed := StateChanged.Alarm()
	changed.Message += ": " + state.describe()
	d.watch(changed, s.State && state.Changed(), stateDelayS, stateDelayS)

	d.technical(in)
	slices.SortStableFunc(d.active, func(a, b Alarm) int { return int(b.Priority) - int(a.Priority) })
	return d.active, state
}

// heartRate raises the ECG's rate alarm unless the pulse's says the same: one
// event makes one alarm, at the higher of the two priorities.
func (d *Detector) heartRate(l Limit, in Input) {
	const apartS = 6 // the two rates come back inside their limits about this far apart
	before := len(d.active)
	d.limit(l, in.HeartRate)
	if d.holds(PulseRateHigh) && d.holds(HeartRateHigh) || d.holds(PulseRateLow) && d.holds(HeartRateLow) {
		heart, pulse := d.active[before], &d.active[before-1]
		d.active, pulse.Priority, d.sharedUntilS = d.active[:before], max(pulse.Priority, heart.Priority), in.TimeS+apartS
	} else if in.TimeS < d.sharedUntilS && in.PulseRate.Present() {
		d.active = d.active[:before]
	}
}

func (d *Detector) technical(in Input) {
	named := func(kind Kind, sensors []string, delayS, clearS int) {
		d.watch(kind.Alarm(sensors...), len(sensors) > 0, delayS, clearS)
	}
	named(BoardLost, in.Lost, 0, 1)
	named(AnalysisFailed, in.Failed, 0, 10)
	if !d.pulse.seen && !d.heart.seen {
		in.Off = nil
	}
	named(SensorOff, in.Off, 1, 1)
	named(SamplesLost, in.Dropping, 0, 10)
	d.watch(BeyondCalibration.Alarm(), in.BeyondCalibration, 0, 10)

	// A measure that goes absent alarms, unless another alarm already says why.
	explained := func(sensor string) bool {
		return slices.Contains(in.Lost, sensor) || slices.Contains(in.Off, sensor) || slices.Contains(in.Failed, sensor)
	}
	var poor, lost []string
	if d.pulse.missing() && !explained(PulseSensor) && !d.holds(NoPulse) {
		poor = append(poor, PulseSensor)
	}
	if d.heart.missing() && !explained(ECGSensor) && !d.holds(Asystole) {
		poor = append(poor, ECGSensor)
	}
	named(PoorSignal, poor, poorSignalDelayS, 3)
	if d.respiration.seen && d.respiration.missing() && in.PulseRate.Present() {
		lost = append(lost, "respiration")
	}
	if d.spo2.seen && d.spo2.missing() && !explained(SpO2Sensor) && !d.holds(NoPulse) {
		lost = append(lost, SpO2Sensor)
	}
	named(MeasureLost, lost, measureLostDelayS, 3)
}

// The names by which Input lists the sensors behind its measures.
const (
	PulseSensor = "pulse"
	ECGSensor   = "ECG"
	SpO2Sensor  = "SpO2"
)

// presence follows whether a measure has a number.
type presence struct {
	seen    bool
	absentS int
}

func (p *presence) note(v measure.Value) {
	switch {
	case v.Present():
		*p = presence{seen: true}
	case v.Reason == "":
		*p = presence{}
	default:
		p.absentS++
	}
}

func (p presence) missing() bool { return p.absentS > 0 && p.seen || p.absentS > firstRateS }

// timer gives a condition its delay and its hysteresis in time.
type timer struct {
	// heldS counts up while the condition holds and down while it does not, so
	// that one which flickers still alarms in the end.
	heldS, clearedS int
	on              bool
	alarm           Alarm
}

func (d *Detector) watch(a Alarm, holds bool, delayS, clearS int) {
	t := d.timers[a.Kind]
	if t == nil {
		t = &timer{}
		d.timers[a.Kind] = t
	}
	if holds {
		t.heldS, t.clearedS, t.alarm = t.heldS+1, 0, a
		t.on = t.on || t.heldS > delayS
	} else {
		t.heldS, t.clearedS = max(0, t.heldS-1), t.clearedS+1
		if t.on && t.clearedS >= clearS {
			*t = timer{}
		}
	}
	if t.on {
		d.active = append(d.active, t.alarm)
	}
}

func (d *Detector) holds(k Kind) bool { return d.timers[k] != nil && d.timers[k].on }

func (d *Detector) limit(r Limit, v measure.Value) {
	l, scale := *r.In(&d.settings), math.Pow10(r.Decimals)
	if l == (Limits{}) {
		return
	}
	shown := math.Round(v.Number*scale) / scale // the alarm agrees with the number on the screen
	side := func(kind Kind, word string, limit, sign, extreme float64) {
		beyond, a := sign*(shown-limit), Alarm{Kind: kind, Priority: Medium}
		holds := v.Present() && (beyond > 0 || d.holds(kind) && beyond > -r.Hysteresis)
		if holds && beyond <= 0 {
			a = d.timers[kind].alarm
		} else if holds {
			a.Message = fmt.Sprintf("%s %.*f %s %.*f", kind.Describe().Text, r.Decimals, shown, word, r.Decimals, limit)
			if extreme > 0 && beyond >= extreme {
				a.Priority = High
			}
		}
		// A second with no number is no evidence either way. Counting it against the
		// limit would let a value that comes and goes never alarm at all.
		if t := d.timers[kind]; t != nil && !t.on && !v.Present() && t.clearedS < measureLostDelayS {
			t.clearedS++
			return
		}
		d.watch(a, holds, r.DelayS, 3)
	}
	side(r.Low, "<", l.Low, -1, r.ExtremeBelow)
	side(r.High, ">", l.High, 1, r.ExtremeAbove)
}
