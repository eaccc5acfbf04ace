package accuracy

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/ecg"
)

// outcome is what the monitor made of a record.
type outcome struct {
	beats   []ecg.Beat
	seconds []ecg.Result // from second 1
	high    map[string]spans
}

// monitor plays a record's heart signals through the engine: all of them, or those of one kind.
func monitor(t testing.TB, rec string, only ...analysis.Kind) outcome {
	if len(only) == 0 {
		only = []analysis.Kind{analysis.ECG, analysis.Pulse, analysis.ABP}
	}
	return monitorChannels(t, slices.DeleteFunc(readChannels(t, rec), func(c channel) bool { return !slices.Contains(only, analysis.Kind(c.Kind)) }))
}

func monitorChannels(t testing.TB, channels []channel) outcome {
	o := outcome{high: map[string]spans{}}
	var log alarm.Log
	engine := analysis.NewEngine(analysis.DefaultSettings(analysis.Adult), analysis.Listener{
		Row: func(r analysis.Row) {
			log.Update(float64(r.TimeS), r.Alarms)
			r.ECG.Rate = r.HeartRate()
			o.seconds = append(o.seconds, r.ECG)
		},
		ECGBeat: func(b ecg.Beat) { o.beats = append(o.beats, b) },
		Panic:   func(err error) { t.Error(err) },
	})
	for s := 0; len(channels) > 0 && (s == 0 || len(channels[0].second(s)) > 0); s++ {
		for _, c := range channels {
			b := analysis.Block{Channel: analysis.Channel{ID: c.ID, Name: c.Name, Kind: analysis.Kind(c.Kind), RateHz: c.RateHz, Unit: c.Unit}, RateHz: c.RateHz}
			if s > 0 { // the first round announces the channels
				b.StartS, b.Samples = float64(s-1), c.second(s)
			}
			engine.Push(b)
		}
	}
	engine.Finish()
	for _, e := range log.Episodes() {
		if e.Priority == alarm.High {
			o.high[string(e.Kind)] = append(o.high[string(e.Kind)], [2]float64{e.StartS, e.EndS})
		}
	}
	return o
}

func (o outcome) raised(kinds ...string) (all spans) {
	for _, kind := range kinds {
		all = append(all, o.high[kind]...)
	}
	return all
}

var (
	ventricularKinds = []string{"ventricular_fibrillation", "ventricular_tachycardia"}
	arrestKinds      = append([]string{"asystole", "no_pulse"}, ventricularKinds...)
	sameAlarm        = map[string][]string{
		"extreme_bradycardia": {"heart_rate_low", "pulse_rate_low"},
		"extreme_tachycardia": {"heart_rate_high", "pulse_rate_high"},
	}
	cardiacKinds = slices.Concat(arrestKinds, sameAlarm["extreme_bradycardia"], sameAlarm["extreme_tachycardia"],
		[]string{"extreme_bradycardia", "extreme_tachycardia"})
)

// figure is a measured figure with the bounds that it is held to.
type figure struct {
	name                  string
	value, floor, ceiling float64
}

func floorOf(name string, value, floor float64) figure {
	return figure{name, value, floor, math.Inf(1)}
}
func ceilingOf(name string, value, ceiling float64) figure {
	return figure{name, value, math.Inf(-1), ceiling}
}

// share counts how often something holds.
type share struct{ held, all float64 }

func (s *share) add(holds bool) {
	s.all++
	if holds {
		s.held++
	}
}

func (s share) percent() float64 { return 100 * s.held / s.all }

// A rhythmScore plays some datasets through the monitor, calling prepare before each record.
type rhythmScore func(t *testing.T, prepare func(*truth)) []figure

var rhythmScores = []rhythmScore{scoreICU, scorePulseAlone, scoreOnsets, scoreHolter, scoreAF}

func TestCorpusArrhythmia(t *testing.T) {
	for _, score := range rhythmScores {
		t.Run("", func(t *testing.T) {
			t.Parallel()
			for _, f := range score(t, func(*truth) {}) {
				t.Logf("%s: %.2f", f.name, f.value)
				if !(f.value >= f.floor && f.value <= f.ceiling) {
					t.Errorf("%s is %.2f, outside %v to %v", f.name, f.value, f.floor, f.ceiling)
				}
			}
		})
	}
}

