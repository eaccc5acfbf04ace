package accuracy

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"go/format"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sort"
	"strings"
	"testing"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/internal/arrhythmia"
	"pulsescope/analysis/internal/fusion"
	"pulsescope/analysis/internal/logistic"
)

var refitECG = flag.Bool("refit-ecg", false, "refit the ECG's models and rewrite their weights")

const (
	ecgModelsFile = "../arrhythmia/models.go"
	ecgFolds      = 5
)

// channel is one signal of a record, whole.
type channel struct {
	acquisition.Channel
	samples []float64
}

func readChannels(t testing.TB, rec string) []channel {
	t.Helper()
	r, err := record.Open(rec+".hea", record.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	var all []channel
	for _, c := range r.Channels() {
		all = append(all, channel{Channel: c})
	}
	for b, err := r.Read(); !errors.Is(err, io.EOF); b, err = r.Read() {
		if err != nil {
			t.Fatal(err)
		}
		all[b.Channel.ID].samples = append(all[b.Channel.ID].samples, b.Samples...)
	}
	return all
}

func (c channel) second(s int) []float64 {
	at := func(s int) int { return min(len(c.samples), int(math.Ceil(float64(s)*c.RateHz))) }
	return c.samples[at(s-1):at(s)]
}

// gatherEvidence plays a record as the engine does, and shows what the models see each second.
func gatherEvidence(t testing.TB, rec string, each func(nowS float64, leads []*fusion.Lead, v fusion.Verdict)) {
	var (
		feed   []func(s int)
		leads  []*fusion.Lead
		pulses []*fusion.Pulsation
		judge  fusion.Judge
	)
	channels := readChannels(t, rec)
	for _, c := range channels {
		switch c.Kind {
		case acquisition.ECG:
			a := ecg.New(c.RateHz, 0, ecg.DefaultSettings())
			a.Evidence().Unit = fusion.Millivolts(c.Unit)
			leads = append(leads, a.Evidence())
			feed = append(feed, func(s int) { a.Push(c.second(s)); a.Second(); a.Beats() })
		case acquisition.Pulse, acquisition.ABP:
			p := fusion.NewPulsation(c.RateHz, 0)
			pulses = append(pulses, p)
			feed = append(feed, func(s int) { p.Push(c.second(s)); p.Renew() })
		}
	}
	for s := 1; float64(s) <= float64(len(channels[0].samples))/channels[0].RateHz; s++ {
		for _, f := range feed {
			f(s)
		}
		each(float64(s), leads, judge.Second(float64(s), fusion.AdultLimits(), leads, pulses))
	}
}

// truth is what a record's labels say.
type truth struct {
	rec, dataset, patient string
	label                 map[string]string
	beatsS                []float64
	symbols               []string
	episodes              map[string]spans
}

func readTruth(t testing.TB, rec string, labels []map[string]string) *truth {
	name := filepath.Base(rec)
	r := &truth{rec: rec, dataset: filepath.Base(filepath.Dir(rec)), episodes: map[string]spans{"ignore": readSpans(t, rec, "ignore")}}
	for _, row := range labels {
		if row["record"] == name {
			r.label = row
		}
	}
	for _, row := range table(t, rec+".beats.csv") {
		r.beatsS, r.symbols = append(r.beatsS, number(t, row["time_s"])), append(r.symbols, row["symbol"])
	}
	for _, row := range table(t, rec+".episodes.csv") {
		kind := strings.Replace(row["kind"], "VFL", "VF", 1)
		span, own := [2]float64{number(t, row["start_s"]), number(t, row["end_s"])}, r.episodes[kind]
		if n := len(own); n > 0 && span[0]-own[n-1][1] < 0.1 {
			own[n-1][1] = span[1]
		} else {
			r.episodes[kind] = append(own, span)
		}
	}
	switch r.dataset {
	case "icu": // neighbouring numbers are often one patient's
		name = name[1:3]
	case "nstdb":
		name = name[:3]
	}
	r.patient = r.dataset + " " + cmp.Or(r.label["subject"], name)
	return r
}

func readTruths(t testing.TB, datasets ...string) (all []*truth) {
	for _, dataset := range datasets {
		recs := records(t, dataset, ".hea")
		labels := table(t, filepath.Join(filepath.Dir(recs[0]), "labels.csv"))
		for _, rec := range recs {
			all = append(all, readTruth(t, rec, labels))
		}
	}
	return all
}

func (s spans) cover(fromS, toS float64) bool {
	return slices.ContainsFunc(s, func(span [2]float64) bool { return span[0] <= fromS && toS <= span[1] })
}

// symbolsBetween joins the symbols of the reference beats from one time to another.
func (r *truth) symbolsBetween(fromS, toS float64) string {
	return strings.Join(r.symbols[sort.SearchFloat64s(r.beatsS, fromS):sort.SearchFloat64s(r.beatsS, toS)], "")
}

func (r *truth) in(datasets ...string) bool { return slices.Contains(datasets, r.dataset) }

// The icu records end at an alarm, whose event lies in the last seconds.
const icuEventS, icuEndS = 285, 300

// answer is a label that may be unknown.
type answer int

const (
	unknown answer = iota
	no
	yes
)

func answerOf(positive, negative bool) answer {
	switch {
	case positive:
		return yes
	case negative:
		return no
	}
	return unknown
}

func (r *truth) ventricularBeat(timeS float64) answer {
	near := r.symbolsBetween(timeS-0.15, timeS+0.15)
	return answerOf(strings.ContainsAny(near, "VE"), !strings.ContainsAny(near, "FfQ") && !r.episodes["ignore"].touch(timeS, timeS))
}

// clearOfVentricular reports whether a span surely holds no ventricular rhythm.
func (r *truth) clearOfVentricular(fromS, toS float64) bool {
	const marginS = 2
	for _, kind := range []string{"VF", "VT", "NOISE", "HGEA", "VER", "ignore"} {
		if r.episodes[kind].touch(fromS-marginS, toS+marginS) {
			return false
		}
	}
	if r.in("icu") {
		return r.label["label"] == "false" && r.label["kind"] != "ventricular_fibrillation" || toS > icuEventS && r.label["label"] == "false"
	}
	return !strings.Contains(strings.NewReplacer("F", "V", "E", "V").Replace(r.symbolsBetween(fromS-0.15, toS+0.15)), "VVV")
}

func (r *truth) fibrillation(fromS, toS float64) answer {
	const leadS = 10 // by which flutter may lead its label
	if r.in("cudb") && r.episodes["VF"].touch(fromS-leadS, toS+leadS) {
		return answerOf(r.episodes["VF"].cover(fromS, toS), false)
	}
	return answerOf(r.episodes["VF"].cover(fromS, toS), r.clearOfVentricular(fromS, toS))
}

func (r *truth) tachycardia(run arrhythmia.Run) answer {
	switch {
	case !run.Plausible, r.in("cudb"): // whose VT is mostly unlabelled
		return unknown
	case r.in("icu") && r.label["label"] == "true":
		return answerOf(r.label["kind"] == "ventricular_tachycardia" && run.ToS > icuEventS, r.label["kind"] == "extreme_tachycardia" && run.ToS > icuEventS)
	}
	within := r.symbolsBetween(run.FromS-0.15, run.ToS+0.15)
	return answerOf(r.episodes["VT"].cover(run.FromS+0.2, run.ToS-0.2) || len(within) >= 4 && strings.Trim(within, "V") == "", r.clearOfVentricular(run.FromS, run.ToS))
}

func (r *truth) atrialFibrillation(nowS float64) answer {
	const windowS, firstS = 45, 20
	switch {
	case nowS < firstS:
		return unknown
	case r.in("cpsc2021"):
		return answerOf(r.episodes["AFIB"].cover(max(1, nowS-windowS), nowS-1), !r.episodes["AFIB"].touch(nowS-windowS, nowS))
	}
	return answerOf(r.label["label"] == "af", true)
}

// example is one sample for a model, from a record at a time.
type example struct {
	logistic.Sample
	from  *truth
	timeS float64
}

type examples []example

func (e *examples) add(r *truth, timeS float64, features []float64, a answer) {
	if a != unknown {
		*e = append(*e, example{logistic.Sample{X: slices.Clone(features), Positive: a == yes, Patient: r.patient}, r, timeS})
	}
}

// recipe says how one model is fitted.
type recipe struct {
	name     string
	model    func(*arrhythmia.ModelSet) *logistic.Model
	datasets []string
	ridge    float64
	// A record's samples of one class weigh as their count to this power, so that
	// no long record rules the fit. positiveWeight then sets the operating point.
	countPower, positiveWeight float64
	// vagueWeight is that of each run which stands for a true alarm in icu. Those
	// patients are many, and a missed alarm costs five false ones.
	vagueWeight float64
	collect     func(e *examples, r *truth, nowS float64, leads []*fusion.Lead, v fusion.Verdict)
}

// recipes are in the order of fitting: each model's features use those before it.
var recipes = []recipe{
	{
		"Beat", func(m *arrhythmia.ModelSet) *logistic.Model { return &m.Beat },
		[]string{"mitdb", "svdb", "paced", "nstdb", "cpsc2021"}, 3e-4, 0.75, 0.7, 0,
		func(e *examples, r *truth, nowS float64, leads []*fusion.Lead, _ fusion.Verdict) {
			for _, l := range leads {
				for _, b := range l.Between(nowS-4, nowS-3) {
					e.add(r, b.TimeS, b.Features[:], r.ventricularBeat(b.TimeS))
				}
			}
		},
	},
	{
		"VF", func(m *arrhythmia.ModelSet) *logistic.Model { return &m.VF },
		[]string{"vfdb", "cudb", "mitdb", "svdb", "paced", "nstdb", "icu"}, 3e-4, 0.75, 1, 0,
		func(e *examples, r *truth, nowS float64, leads []*fusion.Lead, _ fusion.Verdict) {
			for _, l := range leads {
				if l.VF != arrhythmia.RuledOut && !math.IsNaN(l.VF) {
					e.add(r, nowS, l.VFFeatures[:], r.fibrillation(nowS-4, nowS))
				}
			}
		},
	},
	{
		"AF", func(m *arrhythmia.ModelSet) *logistic.Model { return &m.AF },
		[]string{"cinc2017", "mimic_af", "cpsc2021", "svdb"}, 1e-2, 0.3, 2.5, 0,
		func(e *examples, r *truth, nowS float64, leads []*fusion.Lead, _ fusion.Verdict) {
			if l := leads[0]; !math.IsNaN(l.AF) && int(nowS)%4 == 2 {
				e.add(r, nowS, l.AFFeatures[:], r.atrialFibrillation(nowS))
			}
		},
	},
	{
		"Run", func(m *arrhythmia.ModelSet) *logistic.Model { return &m.Run },
		[]string{"vfdb", "mitdb", "svdb", "paced", "nstdb", "icu"}, 2e-2, 0.5, 0.4, 15,
		func(e *examples, r *truth, _ float64, leads []*fusion.Lead, _ fusion.Verdict) {
			for _, l := range leads {
				for _, run := range l.Runs {
					e.add(r, run.ToS, run.Features[:], r.tachycardia(run))
				}
			}
		},
	},
	{
		"VT", func(m *arrhythmia.ModelSet) *logistic.Model { return &m.VT },
		[]string{"vfdb", "mitdb", "svdb", "paced", "nstdb", "icu"}, 1e-2, 0.5, 0.45, 20,
		func(e *examples, r *truth, _ float64, _ []*fusion.Lead, v fusion.Verdict) {
			for _, run := range v.Runs {
				e.add(r, run.ToS, run.Fused[:], r.tachycardia(run.Run))
			}
		},
	},
}

// A true alarm in icu says only that some run of its last seconds is VT. Those
// that score best stand for it.
const vagueKept = 4

func (e example) vague() bool { return e.Positive && e.from.in("icu") }

// fit fits the sure examples, and then again with the best of the vague ones.
func (c recipe) fit(t *testing.T, all examples) (m logistic.Model) {
	const rounds = 3
	var sure []logistic.Sample
	var vague examples
	for _, e := range all {
		if e.vague() {
			vague = append(vague, e)
		} else {
			sure = append(sure, e.Sample)
		}
	}
	samples := sure
	for range rounds {
		var err error
		m, err = logistic.Fit(samples, c.ridge)
		if err != nil {
			t.Fatal(err)
		}
		if len(vague) == 0 {
			break
		}
		slices.SortStableFunc(vague, func(a, b example) int { return cmp.Compare(m.LogOdds(b.X), m.LogOdds(a.X)) })
		samples = slices.Clone(sure)
		taken := map[*truth]int{}
		for _, e := range vague {
			taken[e.from]++
			if taken[e.from] <= vagueKept {
				samples = append(samples, e.Sample)
			}
		}
	}
	return m
}

// weigh sets the examples' weights, and thins out those of a long record.
func (c recipe) weigh(all examples) (kept examples) {
	const mostKept = 400
	type class struct {
		from     *truth
		positive bool
	}
	counts, seen := map[class]int{}, map[class]int{}
	for _, e := range all {
		counts[class{e.from, e.Positive}]++
	}
	for _, e := range all {
		own := class{e.from, e.Positive}
		stride := 1 + counts[own]/mostKept
		seen[own]++
		if seen[own]%stride != 0 {
			continue
		}
		e.Weight = float64(stride) * math.Pow(float64(counts[own]), c.countPower-1)
		if e.vague() {
			e.Weight = c.vagueWeight
		}
		if e.Positive {
			e.Weight *= c.positiveWeight
		}
		kept = append(kept, e)
	}
	return kept
}

// TestRefitECG fits every model on the whole corpus and writes the weights. It
// also fits them without each fold of patients, and scores the whole monitor
// with each record played through the models that never saw its patient.
func TestRefitECG(t *testing.T) {
	if !*refitECG {
		t.Skip("make refit-ecg runs this")
	}
	truths := readTruths(t, "icu", "vfdb", "cudb", "mitdb", "svdb", "paced", "nstdb", "cinc2017", "mimic_af", "cpsc2021")
	var patients []string
	for _, r := range truths {
		patients = append(patients, r.patient)
	}
	foldOf := map[string]int{}
	for i, fold := range logistic.Folds(patients, ecgFolds) {
		foldOf[patients[i]] = fold
	}
	whole := arrhythmia.Models
	defer func() { arrhythmia.Models = whole }()
	without := slices.Repeat([]arrhythmia.ModelSet{whole}, ecgFolds)
	useUnseen := func(r *truth) { arrhythmia.Models = without[foldOf[r.patient]] }

	source := "// Code generated by make refit-ecg; DO NOT EDIT.\n\npackage arrhythmia\n\nimport \"pulsescope/analysis/internal/logistic\"\n\n" +
		"// Models are the models in use. Only the refit changes them.\nvar Models = ModelSet{\n"
	for _, c := range recipes {
		var all examples
		for _, r := range truths {
			if r.in(c.datasets...) {
				useUnseen(r)
				gatherEvidence(t, r.rec, func(nowS float64, leads []*fusion.Lead, v fusion.Verdict) { c.collect(&all, r, nowS, leads, v) })
			}
		}
		all = c.weigh(all)
		*c.model(&whole) = c.fit(t, all)
		for fold := range without {
			*c.model(&without[fold]) = c.fit(t, slices.DeleteFunc(slices.Clone(all), func(e example) bool { return foldOf[e.Patient] == fold }))
		}
		t.Logf("%s: %d examples", c.name, len(all))
		source += fmt.Sprintf("%s: %#v,\n", c.name, *c.model(&whole))
	}
	text, err := format.Source([]byte(source + "}\n"))
	if err == nil {
		err = os.WriteFile(ecgModelsFile, text, 0o644)
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, score := range rhythmScores {
		for _, f := range score(t, useUnseen) {
			t.Logf("cross-validated %s: %.2f", f.name, f.value)
		}
	}
}
