package bedside

import (
	"flag"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"pulsescope/acquisition"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/ui/view"
)

// handFed is a board whose blocks the test hands over.
type handFed struct {
	blocks chan acquisition.Block
	closed chan struct{}
	once   sync.Once
}

func (h *handFed) Read() (acquisition.Block, error) {
	select {
	case b := <-h.blocks:
		return b, nil
	case <-h.closed:
		return acquisition.Block{}, io.EOF
	}
}

func (h *handFed) Close() error {
	h.once.Do(func() { close(h.closed) })
	return nil
}

// wiredPatient feeds a simulated patient to a monitor, a second at a time.
type wiredPatient struct {
	*Monitor
	stream   acquisition.Source
	channels []acquisition.Channel
	board    *handFed
	// timeS is the patient's time, and aheadS how far the board's clock has stepped.
	timeS  int
	aheadS float64
	// spoil, if set, changes each block on its way; it returns false to hold it back.
	spoil func(*acquisition.Block) bool
}

var everySensor = []acquisition.Channel{
	{Name: "PLETH", Kind: acquisition.Pulse, RateHz: 125},
	{Name: "II", Kind: acquisition.ECG, RateHz: 250, Unit: "mV"},
	{Name: "ABP", Kind: acquisition.ABP, RateHz: 125, Unit: "mmHg"},
	{Name: "RESP", Kind: acquisition.Resp, RateHz: 25},
	{Name: "SpO2", Kind: acquisition.SpO2, RateHz: 1, Unit: "%"},
	{Name: "Temp", Kind: acquisition.Temperature, RateHz: 1, Unit: "°C"},
}

func only(kinds ...acquisition.Kind) []acquisition.Channel {
	return slices.DeleteFunc(slices.Clone(everySensor), func(c acquisition.Channel) bool { return !slices.Contains(kinds, c.Kind) })
}

func wire(m *Monitor, s sim.Scenario, channels []acquisition.Channel) *wiredPatient {
	p := &wiredPatient{Monitor: m, stream: sim.New(s).Stream(0, channels...)}
	for range channels {
		b, _ := p.stream.Read() // the simulator never fails
		p.channels = append(p.channels, b.Channel)
	}
	p.plugIn()
	return p
}

// plugIn starts the monitor on the board, afresh.
func (p *wiredPatient) plugIn() {
	p.board = &handFed{blocks: make(chan acquisition.Block), closed: make(chan struct{})}
	p.Start(Input{Source: p.board, Origin: view.Boards})
	for _, c := range p.channels {
		p.board.blocks <- acquisition.Block{Channel: c, StartS: float64(p.timeS) + p.aheadS, RateHz: c.RateHz}
	}
}

func (p *wiredPatient) second() *view.Snapshot {
	for range p.channels {
		b, _ := p.stream.Read()
		if p.spoil == nil || p.spoil(&b) {
			b.StartS += p.aheadS
			p.board.blocks <- b
		}
	}
	p.timeS++
	return after(p.Monitor, 1)
}

func (p *wiredPatient) until(timeS int) (v *view.Snapshot) {
	for p.timeS < timeS {
		v = p.second()
	}
	return v
}

// dropouts takes forS out of every everyS of each wave.
func dropouts(forS, everyS float64) func(*acquisition.Block) bool {
	return func(b *acquisition.Block) bool {
		for i := range b.Samples {
			if b.RateHz > 1 && math.Mod(b.StartS+float64(i)/b.RateHz+1, everyS) < forS {
				b.Samples[i] = math.NaN()
			}
		}
		return true
	}
}

// intermittent leaves forS out of every everyS of each number that a board gives.
func intermittent(forS, everyS float64) func(*acquisition.Block) bool {
	return func(b *acquisition.Block) bool {
		if b.RateHz <= 1 && math.Mod(b.StartS-onsetS, everyS) >= forS {
			lose(b, "")
		}
		return true
	}
}

func lose(b *acquisition.Block, why acquisition.Fault) {
	b.Fault, b.Samples = why, slices.Repeat([]float64{math.NaN()}, len(b.Samples))
}

// holding finds the signal of a condition that has not passed.
func holding(v *view.Snapshot, kinds ...alarm.Kind) (alarm.Signal, bool) {
	i := slices.IndexFunc(v.Alarms.Signals, func(s alarm.Signal) bool { return !s.Latched && slices.Contains(kinds, s.Kind) })
	if i < 0 {
		return alarm.Signal{}, false
	}
	return v.Alarms.Signals[i], true
}

