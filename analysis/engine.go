// Package analysis turns samples into beats, measures, verdicts and alarms.
//
// The [Engine] joins the methods of the subpackages. It is pure: it has no
// clock, goroutine or file, so a stream gives the same results whether it is
// live or replayed, and however it is cut into blocks.
package analysis

import (
	"fmt"
	"math"

	"pulsescope/analysis/alarm"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/hrv"
	"pulsescope/analysis/pulse"
	"pulsescope/analysis/valve"
)

// Listener receives the engine's results during Push and Finish. Any of its
// functions may be nil.
type Listener struct {
	// Row is called at each whole second.
	Row        func(Row)
	PulseBeat  func(pulse.Beat)
	ECGBeat    func(ecg.Beat)
	HeartSound func(valve.Sound)
	// Wave has the channel in use of each kind, and ChannelWave every channel.
	Wave        func(Wave)
	ChannelWave func(channelID int, w Wave)
	// Variability has the window that ends with the stream, once, during Finish.
	Variability func(hrv.Result)
	// Panic reports an analysis that failed; the engine goes on without it.
	Panic func(error)
}

// maxLeadS is how many seconds of samples the engine holds for one channel
// while it waits for another. Past that, the other counts as missing.
const maxLeadS = 120

// Engine analyses one patient's stream. It is not safe for concurrent use.
type Engine struct {
	settings Settings
	listener Listener
	newStage func(e *Engine, c Channel, startS float64) stage

	inputs  []*input       // the table of channels, in the order of compareChannels
	unused  []Channel      // replaced, never changed, since rows share it
	removed []*channelKind // an entry for each channel that has left and not been replaced
	started bool
	nowS    int // the time of the last row

	fusion   fusionState
	beats    beatMeasures
	detector *alarm.Detector
	// These are reused each second.
	row      Row
	readings []alarm.Reading
}

// NewEngine returns an engine whose time starts with its first block.
func NewEngine(s Settings, l Listener) *Engine {
	s.Alarms = s.Alarms.Complete()
	return &Engine{
		settings: s, listener: l, newStage: newStage,
		fusion: fusionState{chosen: map[Kind]int{}}, detector: alarm.NewDetector(s.Alarms),
	}
}

// Configure changes the settings from the next sample on.
func (e *Engine) Configure(s Settings) {
	s.Alarms = s.Alarms.Complete()
	e.settings = s
	e.detector.Configure(s.Alarms)
	e.beats.configure(s.HRV)
	for _, in := range e.inputs {
		in.guard(func() { in.stage.configure(&e.settings, in.channel) })
	}
}

// Push takes the next block of any channel.
func (e *Engine) Push(b Block) {
	if b.Fault == Restarted {
		*e = *NewEngine(e.settings, e.listener)
	}
	if !e.started {
		e.started, e.nowS = true, int(math.Floor(b.StartS))
	}
	if in := e.route(b); in != nil && len(b.Samples) > 0 && b.RateHz > 0 {
		in.draw(b)
		gap, points := in.grid.add(b)
		in.enqueue(gap)
		in.enqueue(points)
		if float64(in.queued) > maxLeadS*in.grid.rateHz {
			e.giveUpBefore(float64(in.grid.next)/in.grid.rateHz - maxLeadS)
		}
	}
	e.advance()
}

// Idle gives the rows up to timeS while no channel is being analysed, so that time
// and the alarms go on without one. It does nothing while one is.
func (e *Engine) Idle(timeS float64) {
	if len(e.inputs) > 0 {
		return
	}
	e.started, e.nowS = true, max(e.nowS, int(timeS)-gapRowsS)
	for e.nowS < int(timeS) {
		e.nowS++
		e.second()
	}
}

// Finish ends the stream: it gives the rows and beats that are still owed.
func (e *Engine) Finish() {
	endS := 0.0
	for _, in := range e.inputs {
		endS = max(endS, in.grid.dueS)
	}
	e.giveUpBefore(endS)
	e.advance()
	e.eachInput(false, (*input).finish)
	e.reportBeats()
	e.eachInput(true, (*input).finish)
	e.finishVariability(endS)
}

func (e *Engine) giveUpBefore(timeS float64) {
	for _, in := range e.inputs {
		if in.grid.index(timeS) > in.grid.next {
			in.enqueue(in.grid.skipTo(timeS, NoFault))
		}
	}
}

func (e *Engine) advance() {
	for len(e.inputs) > 0 {
		complete := true
		for _, in := range e.inputs {
			complete = in.feed(e.nowS+1) && complete
		}
		if !complete {
			return
		}
		e.nowS++
		e.second()
		e.skipLongGap()
	}
}

// eachInput visits the channels that follow the heart's signals, or the others.
func (e *Engine) eachInput(follows bool, visit func(*input)) {
	for _, in := range e.inputs {
		if in.kind.follows == follows {
			visit(in)
		}
	}
}

// second takes each channel's evidence, fuses it, and has the alarms judge the result.
func (e *Engine) second() {
	e.row = Row{TimeS: e.nowS, findings: e.row.findings[:0]}
	row := &e.row
	e.eachInput(false, (*input).second)
	e.fuseHeart(row)
	e.fuseRhythm(row)
	e.eachInput(true, (*input).second)
	e.fuseBreathing(row)
	e.fuseNumbers(row)
	row.Sensors, row.Unused = e.sensors(), e.unused
	e.beats.second(e, row)
	row.Alarms, row.State = e.detector.Second(e.alarmInput(row))
	if e.listener.Row != nil {
		given := *row
		given.findings = nil // their storage is reused
		e.listener.Row(given)
	}
}

func (e *Engine) panicked(c Channel, cause any, stack []byte) {
	if e.listener.Panic != nil {
		e.listener.Panic(fmt.Errorf("analysis of %s at %d s: %v\n%s", c.Name, e.nowS, cause, stack))
	}
}

// Figures are the curves behind the numbers, as they stand. They are copies.
type Figures struct {
	Pulse pulse.Figures
	HRV   hrv.Figures
}

// Figures builds the curves for a screen. It does not change any result.
func (e *Engine) Figures() Figures {
	var f Figures
	for _, in := range e.inputs {
		if s, ok := in.stage.(interface{ figures(*Figures) }); ok && in == e.inUse(in.kind.kind) {
			in.guard(func() { s.figures(&f) })
		}
	}
	f.HRV = e.beats.figures()
	return f
}

// LastBeatS is the time of the newest beat, known before its label is: from the
// pulse wave, or else the ECG. It is -Inf before the first.
func (e *Engine) LastBeatS() float64 {
	for _, in := range e.inputs {
		if s, ok := in.stage.(interface{ lastBeatS() float64 }); ok && in == e.inUse(in.kind.kind) {
			return s.lastBeatS()
		}
	}
	return math.Inf(-1)
}
