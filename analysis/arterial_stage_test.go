package analysis

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pulsescope/acquisition"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/measure"
)

func TestPressuresAreTheWavesCrestTroughAndMean(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		s := sim.Scenario{State: sim.Resting()}
		s.RatePerMin, s.SwingMs, s.MayerMs, s.Dicrotic = 35+100*random.Float64(), 0, 0, 0.5*random.Float64()
		s.DiastolicMmHg = 25 + 80*random.Float64()
		s.SystolicMmHg = s.DiastolicMmHg * (1.4 + 0.6*random.Float64())
		blocks := blocksOf(t, s, 20, acquisition.ABP)
		var last []float64
		for _, b := range blocks[11:] {
			last = append(last, b.Samples...)
		}
		sum := 0.0
		for _, v := range last {
			sum += v
		}
		if random.IntN(2) == 0 {
			for i := range blocks {
				blocks[i].Channel.Unit = "kPa"
				for j := range blocks[i].Samples {
					blocks[i].Samples[j] /= 7.50062
				}
			}
		}
		got := rowsOf(t, blocks)[19].Pressure
		near(t, "systolic", got.Systolic, slices.Max(last), 1.5)
		near(t, "diastolic", got.Diastolic, slices.Min(last), 1.5)
		near(t, "mean", got.Mean, sum/float64(len(last)), 2)
	}
}

func TestCareOfTheLineIsNamedAndGivesNoNumber(t *testing.T) {
	rows := rowsOf(t, blocksOf(t, named(t, "line-care"), 90, acquisition.ABP, acquisition.ECG))
	for timeS, reason := range map[int]string{42: "Line damped", 47: "Line being flushed", 65: "Zeroing, or line open"} {
		if none := measure.None(reason); rows[timeS].Pressure != (Pressure{none, none, none}) {
			t.Errorf("at %d s: %+v, want %q", timeS, rows[timeS].Pressure, reason)
		}
	}
	for _, r := range rows {
		if p := r.Pressure; p.Mean.Present() && math.Abs(p.Mean.Number-86) > 10 {
			t.Errorf("at %d s: %+v", r.TimeS, p)
		}
	}
	for _, e := range episodesOf(rows) {
		if !e.Kind.Technical() {
			t.Errorf("needless alarm: %+v", e)
		}
	}
}

func TestAnArrestIsNotTakenForADampedLine(t *testing.T) {
	rows := rowsOf(t, blocksOf(t, named(t, "no-pulse"), 58, acquisition.ABP))
	last := rows[len(rows)-1]
	if p := last.Pressure; p.Systolic.Present() || p.Mean.Number > 20 || !p.Mean.Present() ||
		!slices.ContainsFunc(last.Alarms, func(a alarm.Alarm) bool { return a.Kind == "mean_low" && a.Priority == alarm.High }) {
		t.Errorf("%+v, %+v", p, last.Alarms)
	}
}

func TestALineInAnotherUnitGivesNoNumber(t *testing.T) {
	blocks := blocksOf(t, named(t, "normal"), 15, acquisition.ABP)
	for i := range blocks {
		blocks[i].Channel.Unit = "mV"
	}
	if got := rowsOf(t, blocks)[14].Pressure.Mean; got != measure.None("Not in mmHg") {
		t.Errorf("%+v", got)
	}
}
