package alarm

import (
	"slices"
	"strings"
	"testing"
	"time"

	"pulsescope/analysis/measure"
)

// patient drives a detector a second at a time.
type patient struct {
	*Detector
	in    Input
	log   Log
	state State
}

func newPatient() *patient {
	of := measure.Of
	return &patient{Detector: NewDetector(DefaultSettings()), in: Input{
		PulseRate: of(72), Respiration: of(15), SpO2: of(97), IntervalMs: of(833), HFMs: of(24), MVWRatio: of(0.1), Rhythm: measure.Normal,
	}}
}

// pass lets time go by, and returns the alarms at its end.
func (p *patient) pass(seconds int) (active []Alarm) {
	for range seconds {
		p.in.TimeS++
		active, p.state = p.Second(p.in)
		p.log.Update(float64(p.in.TimeS), active)
	}
	return active
}

func want(t *testing.T, when string, got []Alarm, kinds ...Kind) {
	t.Helper()
	if !slices.EqualFunc(got, kinds, func(a Alarm, k Kind) bool { return a.Kind == k }) {
		t.Errorf("%s: %+v, want %v", when, got, kinds)
	}
}

func TestLimitHasADelayAndHysteresis(t *testing.T) {
	p := newPatient()
	p.in.PulseRate = measure.Of(120.4)
	want(t, "shown as the limit itself", p.pass(60))
	p.in.PulseRate = measure.Of(125)
	want(t, "during the delay", p.pass(rateDelayS))
	if got := p.pass(1); !slices.Equal(got, []Alarm{{Kind: PulseRateHigh, Priority: Medium, Message: "Pulse rate high 125 > 120"}}) {
		t.Errorf("after the delay: %+v", got)
	}
	p.in.PulseRate = measure.Of(119)
	want(t, "just inside the limit", p.pass(30), PulseRateHigh)
	p.in.PulseRate = measure.Of(140)
	p.pass(1)
	p.in.PulseRate = measure.Of(118)
	want(t, "well inside", p.pass(3))
	if log := p.log.Episodes(); len(log) != 1 || log[0].Priority != High || log[0].StartS != 61+rateDelayS || log[0].Open {
		t.Errorf("log: %+v", log)
	}
}

func TestEveryLimitAlarms(t *testing.T) {
	for kind, alter := range map[Kind]func(*Input){
		PulseRateLow:    func(in *Input) { in.PulseRate = measure.Of(49).Doubt("Movement") },
		HeartRateHigh:   func(in *Input) { in.HeartRate = measure.Of(121) },
		HeartRateLow:    func(in *Input) { in.HeartRate = measure.Of(49) },
		PulseRateHigh:   func(in *Input) { in.HeartRate, in.PulseRate = measure.Of(130), measure.Of(130) },
		RespirationHigh: func(in *Input) { in.Respiration = measure.Of(31) },
		RespirationLow:  func(in *Input) { in.Respiration = measure.Of(7) },
		SpO2Low:         func(in *Input) { in.SpO2 = measure.Of(89) },
		SpO2High:        func(in *Input) { in.SpO2 = measure.Of(99) },

		BeyondCalibration: func(in *Input) { in.BeyondCalibration = true },
	} {
		p, s := newPatient(), DefaultSettings()
		s.SpO2.High = 98
		p.Configure(s)
		alter(&p.in)
		want(t, string(kind), p.pass(40), kind)
	}
}

func TestAFlickeringExcursionStillAlarms(t *testing.T) {
	p := newPatient()
	for range 2 {
		p.in.PulseRate = measure.Of(180)
		p.pass(8)
		p.in.PulseRate = measure.None("Movement")
		p.pass(8)
	}
	if log := p.log.Episodes(); len(log) != 1 || log[0].Kind != PulseRateHigh {
		t.Errorf("log: %+v", log)
	}
}

