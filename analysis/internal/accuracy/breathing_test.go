package accuracy

import (
	"slices"
	"testing"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/measure"
)

// watched is what the engine made of some of a record's waves.
type watched struct {
	trends []analysis.Trend // by the second; there is none at 0
	// judgedS is for how long the patient's state could be judged.
	judgedS  float64
	episodes []alarm.Episode
}

// watch runs the engine on the first channel of each kind, which share their rate.
func watch(t *testing.T, rec string, s analysis.Settings, kinds map[acquisition.Kind]analysis.Kind) watched {
	w := watched{trends: make([]analysis.Trend, 1)}
	var log alarm.Log
	engine := analysis.NewEngine(s, analysis.Listener{Row: func(r analysis.Row) {
		w.trends = append(w.trends, r.Trend())
		log.Update(float64(r.TimeS), r.Alarms)
		if r.State.Judged() {
			w.judgedS++
		}
	}})
	var waves []channel
	for _, c := range readChannels(t, rec) {
		_, wanted := kinds[c.Kind]
		if wanted && !slices.ContainsFunc(waves, func(other channel) bool { return other.Kind == c.Kind }) {
			waves = append(waves, c)
		}
	}
	for second := -1; len(waves) > 0 && float64(second)*waves[0].RateHz < float64(len(waves[0].samples)); second++ {
		for _, c := range waves {
			b := analysis.Block{Channel: analysis.Channel{ID: c.ID, Kind: kinds[c.Kind], RateHz: c.RateHz}, RateHz: c.RateHz}
			if second >= 0 {
				b.StartS, b.Samples = float64(second), c.second(second+1)
			}
			engine.Push(b)
		}
	}
	engine.Finish()
	w.episodes = log.Episodes()
	return w
}

func (w watched) hours() float64 { return float64(len(w.trends)-1) / 3600 }

func (w watched) raised(kinds ...alarm.Kind) (all spans) {
	for _, e := range w.episodes {
		if slices.Contains(kinds, e.Kind) {
			all = append(all, [2]float64{e.StartS, e.EndS})
		}
	}
	return all
}

var (
	pulseAlone        = map[acquisition.Kind]analysis.Kind{acquisition.Pulse: analysis.Pulse}
	breathingAlone    = map[acquisition.Kind]analysis.Kind{acquisition.Resp: analysis.Resp}
	breathingAndPulse = map[acquisition.Kind]analysis.Kind{acquisition.Resp: analysis.Resp, acquisition.Pulse: analysis.Pulse}
)

func TestCorpusBreathingRate(t *testing.T) {
	for _, dataset := range []string{"bidmc", "icu"} {
		t.Run(dataset, func(t *testing.T) {
			var rate answers
			var apnoeas, hours float64
			for _, rec := range records(t, dataset, ".hea") {
				truths := trueBreathing(t, rec)
				if len(truths) == 0 {
					continue
				}
				w := watch(t, rec, analysis.DefaultSettings(analysis.Adult), breathingAndPulse)
				for _, truth := range truths {
					rate.add(w.trends[truth.atS].Value(analysis.RespirationRate), truth.value)
				}
				apnoeas, hours = apnoeas+float64(len(w.raised(alarm.Apnoea))), hours+w.hours()
			}
			atMost(t, "error", rate.meanError(), 0.55)
			atLeast(t, "answered", rate.percent(), 98)
			atMost(t, "valid but over 5 off", rate.misleading(5), 0.5)
			atMost(t, "apnoea alarms an hour", apnoeas/hours, 0.3)
		})
	}
}

// The MIMIC PERform records had no part in choosing the wave's method. They have no marked
// breaths, so the wave's rate is compared with the pulse's, which is independent of it.
// Most of the difference is in one record, whose wave is largely the heart's ripple.
func TestCorpusBreathingAgreesWithThePulseOnOtherPatients(t *testing.T) {
	var rate answers
	var apnoeas, hours float64
	for _, rec := range records(t, "mimic_af", ".hea") {
		wave := watch(t, rec, analysis.DefaultSettings(analysis.Adult), breathingAlone)
		if wave.hours() == 0 {
			continue
		}
		apnoeas, hours = apnoeas+float64(len(wave.raised(alarm.Apnoea))), hours+wave.hours()
		pulse := watch(t, rec, analysis.DefaultSettings(analysis.Adult), pulseAlone)
		for s := 60; s < len(wave.trends); s += 10 {
			if v := pulse.trends[s].Value(analysis.RespirationRate); v.Quality == measure.Valid {
				rate.add(wave.trends[s].Value(analysis.RespirationRate), v.Number)
			}
		}
	}
	atMost(t, "difference", rate.meanError(), 2.3)
	atLeast(t, "answered", rate.percent(), 95)
	atMost(t, "both valid but over 5 apart", rate.misleading(5), 4.5)
	atMost(t, "apnoea alarms an hour", apnoeas/hours, 1)
}

func TestCorpusApnoea(t *testing.T) {
	settings := analysis.DefaultSettings(analysis.Adult)
	settings.Alarms.ApnoeaS = 10
	minutes := map[string]*share{"apnoea": {}, "normal": {}}
	for _, rec := range records(t, "apnea", ".hea") {
		alarms := watch(t, rec, settings, breathingAlone).raised(alarm.Apnoea)
		for _, row := range table(t, rec+".episodes.csv") {
			for s := number(t, row["start_s"]); s+60 <= number(t, row["end_s"]); s += 60 {
				minutes[row["kind"]].add(alarms.touch(s, s+60))
			}
		}
	}
	atLeast(t, "apnoea minutes alarmed", minutes["apnoea"].percent(), 96)
	atMost(t, "normal minutes alarmed", minutes["normal"].percent(), 4)
}