// scoreICU follows the PhysioNet Challenge 2015, but the monitor is not told which alarm to expect.
func scoreICU(t *testing.T, prepare func(*truth)) []figure {
	var named, caught, repeated, answered share
	var others, hours float64
	wrong := map[string][]string{}
	for _, r := range readTruths(t, "icu") {
		prepare(r)
		o, kind := monitor(t, r.rec), r.label["kind"]
		said := o.raised(append(sameAlarm[kind], kind)...).touch(icuEventS, icuEndS)
		isTrue := r.label["label"] == "true"
		if said != isTrue {
			wrong[r.label["label"]] = append(wrong[r.label["label"]], filepath.Base(r.rec))
		}
		const firstS, lastS = 20, 280
		for _, second := range o.seconds[firstS-1 : lastS-1] {
			answered.add(second.Rate.Present())
		}
		if isTrue {
			named.add(said)
			caught.add(o.raised(cardiacKinds...).touch(icuEventS, icuEndS))
			continue
		}
		repeated.add(said)
		hours += lastS / 3600.0
		for _, span := range o.raised(arrestKinds...) {
			if span[0] < lastS {
				others++
			}
		}
	}
	t.Logf("icu: missed %v; repeated %v", wrong["true"], wrong["false"])
	right := named.held + repeated.all - repeated.held
	return []figure{
		floorOf("icu challenge score", 100*right/(right+repeated.held+5*(named.all-named.held)), 80),
		floorOf("icu true events named", named.percent(), 89),
		floorOf("icu true events with a high alarm", caught.percent(), 90),
		ceilingOf("icu false alarms repeated", repeated.percent(), 8),
		ceilingOf("icu other arrest alarms an hour", others/hours, 6),
		floorOf("icu heart rate answered", answered.percent(), 95),
	}
}

func scorePulseAlone(t *testing.T, prepare func(*truth)) []figure {
	alarmed := map[string]*share{"true": {}, "false": {}}
	for _, r := range readTruths(t, "icu") {
		if r.label["kind"] == "ventricular_tachycardia" {
			continue
		}
		prepare(r)
		if o := monitor(t, r.rec, analysis.Pulse); len(o.seconds) > 0 {
			alarmed[r.label["label"]].add(o.raised(cardiacKinds...).touch(icuEventS, icuEndS))
		}
	}
	return []figure{
		floorOf("pulse alone: true events alarmed", alarmed["true"].percent(), 57),
		ceilingOf("pulse alone: false alarms repeated", alarmed["false"].percent(), 17),
	}
}

// scoreOnsets takes the episodes of VF and VT that last 15 s or more.
func scoreOnsets(t *testing.T, prepare func(*truth)) []figure {
	const shortestS, promptS = 15, 10
	prompt, covered := map[string]*share{"VF": {}, "VT": {}}, map[string]*share{"VF": {}, "VT": {}}
	for _, r := range readTruths(t, "vfdb", "cudb") {
		prepare(r)
		o, dueS := monitor(t, r.rec, analysis.ECG), float64(promptS)
		if slack, ok := r.label["edge_error_s"]; ok {
			dueS += number(t, slack)
		}
		named, high := o.raised(ventricularKinds...), o.raised(cardiacKinds...)
		for kind := range prompt {
			for _, e := range r.episodes[kind] {
				if e[1]-e[0] < shortestS {
					continue
				}
				prompt[kind].add(named.touch(e[0], e[0]+dueS))
				before := *covered[kind]
				for s := math.Ceil(e[0] + dueS); s < math.Floor(e[1]); s++ {
					covered[kind].add(high.touch(s, s))
				}
				bareS := covered[kind].all - before.all - (covered[kind].held - before.held)
				if !named.touch(e[0], e[0]+dueS) || bareS > promptS {
					t.Logf("%s: %s at %.0f s: named in time %v, %.0f s without an alarm", filepath.Base(r.rec), kind, e[0], named.touch(e[0], e[0]+dueS), bareS)
				}
			}
		}
	}
	return []figure{
		floorOf("VF named within 10 s", prompt["VF"].percent(), 95),
		floorOf("VF time under a high alarm", covered["VF"].percent(), 95),
		floorOf("VT named within 10 s", prompt["VT"].percent(), 88),
		floorOf("VT time under a high alarm", covered["VT"].percent(), 90),
	}
}

// A lead at right angles to the heart's axis shows little of the QRS, and of VF.
func TestCorpusFibrillationInASmallLead(t *testing.T) {
	const gain, shortestS, dueS = 0.05, 20, 15
	var alarmed share
	for _, r := range readTruths(t, "vfdb", "cudb") {
		lead := readChannels(t, r.rec)[0]
		floats.Scale(gain, lead.samples)
		arrests := monitorChannels(t, []channel{lead}).raised(arrestKinds...)
		for _, e := range r.episodes["VF"] {
			if e[1]-e[0] >= shortestS {
				alarmed.add(arrests.touch(e[0], e[0]+dueS))
			}
		}
	}
	atLeast(t, "VF with an arrest alarm within 15 s", alarmed.percent(), 95)
}

