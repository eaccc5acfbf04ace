package alarm

import (
	"slices"

	"pulsescope/analysis/measure"
)

// firstRateS is how long a new sensor may take to give its first number.
const firstRateS = 30

// presence follows whether a vital has a number.
type presence struct {
	seen    bool
	absentS int
	// besideHeartbeat says that the heart rate has been valid while this was absent.
	besideHeartbeat bool
}

func (p *presence) note(v measure.Value) {
	switch {
	case v.Present():
		*p = presence{seen: true}
	case v.Reason == "": // its sensor is not there; Input.Removed says if it once was
		*p = presence{}
	default:
		p.absentS++
	}
}

func (p *presence) missing(derived bool) bool {
	return p.absentS > 0 && p.seen || p.absentS > firstRateS && !derived
}

func (d *Detector) notePresence(in *Input) {
	beating := in.value(heartRateKey).Quality == measure.Valid
	for i := range in.Readings {
		r := &in.Readings[i]
		p := d.presence[r.Vital]
		if p == nil {
			p = &presence{}
			d.presence[r.Vital] = p
		}
		p.note(r.Value)
		p.besideHeartbeat = p.besideHeartbeat || p.absentS > 0 && beating
	}
}

// started reports whether sensors should be on by now: one has given a number,
// or there has been time to put them on.
func (d *Detector) started() bool {
	for _, p := range d.presence {
		if p.seen {
			return true
		}
	}
	return d.ageS > firstRateS
}

func (d *Detector) technical(in *Input) {
	if !d.started() {
		in.Off = nil
	}
	d.name(BoardLost, in.Lost)
	d.name(AnalysisFailed, in.Failed)
	d.name(SensorRemoved, in.Removed)
	d.name(SensorOff, in.Off)
	d.name(SamplesLost, in.Dropping)
	d.weigh(BeyondCalibration, certain(in.BeyondCalibration), BeyondCalibration.Alarm())
	poor, lost := d.unexplained(in)
	d.name(PoorSignal, poor)
	d.name(MeasureLost, lost)
}

// name raises a technical alarm about the subjects, if there are any.
func (d *Detector) name(k Kind, subjects []string) {
	var a Alarm
	if len(subjects) > 0 {
		a = k.Alarm(subjects...)
		a.Unwatched = k == SensorRemoved // perhaps on purpose, which only a person knows
	}
	d.weigh(k, certain(len(subjects) > 0), a)
}

// unexplained lists what has no number and no other alarm that says why: the
// sensors that give no rate, and the other vitals.
func (d *Detector) unexplained(in *Input) (poor, lost []string) {
	explained := slices.Concat(in.Lost, in.Off, in.Failed)
	noCirculation := d.holds(NoPulse) || d.holds(Asystole) || d.holds(VentricularFibrillation)
	for i := range in.Readings {
		r := &in.Readings[i]
		if !d.presence[r.Vital].missing(r.Derived) || slices.Contains(explained, r.Sensor) || noCirculation {
			continue
		}
		switch {
		case r.Vital == pulseRateKey, r.Vital == heartRateKey:
			poor, explained = append(poor, r.Sensor), append(explained, r.Sensor)
		case r.Vital != respirationKey || !d.holds(Apnoea):
			lost = append(lost, r.Name)
		}
	}
	return poor, lost
}