func TestAnAbsentMeasureIsNeverSilent(t *testing.T) {
	gone := measure.None("Movement")
	for name, alter := range map[string]func(*Input){
		"pulse":       func(in *Input) { in.PulseRate, in.Respiration = gone, gone },
		"ECG":         func(in *Input) { in.HeartRate = gone },
		"respiration": func(in *Input) { in.Respiration = gone },
		"SpO2":        func(in *Input) { in.SpO2 = gone },
	} {
		p := newPatient()
		p.pass(5)
		alter(&p.in)
		if got := p.pass(70); len(got) != 1 || !got[0].Kind.Technical() || !strings.Contains(got[0].Message, name) {
			t.Errorf("%s absent: %+v", name, got)
		}
	}
}

func TestAFlatWaveFromTheStartAlarmsUnlessTheHeartBeats(t *testing.T) {
	p := newPatient()
	p.in = Input{PulseRate: measure.None("No pulse"), Pulseless: true}
	want(t, "with nothing else to go by", p.pass(5), NoPulse)
	p = newPatient()
	p.in = Input{PulseRate: measure.None("No pulse"), Pulseless: true, HeartRate: measure.Of(72)}
	want(t, "a probe that is not on yet", p.pass(20))
	want(t, "a probe that never gives a pulse", p.pass(40), PoorSignal)
}

func TestStateNeedsTwoMeasuresAndNamesThem(t *testing.T) {
	p := newPatient()
	p.pass(baselineS)
	if p.state.Learnt != 1 || !p.state.Judged() {
		t.Fatalf("baseline: %+v", p.state)
	}
	p.in.PulseRate, p.in.IntervalMs = measure.Of(108), measure.Of(556)
	want(t, "rate and interval alone", p.pass(200))
	p.in.HFMs = measure.Of(6)
	if got := p.pass(200); len(got) != 1 || got[0].Message != "State changed: pulse rate +50 %, HF -75 %" {
		t.Errorf("with HF too: %+v", got)
	}
	s := DefaultSettings()
	s.BaselineFromS = float64(p.in.TimeS)
	p.Configure(s)
	want(t, "after a new baseline", p.pass(1))
	want(t, "and later", p.pass(400))
	if p.state.Learnt != 1 {
		t.Error("the new baseline was not learnt")
	}
}

func TestStateIsLearningUntilItCanJudge(t *testing.T) {
	p := newPatient()
	settled, none := p.in, measure.None("Collecting data")
	p.in.Respiration, p.in.HFMs, p.in.MVWRatio = none, none, none
	p.pass(30)
	p.in.HFMs = settled.HFMs
	for before := 0.0; !p.state.Judged(); p.pass(1) {
		if p.state.Learnt == 1 || p.state.Learnt < before || p.in.TimeS > 30+baselineS {
			t.Fatalf("at %d s: %+v", p.in.TimeS, p.state)
		}
		before = p.state.Learnt
	}

	p = newPatient()
	p.in.Respiration, p.in.HFMs, p.in.MVWRatio = none, none, none
	p.pass(baselineS)
	if p.state.Learnt != 1 || p.state.Judged() {
		t.Errorf("with no slow measure: %+v", p.state)
	}
}

func TestAnUnsettledPatientHasNoBaseline(t *testing.T) {
	p := newPatient()
	for i := range 20 {
		p.in.PulseRate = measure.Of(float64(70 + 30*(i%2)))
		p.pass(30)
	}
	if p.state.Learnt == 1 || len(p.state.Deviations) > 0 {
		t.Errorf("%+v", p.state)
	}
}

func TestLogForgetsOnlyEndedEpisodes(t *testing.T) {
	var log Log
	lasting := Alarm{Kind: BoardLost, Priority: Medium}
	for s := range 20 {
		log.Update(float64(s), []Alarm{lasting, {Kind: SamplesLost, Priority: Low}}[:1+s%2])
		log.Forget(3)
	}
	if got := log.Episodes(); len(got) != 3 || got[0] != (Episode{0, 19, lasting, true}) || got[2].StartS != 19 {
		t.Errorf("%+v", got)
	}
}

