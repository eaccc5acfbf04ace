package analysis

import (
	"slices"
	"strings"

	"pulsescope/analysis/alarm"
)

// channelKind says how the engine treats the channels of one kind.
type channelKind struct {
	kind Kind
	// name is what alarms call the sensor.
	name string
	// most is how many of them are analysed at once.
	most int
	// wave says that samples are interpolated; a number's are held.
	wave bool
	// follows says that the stage needs the beats of the same second, so it
	// answers after the heart's signals have been weighed.
	follows bool
}

// channelKinds are in the order of analysis: a stage may use those before it.
var channelKinds = []channelKind{
	{kind: CavityTemperature, name: "cavity temperature", most: 1},
	{kind: AmbientPressure, name: "ambient pressure", most: 1},
	{kind: WallStrain, name: "wall strain", most: 1},
	{kind: Pulse, name: alarm.PulseSensor, most: 4, wave: true},
	{kind: ECG, name: alarm.ECGSensor, most: 16, wave: true},
	{kind: ABP, name: "arterial line", most: 2, wave: true},
	{kind: PCG, name: "heart sound", most: 1, wave: true, follows: true},
	{kind: Resp, name: "breathing", most: 1, wave: true, follows: true},
	{kind: SpO2, name: alarm.SpO2Sensor, most: 2},
	{kind: Temperature, name: "temperature", most: 2},
}

// Role is the kind that a channel serves as: a cavity sensor gives a pulse wave.
func (k Kind) Role() Kind {
	if k == Cavity {
		return Pulse
	}
	return k
}

// order is the place of a kind in channelKinds, or -1 if it is not analysed.
func (k Kind) order() int {
	return slices.IndexFunc(channelKinds, func(row channelKind) bool { return row.kind == k.Role() })
}

// compareChannels orders the table of channels: by kind, and within a kind the
// preferred one first.
func compareChannels(a, b Channel) int {
	switch {
	case a.Kind.Role() != b.Kind.Role():
		return a.Kind.order() - b.Kind.order()
	case a.Kind == b.Kind:
		return a.ID - b.ID
	case a.Kind == Cavity:
		return -1
	}
	return 1
}

// route finds a block's input, making or replacing it as the channels change.
// It returns nil for a channel that is not analysed.
func (e *Engine) route(b Block) *input {
	c := b.Channel
	if i := slices.IndexFunc(e.inputs, func(in *input) bool { return in.channel.ID == c.ID }); i >= 0 {
		in := e.inputs[i]
		if b.Fault != Removed && c.Kind == in.channel.Kind && c.RateHz == in.channel.RateHz {
			if c != in.channel {
				in.channel = c
				in.guard(func() { in.stage.configure(&e.settings, c) })
			}
			return in
		}
		e.inputs = slices.Delete(e.inputs, i, i+1)
		if b.Fault == Removed {
			e.removed = append(e.removed, in.kind)
		}
	}
	if c.Kind.order() < 0 || b.Fault == Removed || !(c.RateHz > 0) {
		e.setUnused(c, false)
		return nil
	}
	in := e.addInput(c)
	e.setUnused(c, in == nil)
	return in
}

// UnusedWords says that channels are not analysed, and why.
func UnusedWords(unused []Channel) string {
	names := make([]string, len(unused))
	for i, c := range unused {
		names[i] = c.Name
	}
	return "Not analysed, since others of their kind are: " + strings.Join(names, ", ")
}

func (e *Engine) setUnused(c Channel, unused bool) {
	i := slices.IndexFunc(e.unused, func(u Channel) bool { return u.ID == c.ID })
	switch {
	case unused && i < 0:
		e.unused = append(slices.Clip(e.unused), c)
	case !unused && i >= 0:
		e.unused = slices.Delete(slices.Clone(e.unused), i, i+1)
	}
}

// addInput gives a channel its place in the table, if it is among the preferred
// ones of its kind.
func (e *Engine) addInput(c Channel) *input {
	kind := &channelKinds[c.Kind.order()]
	place, _ := slices.BinarySearchFunc(e.inputs, c, func(in *input, c Channel) int { return compareChannels(in.channel, c) })
	first := slices.IndexFunc(e.inputs, func(in *input) bool { return in.kind == kind })
	if last := first + kind.most - 1; first >= 0 && last < len(e.inputs) && e.inputs[last].kind == kind {
		if place > last {
			return nil
		}
		e.setUnused(e.inputs[last].channel, true)
		e.inputs = slices.Delete(e.inputs, last, last+1)
	}
	if i := slices.Index(e.removed, kind); i >= 0 {
		e.removed = slices.Delete(e.removed, i, i+1)
	}
	in := &input{engine: e, kind: kind, channel: c, grid: newGrid(c.RateHz, float64(e.nowS), !kind.wave)}
	in.shown = in.grid
	in.shown.eager = true
	in.start(float64(in.grid.next) / c.RateHz)
	e.inputs = slices.Insert(e.inputs, place, in)
	return in
}
