package analysis

import (
	"math"
	"runtime/debug"
	"slices"
)

// stage is the analysis of one channel.
type stage interface {
	// push takes the next samples, which never cross a whole second.
	push(samples []float64)
	// second gives the stage's evidence for the second that is now due.
	second(ev *evidence)
	// blank takes the stage's numbers out of its evidence again, with the reason.
	blank(ev *evidence, reason string)
	configure(s *Settings, c Channel)
	// finish gives the beats that are still pending at the end of the stream.
	finish(ev *evidence)
}

func newStage(e *Engine, c Channel, startS float64) stage {
	switch c.Kind {
	case Pulse:
		return newPulseStage(e, c, startS)
	case ECG:
		return newECGStage(e, c, startS)
	case ABP:
		return newArterialStage(e, c, startS)
	case PCG:
		return newSoundStage(e, c, startS)
	case Resp:
		return newBreathingStage(e, c, startS)
	case SpO2:
		return &numberStage{low: 1, high: 100}
	case Temperature:
		return &numberStage{low: 10, high: 50}
	}
	return newCavityStage(e, c, startS)
}

// drawer is a stage with a wave to show. It gets samples as soon as they come,
// while push may have to wait for a slower board.
type drawer interface {
	draw(startS float64, samples []float64)
}

// restartS is how long a stage that panicked rests before it starts afresh.
const restartS = 5

// gapSamples is what a stage is fed during a gap.
var gapSamples = slices.Repeat([]float64{math.NaN()}, 4096)

// input carries one channel to its stage.
type input struct {
	engine  *Engine
	kind    *channelKind
	channel Channel
	grid    grid
	shown   grid // for the screen, which cannot wait for a later sample
	queue   []run
	queued  int64 // samples held, not counting gaps
	// gapPoints is how many points have been fed since the last that was not in a gap.
	gapPoints int64

	stage      stage
	evidence   evidence // of the latest second
	failedAt   int      // the second of the stage's panic, while it has no stage
	troubledAt int      // the latest second at which its signal was not clean
	wasClean   bool     // at some time
	fault      Fault
	dropped    bool // during this second
}

func (in *input) enqueue(r run) {
	if r.count == 0 {
		return
	}
	in.queue, in.queued = append(in.queue, r), in.queued+int64(len(r.samples))
}

// draw shows a block at once.
func (in *input) draw(b Block) {
	if d, ok := in.stage.(drawer); ok && in.engine.drawing() {
		_, r := in.shown.add(b)
		if r.count > 0 {
			in.guard(func() { d.draw(float64(r.first)/in.shown.rateHz, r.samples) })
		}
	}
}

// feed hands over the samples before timeS, and reports whether it had them all.
func (in *input) feed(timeS int) bool {
	end := in.grid.index(float64(timeS))
	for len(in.queue) > 0 && in.queue[0].first < end {
		r := &in.queue[0]
		n, samples := min(r.count, end-r.first), gapSamples
		if r.samples == nil {
			n = min(n, int64(len(gapSamples)))
			in.gapPoints += n
		} else {
			in.gapPoints = 0
			samples, r.samples, in.queued = r.samples, r.samples[n:], in.queued-n
		}
		in.fault, in.dropped = r.fault, in.dropped || r.fault == Dropped
		r.first, r.count = r.first+n, r.count-n
		if r.count == 0 {
			in.queue = slices.Delete(in.queue, 0, 1)
		}
		in.guard(func() { in.stage.push(samples[:n]) })
	}
	return in.grid.next >= end
}

func (in *input) second() {
	ev := &in.evidence
	*ev = evidence{Sensor: Sensor{Channel: in.channel, Fault: in.fault, Dropped: in.dropped}, timeS: in.engine.nowS}
	in.dropped = false
	in.guard(func() { in.stage.second(ev) })
	switch {
	case in.fault == BoardLost:
		in.blank("Board lost")
	case in.fault == SensorOff && in.channel.Kind == ECG:
		in.blank("Lead off")
	case in.fault == SensorOff:
		in.blank("Sensor off")
	}
	if in.stage != nil {
		return
	}
	ev.Failed = true
	in.start(float64(in.grid.index(float64(ev.timeS))) / in.grid.rateHz)
	in.blank("Analysis failed")
	if ev.timeS < in.failedAt+restartS {
		in.stage = nil
	}
}

func (in *input) blank(reason string) {
	in.evidence.quality = 0
	in.guard(func() { in.stage.blank(&in.evidence, reason) })
}

func (in *input) finish() {
	in.evidence.pulseBeats, in.evidence.ecgBeats = nil, nil
	in.guard(func() { in.stage.finish(&in.evidence) })
}

// start makes the stage, whose first sample will be that at startS.
func (in *input) start(startS float64) {
	defer in.rescue()
	in.stage = in.engine.newStage(in.engine, in.channel, startS)
	in.stage.configure(&in.engine.settings, in.channel)
}

// guard runs a call into the stage, if there is one. A panic costs that stage
// alone: the other measures go on.
func (in *input) guard(call func()) {
	if in.stage != nil {
		defer in.rescue()
		call()
	}
}

func (in *input) rescue() {
	if cause := recover(); cause != nil {
		in.stage, in.failedAt = nil, in.engine.nowS
		in.engine.panicked(in.channel, cause, debug.Stack())
	}
}
