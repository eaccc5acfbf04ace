package accuracy

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
)

// alarmScore judges alarms from the pulse wave alone against the ECG's beats.
type alarmScore struct {
	hours                       float64
	right, wrong, unjudged      int // no-pulse and rate alarms
	excursions, caught, byLimit int
	technical                   int
}

func (s *alarmScore) add(t *testing.T, rec string, limits alarm.Limits) {
	samples, rateHz := signal(t, rec+".hea", acquisition.Pulse)
	settings := analysis.DefaultSettings(analysis.Adult)
	settings.Alarms.PulseRate = limits
	var log alarm.Log
	engine := analysis.NewEngine(settings, analysis.Listener{Row: func(r analysis.Row) { log.Update(float64(r.TimeS), r.Alarms) }})
	engine.Push(analysis.Block{Channel: analysis.Channel{Kind: analysis.Pulse, RateHz: rateHz}, RateHz: rateHz, Samples: samples})
	engine.Finish()

	// The reference is the ECG's rate over the 10 s before each second, NaN where it is not to be trusted.
	beats, skip := marks(t, rec, "beats"), readSpans(t, rec, "exclude")
	reference := make([]float64, int(float64(len(samples))/rateHz)+1)
	for i := range reference {
		rate, ok := ratePerMin(beats, float64(i-10), float64(i))
		reference[i] = math.Round(rate)
		if !ok || skip.touch(float64(i-10), float64(i)) {
			reference[i] = math.NaN()
		}
	}
	s.hours += float64(len(reference)) / 3600
	episodes := log.Episodes()
	for _, e := range episodes {
		s.judge(t, rec, e, reference, limits)
	}
	s.findExcursions(t, rec, episodes, reference, limits)
}

func (s *alarmScore) judge(t *testing.T, rec string, e alarm.Episode, reference []float64, limits alarm.Limits) {
	if e.Kind.Technical() {
		s.technical++
	}
	justified, ok := map[alarm.Kind]func(float64) bool{
		alarm.PulseRateHigh:      func(rate float64) bool { return rate > limits.High },
		alarm.PulseRateLow:       func(rate float64) bool { return rate < limits.Low },
		alarm.ExtremeTachycardia: func(rate float64) bool { return rate > limits.High },
		alarm.ExtremeBradycardia: func(rate float64) bool { return rate < limits.Low },
		alarm.NoPulse:            func(float64) bool { return false }, // wherever there is a reference, the heart beats
	}[e.Kind]
	around := reference[max(0, int(e.StartS)-15) : int(e.EndS)+1]
	switch {
	case !ok:
	case slices.ContainsFunc(around, justified):
		s.right++
	case math.IsNaN(reference[int(e.StartS)]):
		s.unjudged++
		t.Logf("%s: not judged: %s at %v s", filepath.Base(rec), e.Message, e.StartS)
	default:
		s.wrong++
		t.Logf("%s: false: %s at %v s, against %v", filepath.Base(rec), e.Message, e.StartS, reference[int(e.StartS)])
	}
}

func (s *alarmScore) findExcursions(t *testing.T, rec string, episodes []alarm.Episode, reference []float64, limits alarm.Limits) {
	from := 0
	for i, rate := range append(reference, math.NaN()) {
		if rate > limits.High || rate < limits.Low {
			continue
		}
		if i-from >= 30 {
			during := slices.DeleteFunc(slices.Clone(episodes), func(e alarm.Episode) bool { return e.EndS < float64(from) || e.StartS > float64(i) })
			s.excursions++
			if len(during) > 0 {
				s.caught++
			} else {
				t.Logf("%s: missed %v/min from %d to %d s", filepath.Base(rec), reference[(from+i)/2], from, i)
			}
			if slices.ContainsFunc(during, func(e alarm.Episode) bool { return e.Kind == alarm.PulseRateHigh || e.Kind == alarm.PulseRateLow }) {
				s.byLimit++
			}
		}
		from = i + 1
	}
}

func TestCorpusAlarms(t *testing.T) {
	usual := alarm.DefaultSettings().PulseRate
	for _, c := range []struct {
		dataset string
		limits  alarm.Limits
		perHour float64
	}{
		{"bidmc", usual, 0.5}, {"motion", usual, 2},
		// Few of these patients pass the usual limits; narrow ones give more true excursions to catch.
		{"bidmc", alarm.Limits{Low: 70, High: 100}, 1}, {"motion", alarm.Limits{Low: 70, High: 100}, 2},
	} {
		t.Run(fmt.Sprint(c.dataset, " ", c.limits.Low, "-", c.limits.High), func(t *testing.T) {
			var s alarmScore
			for _, rec := range records(t, c.dataset, ".hea") {
				s.add(t, rec, c.limits)
			}
			t.Logf("%+v", s)
			atMost(t, "false alarms an hour", float64(s.wrong)/s.hours, c.perHour)
			atLeast(t, "excursions caught", float64(s.caught), float64(s.excursions))
		})
	}
}