var (
	noPulse = Alarm{Kind: NoPulse, Priority: High, Message: "No pulse"}
	fast    = Alarm{Kind: PulseRateHigh, Priority: Medium, Message: "Pulse rate high"}
	stalled = Alarm{Kind: EngineStalled, Priority: High, Message: "Stalled"}
)

func TestOnlyHighPatientAlarmsLatch(t *testing.T) {
	var n Annunciator
	n.Update(0, []Alarm{fast, noPulse, stalled})
	if s := n.Update(time.Hour, nil); !slices.Equal(s.Signals, []Signal{{Alarm: noPulse, Latched: true}}) || s.Sound != High {
		t.Errorf("after they passed: %+v", s)
	}
	n.Acknowledge(time.Hour)
	if s := n.Update(time.Hour, nil); len(s.Signals) > 0 || s.Sound != 0 {
		t.Errorf("after acknowledging: %+v", s)
	}
}

func TestAcknowledgedAlarmSoundsAgainIfItWorsensOrLasts(t *testing.T) {
	var n Annunciator
	n.Update(0, []Alarm{fast})
	n.Acknowledge(0)
	if s := n.Update(time.Hour, []Alarm{fast}); s.Sound != 0 || !s.Signals[0].Acknowledged {
		t.Errorf("acknowledged: %+v", s)
	}
	extreme := []Alarm{{Kind: PulseRateHigh, Priority: High, Message: "Pulse rate high"}}
	if s := n.Update(time.Hour, extreme); s.Sound != High {
		t.Errorf("worse: %+v", s)
	}
	n.Acknowledge(time.Hour)
	if a, b := n.Update(time.Hour+reminder-1, extreme), n.Update(time.Hour+reminder, extreme); a.Sound != 0 || b.Sound != High {
		t.Errorf("around the reminder: %v, then %v", a.Sound, b.Sound)
	}
}

func TestAnotherSensorsFaultSoundsAfresh(t *testing.T) {
	var n Annunciator
	n.Update(0, []Alarm{BoardLost.Alarm("ECG", "SpO2")})
	n.Acknowledge(0)
	if s := n.Update(0, []Alarm{BoardLost.Alarm("ECG")}); s.Sound != 0 {
		t.Errorf("one came back: %+v", s)
	}
	if s := n.Update(0, []Alarm{BoardLost.Alarm("pulse", "ECG")}); s.Sound != Medium {
		t.Errorf("another was lost: %+v", s)
	}
}

func TestAudioPauseRunsOutOrIsBroken(t *testing.T) {
	var n Annunciator
	n.Update(0, []Alarm{fast})
	n.TogglePause(0)
	if s := n.Update(30*time.Second, []Alarm{fast}); s.Sound != 0 || s.Paused != 90*time.Second {
		t.Errorf("paused: %+v", s)
	}
	if s := n.Update(AudioPause, []Alarm{fast}); s.Sound != Medium || s.Paused != 0 {
		t.Errorf("run out: %+v", s)
	}
	n.TogglePause(AudioPause)
	if s := n.Update(AudioPause+time.Second, []Alarm{fast, noPulse}); s.Sound != High || s.Paused != 0 {
		t.Errorf("a higher alarm: %+v", s)
	}
	n.TogglePause(AudioPause + time.Second)
	if s := n.Update(AudioPause+2*time.Second, []Alarm{fast, noPulse, SensorOff.Alarm("ECG")}); s.Sound != Low {
		t.Errorf("a new, lower alarm: %+v", s)
	}
}

func TestLimitsThatMakeNoSenseAreRefused(t *testing.T) {
	for _, s := range []Settings{DefaultSettings(), ChildSettings(), NeonateSettings()} {
		if err := s.Validate(); err != nil {
			t.Error(err)
		}
		s.Respiration.Low = s.Respiration.High
		if s.Validate() == nil {
			t.Error("equal limits pass")
		}
	}
}