// onsetS is when every emergency begins. None ends.
const onsetS = 40

// lasting is a named scenario whose trouble starts at onsetS and stays.
func lasting(t *testing.T, name string) sim.Scenario {
	s, err := sim.Named(name)
	if err != nil {
		t.Fatal(err)
	}
	s.Changes = []sim.Change{{AtS: onsetS, State: s.Changes[0].State}}
	return s
}

// emergency is a way to bring on an alarm.
type emergency struct {
	name     string
	scenario sim.Scenario
	// begin, if set, is called at the onset.
	begin   func(*wiredPatient)
	kinds   []alarm.Kind
	withinS int
	// fromNumber says that the vital is a number that the board gives once a second.
	fromNumber bool
}

// emergencies has one for each limit of each vital, made by moving the limit past
// the resting patient's value, and one for each of the patient's high alarms,
// made by the scenario of the same name. So it grows with the tables.
func emergencies(t *testing.T) (all []emergency) {
	for _, v := range analysis.Vitals() {
		l, ok := v.Limit()
		for _, sign := range []float64{-1, 1} {
			if !ok {
				continue
			}
			resting := sim.Scenario{State: sim.Resting()}
			resting.SpO2Percent = 94
			all = append(all, emergency{
				name: fmt.Sprintf("%s%+.0f", v.Key(), sign), scenario: resting, kinds: v.Alarms(), withinS: l.DelayS + 3,
				fromNumber: v == analysis.Saturation || v == analysis.BodyTemperature,
				begin: func(p *wiredPatient) {
					trend := p.Snapshot().Row.Trend()
					limit := trend.Value(v).Number - sign*4*l.Step
					p.Configure(func(s *analysis.Settings) {
						*l.In(&s.Alarms) = alarm.Limits{Low: math.Inf(-1), High: limit}
						if sign < 0 {
							*l.In(&s.Alarms) = alarm.Limits{Low: limit, High: math.Inf(1)}
						}
					})
				},
			})
		}
	}
	for _, k := range alarm.Kinds() {
		if d := k.Describe(); d.Priority == alarm.High && !d.Technical {
			e := emergency{name: string(k), scenario: lasting(t, strings.ReplaceAll(string(k), "_", "-")), kinds: []alarm.Kind{k}, withinS: 12}
			if k == alarm.Apnoea {
				e.withinS += int(adult.Alarms.ApnoeaS)
			}
			all = append(all, e)
		}
	}
	return all
}

// trial is one emergency under a drawn mix of troubles, with the five rules
// checked at every second.
type trial struct {
	*wiredPatient
	t      *testing.T
	random *rand.Rand
	story  []string

	before *view.Snapshot
	// lost has the channels that give no samples, with the fault and since when.
	lost map[int]loss
	// seenS is the time of the last acknowledgement or restart.
	seenS int
}

type loss struct {
	fault  acquisition.Fault
	sinceS int
}

func (r *trial) failf(format string, args ...any) {
	r.t.Helper()
	r.t.Fatalf("at %d s: %s\nafter %v\nsignals %+v", r.timeS, fmt.Sprintf(format, args...), r.story, r.Snapshot().Alarms)
}

func (r *trial) step() *view.Snapshot {
	r.before = r.Snapshot()
	v := r.second()
	for _, s := range v.Alarms.Signals {
		if _, old := holding(r.before, s.Kind); !old && !s.Latched && (s.Acknowledged || v.Alarms.Sound < s.Priority) {
			r.failf("rule 4: the new alarm %q is silent", s.Message)
		}
	}
	for id, c := range r.channels {
		l, lost := r.lost[id]
		if lost && r.timeS-l.sinceS > 4 && l.sinceS > r.seenS && !r.namesLoss(v, l.fault) {
			r.failf("rule 3: %s is lost with no alarm", c.Name)
		}
		used := slices.ContainsFunc(v.Row.Sensors, func(s analysis.Sensor) bool { return s.ID == id })
		named := slices.ContainsFunc(v.Row.Unused, func(u analysis.Channel) bool { return u.ID == id })
		if !used && !named && len(r.lost) == 0 {
			r.failf("rule 5: %s is dropped in silence", c.Name)
		}
	}
	return v
}

