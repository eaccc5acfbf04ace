package sim

import (
	"errors"
	"io"
	"math"
	"slices"
	"testing"

	"pulsescope/acquisition"
)

func TestBeatsFollowTheRateAcrossAChange(t *testing.T) {
	s := Scenario{State: Resting()}.Then(60, func(s *State) { s.RatePerMin = 144 })
	beats := New(s).Beats(120)
	first := slices.IndexFunc(beats, func(b Beat) bool { return b.TimeS >= 60 })
	if math.Abs(float64(first-72)) > 1 || math.Abs(float64(len(beats)-first-144)) > 1 {
		t.Errorf("%d beats and then %d, want 72 and 144", first, len(beats)-first)
	}
}

func TestWavesPeakWhereTheTruthSays(t *testing.T) {
	p := New(Scenario{State: Resting()})
	for _, b := range p.Beats(20) {
		if p.ECG(b.TimeS) < max(p.ECG(b.TimeS-0.005), p.ECG(b.TimeS+0.005)) {
			t.Errorf("no R wave at %.3f s", b.TimeS)
		}
		if p.Pulse(b.PeakS) < max(p.Pulse(b.PeakS-0.03), p.Pulse(b.PeakS+0.03)) {
			t.Errorf("no pulse peak at %.3f s", b.PeakS)
		}
	}
}

func TestWavesDoNotDependOnTheOrderOfReading(t *testing.T) {
	s, _ := Named("atrial-fibrillation")
	p := New(s)
	want := p.Pulse(3.21)
	p.Pulse(900)
	if got := p.Pulse(3.21); got != want {
		t.Errorf("pulse is %v after reading ahead, was %v", got, want)
	}
}

func TestEveryScenarioStreamsWholeChannels(t *testing.T) {
	for _, s := range Scenarios() {
		src := New(s).Stream(2.5)
		counts := map[acquisition.Channel]int{}
		for b, err := src.Read(); !errors.Is(err, io.EOF); b, err = src.Read() {
			counts[b.Channel] += len(b.Samples)
			if slices.ContainsFunc(b.Samples, math.IsNaN) {
				t.Errorf("%s: %s has missing samples", s.Name, b.Channel.Name)
			}
		}
		for c, n := range counts {
			if want := int(math.Ceil(2.5 * c.RateHz)); n != want {
				t.Errorf("%s: %s has %d samples, want %d", s.Name, c.Name, n, want)
			}
		}
	}
}
