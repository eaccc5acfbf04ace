package alarm

import "slices"

// Detector finds the alarm conditions of one patient.
type Detector struct {
	settings Settings
	// conditions has one for each row of kinds.
	conditions []condition
	presence   map[string]*presence // by vital
	ageS       int
	baseline   baseline
	active     []Alarm
	input      Input // the latest, with findings in storage of its own
}

// NewDetector returns a detector that has seen nothing yet.
func NewDetector(s Settings) *Detector {
	return &Detector{settings: s, conditions: make([]condition, len(kinds)), presence: map[string]*presence{}}
}

// Configure changes the settings from the next second on.
func (d *Detector) Configure(s Settings) {
	if s.BaselineFromS != d.settings.BaselineFromS {
		d.baseline, *d.condition(StateChanged) = baseline{}, condition{}
	}
	d.settings = s
}

// Second takes the next second's input. It returns the alarms that hold,
// highest first, and the patient's state.
func (d *Detector) Second(input Input) ([]Alarm, State) {
	d.active, d.ageS = nil, d.ageS+1
	input.Findings = append(d.input.Findings[:0], input.Findings...)
	d.input = input
	in := &d.input
	in.complete()
	d.notePresence(in)

	state := d.baseline.second(in, &d.settings)
	changed := Finding{Kind: StateChanged, Evidence: flagged(state.Changed(), state.Judged())}
	if changed.Evidence == Present {
		changed.Detail = state.describe()
	}
	in.Findings = append(in.Findings, changed)

	for i := range findingKinds {
		d.find(in, &findingKinds[i])
	}
	for i := range limitTable {
		if l := &limitTable[i]; l.SharedWith == "" {
			d.limit(in, l)
		}
	}
	d.technical(in)
	slices.SortStableFunc(d.active, func(a, b Alarm) int { return int(b.Priority) - int(a.Priority) })
	return d.active, state
}

func (d *Detector) condition(k Kind) *condition { return &d.conditions[kindIndex[k]] }

func (d *Detector) holds(k Kind) bool { return d.condition(k).on }

// weigh adds a second's evidence to the condition of a kind.
func (d *Detector) weigh(k Kind, e Evidence, a Alarm) {
	i := kindIndex[k]
	c := &d.conditions[i]
	c.weigh(e, a, kinds[i].DelayS, kinds[i].ClearS)
	if c.on {
		d.active = append(d.active, c.current())
	}
}

// find weighs the finding for an alarm that no limit decides.
func (d *Detector) find(in *Input, k *Description) {
	if k.Switch != nil && !*k.Switch(&d.settings) {
		*d.condition(k.Kind) = condition{}
		return
	}
	f := in.finding(k.Kind)
	if k.Kind == NoPulse && f.Evidence == Present && !d.holds(NoPulse) && d.probeNotOnYet() {
		f.Evidence = Unknown
	}
	a := Alarm{Kind: k.Kind, Priority: k.Priority, Message: k.Text}
	if f.Detail != "" {
		a.Message += ": " + f.Detail
	}
	d.weigh(k.Kind, f.Evidence, a)
}

// probeNotOnYet reports whether a pulse sensor has never shown a pulse, though a
// clean ECG has beaten beside it. With no ECG to say so, a flat wave may be an
// arrest that began before the monitor did.
func (d *Detector) probeNotOnYet() bool {
	p := d.presence[pulseRateKey]
	return p != nil && !p.seen && p.besideHeartbeat
}