func (r *trial) namesLoss(v *view.Snapshot, f acquisition.Fault) bool {
	kind := map[acquisition.Fault]alarm.Kind{
		acquisition.SensorOff: alarm.SensorOff, acquisition.BoardLost: alarm.BoardLost, acquisition.Removed: alarm.SensorRemoved,
	}[f]
	_, ok := holding(v, kind)
	return ok
}

// trouble starts one that is drawn at random, in place of the last.
func (r *trial) trouble() {
	r.lost, r.spoil = map[int]loss{}, nil
	var name string
	switch hit := r.random.IntN(len(everySensor)); r.random.IntN(8) {
	case 0:
		name, r.spoil = "dropouts", dropouts(0.05+0.4*r.random.Float64(), 1+4*r.random.Float64())
	case 1:
		name = "noise"
		r.spoil = func(b *acquisition.Block) bool {
			for i := range b.Samples {
				if b.RateHz > 1 {
					b.Samples[i] += map[bool]float64{true: 200, false: 3}[b.Channel.Kind == acquisition.ABP] * r.random.NormFloat64()
				}
			}
			return true
		}
	case 2:
		name = "off: " + r.channels[hit].Name
		r.loseChannels(acquisition.SensorOff, hit, hit+1)
	case 3:
		name = "board lost"
		r.loseChannels(acquisition.BoardLost, 0, len(everySensor))
	case 4:
		hit = min(hit, len(everySensor)-2) // a spare would take the thermometer's place
		name = "removed: " + r.channels[hit].Name
		r.loseChannels(acquisition.Removed, hit, hit+1)
	case 5:
		name = "clock step"
		r.aheadS += math.Round(math.Pow(10, 1+5*r.random.Float64()))
	case 6:
		name, r.seenS = "restart", r.timeS
		r.plugIn()
	case 7:
		name = "pause"
		r.TogglePause()
	}
	r.story = append(r.story, fmt.Sprintf("%d s %s", r.timeS, name))
}

func (r *trial) loseChannels(fault acquisition.Fault, from, to int) {
	fromS := r.timeS
	for id := from; id < to; id++ {
		r.lost[id] = loss{fault, fromS}
	}
	r.spoil = func(b *acquisition.Block) bool {
		if b.Channel.ID < from || b.Channel.ID >= to {
			return true
		}
		lose(b, fault)
		if fault == acquisition.Removed {
			b.Samples = nil
			return r.timeS == fromS
		}
		return true
	}
}

func (r *trial) run(e emergency) {
	r.spoil = dropouts(0.02+0.1*r.random.Float64(), 2.5+5*r.random.Float64())
	r.until(onsetS)
	r.Raise(alarm.NoSoundDevice.Alarm())
	[]func(){r.TogglePause, r.Acknowledge}[r.random.IntN(2)]()
	if e.begin != nil {
		e.begin(r.wiredPatient)
	}
	if e.fromNumber { // it is there for 2 s in 12, which is never as long as its alarm's delay
		r.spoil, e.withinS = intermittent(2, 12), 6*e.withinS
	}
	for _, on := holding(r.Snapshot(), e.kinds...); !on; _, on = holding(r.step(), e.kinds...) {
		if r.timeS >= onsetS+e.withinS {
			r.failf("rule 2: no alarm through short dropouts")
		}
	}
	for range 5 {
		r.trouble()
		for range 5 + r.random.IntN(10) {
			if _, on := holding(r.step(), e.kinds...); !on {
				r.failf("rule 1: the alarm has ended")
			}
		}
		// Acknowledging an alarm whose reading is lost is a person's way to end it.
		if s, _ := holding(r.Snapshot(), e.kinds...); !s.Unwatched && r.random.IntN(3) == 0 {
			r.Acknowledge()
			r.seenS = r.timeS
		}
	}
}

var trials = flag.Uint64("trials", 2, "how many mixes of troubles to draw for each emergency")

func TestNoAlarmIsEverLost(t *testing.T) {
	// There is room for two thermometers, so the third must be named as unused.
	thermometer := only(acquisition.Temperature)
	channels := slices.Concat(everySensor, thermometer, thermometer)
	for i, e := range emergencies(t) {
		for seed := range *trials {
			t.Run(fmt.Sprint(e.name, "/", seed), func(t *testing.T) {
				t.Parallel()
				watching(t, func(t *testing.T, m *Monitor) {
					r := trial{wiredPatient: wire(m, e.scenario, channels), t: t, random: rand.New(rand.NewPCG(seed, uint64(i)))}
					r.run(e)
				})
			})
		}
	}
}
