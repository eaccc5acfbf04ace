package accuracy

import (
	"math"
	"testing"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/measure"
)

// truePulse gives the rate over the 10 s before every tenth second, from a monitor's
// numbers or from beats.
func truePulse(t *testing.T, rec string) (all []reference) {
	for _, row := range table(t, rec+".rate.csv") {
		if s := int(math.Round(number(t, row["end_s"]))); s >= 20 && s%10 == 0 {
			all = append(all, reference{s, number(t, row["bpm"])})
		}
	}
	beats, skip := marks(t, rec, "beats"), readSpans(t, rec, "exclude")
	for s := 20.0; len(beats) > 0 && s < beats[len(beats)-1]; s += 10 {
		if rate, ok := ratePerMin(beats, s-10, s); ok && !skip.touch(s-10, s) {
			all = append(all, reference{int(s), rate})
		}
	}
	return all
}

func (a *answers) addPulseRates(t *testing.T, rec string, w watched) {
	for _, truth := range truePulse(t, rec) {
		if truth.atS < len(w.trends) {
			a.add(w.trends[truth.atS].Value(analysis.PulseRate), truth.value)
		}
	}
}

func TestCorpusQuietOnHealthyVolunteers(t *testing.T) {
	var rate answers
	var irregular share
	var alarms, hours float64
	for _, rec := range append(records(t, "hypoxemia", ".hea"), records(t, "welltory", ".hea")...) {
		w := watch(t, rec, analysis.DefaultSettings(analysis.Adult), pulseAlone)
		rate.addPulseRates(t, rec, w)
		for _, row := range w.trends[30:] {
			irregular.add(row.Rhythm == measure.Arrhythmia)
		}
		alarms, hours = alarms+float64(len(w.raised(alarm.IrregularPulse, alarm.RespirationLow, alarm.NoPulse))), hours+w.hours()
	}
	atMost(t, "rate error", rate.meanError(), 1.7)
	atLeast(t, "rate answered", rate.percent(), 95)
	atMost(t, "valid but over 10 off", rate.misleading(10), 0.3)
	atMost(t, "called arrhythmia", irregular.percent(), 6)
	atMost(t, "needless alarms an hour", alarms/hours, 2)
}

func TestCorpusMovingWristGivesNoWrongValidRate(t *testing.T) {
	var rate answers
	for _, rec := range records(t, "wrist", ".hea") {
		rate.addPulseRates(t, rec, watch(t, rec, analysis.DefaultSettings(analysis.Adult), pulseAlone))
	}
	atMost(t, "valid but over 10 off", rate.misleading(10), 2)
}

func TestCorpusState(t *testing.T) {
	run := func(datasets ...string) (alarmed, alarms, judgedHours float64) {
		for _, dataset := range datasets {
			for _, rec := range records(t, dataset, ".hea") {
				w := watch(t, rec, analysis.DefaultSettings(analysis.Adult), pulseAlone)
				n := float64(len(w.raised(alarm.StateChanged)))
				alarmed, alarms, judgedHours = alarmed+min(1, n), alarms+n, judgedHours+w.judgedS/3600
			}
		}
		return alarmed, alarms, judgedHours
	}
	_, alarms, hours := run("bidmc", "mimic_af")
	atLeast(t, "steady hours judged", hours, 2)
	atMost(t, "alarms in each of them", alarms/hours, 0.9)
	alarmed, _, _ := run("hypoxemia")
	atLeast(t, "descents alarmed, of 6", alarmed, 3)
}