// falseArrests counts the alarms with no three ventricular beats in a row, or
// no pause of 3.5 s, in the 10 s before them.
func (r *truth) falseArrests(t *testing.T, o outcome) (n float64) {
	runs, pauses := slices.Clone(r.episodes["ignore"]), slices.Clone(r.episodes["ignore"])
	for i := 2; i < len(r.beatsS); i++ {
		if strings.Trim(strings.Join(r.symbols[i-2:i+1], ""), "VEF") == "" {
			runs = append(runs, [2]float64{r.beatsS[i-2], r.beatsS[i]})
		}
		if r.beatsS[i]-r.beatsS[i-1] > 3.5 {
			pauses = append(pauses, [2]float64{r.beatsS[i-1], r.beatsS[i]})
		}
	}
	for kind, real := range map[string]spans{"ventricular_fibrillation": runs, "ventricular_tachycardia": runs, "asystole": pauses} {
		for _, span := range o.high[kind] {
			if !real.touch(span[0]-10, span[0]) {
				n++
				t.Logf("%s: false %s at %.0f s", filepath.Base(r.rec), kind, span[0])
			}
		}
	}
	return n
}

// beatsOf lists the times of the reference beats with one of the symbols.
func (r *truth) beatsOf(symbols string) (timesS []float64) {
	for i, symbol := range r.symbols {
		if strings.Contains(symbols, symbol) {
			timesS = append(timesS, r.beatsS[i])
		}
	}
	return timesS
}

func scoreHolter(t *testing.T, prepare func(*truth)) []figure {
	type sums struct {
		beats, ventricular, paced tally
		falseAlarms, hours        float64
	}
	sets := map[string]*sums{"mitdb": {}, "svdb": {}, "paced": {}, "nstdb": {}}
	for _, r := range readTruths(t, "mitdb", "svdb", "paced", "nstdb") {
		prepare(r)
		o, s := monitor(t, r.rec, analysis.ECG), sets[r.dataset]
		var allS, ventricularS []float64
		for _, b := range o.beats {
			allS = append(allS, b.TimeS)
			if b.Type == ecg.VentricularBeat {
				ventricularS = append(ventricularS, b.TimeS)
			}
		}
		skip := slices.Clone(r.episodes["ignore"])
		s.beats.add(r.beatsS, allS, skip, 0.15)
		for _, timeS := range r.beatsOf("FfQ") {
			skip = append(skip, [2]float64{timeS - 0.01, timeS + 0.01})
		}
		s.ventricular.add(r.beatsOf("VE"), ventricularS, skip, 0.15)
		s.paced.add(r.beatsOf("/"), ventricularS, nil, 0.15)
		s.falseAlarms, s.hours = s.falseAlarms+r.falseArrests(t, o), s.hours+float64(len(o.seconds))/3600
	}
	mit, sv, paced, noisy := sets["mitdb"], sets["svdb"], sets["paced"], sets["nstdb"]
	return []figure{
		floorOf("mitdb F1", mit.beats.f1(), 99.7), floorOf("svdb F1", sv.beats.f1(), 99.85),
		floorOf("paced F1", paced.beats.f1(), 99.9), floorOf("nstdb F1", noisy.beats.f1(), 93),
		floorOf("mitdb ventricular F1", mit.ventricular.f1(), 93), floorOf("svdb ventricular F1", sv.ventricular.f1(), 89),
		ceilingOf("paced beats called ventricular", 100*float64(paced.paced.hit)/float64(paced.paced.hit+paced.paced.missed), 2),
		ceilingOf("Holter false arrest alarms an hour", (mit.falseAlarms+sv.falseAlarms+paced.falseAlarms)/(mit.hours+sv.hours+paced.hours), 0.15),
		ceilingOf("nstdb false arrest alarms an hour", noisy.falseAlarms/noisy.hours, 2),
	}
}

// scoreAF takes the last second of each short record, and each second of the
// long ones but for the 30 s after a change of rhythm.
func scoreAF(t *testing.T, prepare func(*truth)) []figure {
	const settleS = 30
	called := map[string]*share{"af": {}, "normal": {}, "other": {}, "noisy": {}, "long AF": {}, "long other": {}}
	for _, r := range readTruths(t, "cinc2017", "mimic_af", "cpsc2021") {
		prepare(r)
		o, where := monitor(t, r.rec, analysis.ECG), r.episodes["AFIB"]
		if r.in("cinc2017") {
			called[r.label["label"]].add(o.seconds[len(o.seconds)-1].Rhythm == ecg.AtrialFibrillation)
			continue
		}
		if r.label["label"] == "af" {
			where = spans{{0, math.Inf(1)}}
		}
		for s := settleS; s <= len(o.seconds); s++ {
			nowS, truth := float64(s), "long other"
			if where.touch(nowS, nowS) {
				truth = "long AF"
			}
			if where.cover(nowS-settleS, nowS) || !where.touch(nowS-settleS, nowS) {
				called[truth].add(o.seconds[s-1].Rhythm == ecg.AtrialFibrillation)
			}
		}
	}
	return []figure{
		floorOf("cinc2017 AF called AF", called["af"].percent(), 88), ceilingOf("cinc2017 normal called AF", called["normal"].percent(), 2),
		ceilingOf("cinc2017 other called AF", called["other"].percent(), 12), ceilingOf("cinc2017 noisy called AF", called["noisy"].percent(), 10),
		floorOf("long AF called AF", called["long AF"].percent(), 96), ceilingOf("long other called AF", called["long other"].percent(), 2),
	}
}
