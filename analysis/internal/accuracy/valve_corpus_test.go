package accuracy

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pulsescope/acquisition"
	"pulsescope/analysis/internal/valvemodel"
	"pulsescope/analysis/valve"
)

// examinee is one exam of a patient, in one posture.
type examinee struct {
	source, patient, posture, label string
	// truth is Borderline where the source does not say, and such an exam is not fitted to.
	truth    valvemodel.Outcome
	paths    []string
	findings []valve.Finding
}

func valveTruth(row map[string]string) valvemodel.Outcome {
	switch {
	case row["label"] == "normal":
		return valvemodel.Quiet
	case row["label"] == "as":
		return valvemodel.Stenosis
	case row["label"] == "mr":
		return valvemodel.Regurgitation
	case row["murmur"] == "1", row["murmur"] == "Present":
		return valvemodel.Untyped
	}
	return valvemodel.Borderline
}

// measuredExams keeps the work of examinees for the tests that follow.
var measuredExams []examinee

func examinees(t testing.TB) []examinee {
	if measuredExams != nil {
		return measuredExams
	}
	var all []examinee
	for _, dataset := range []string{"bmd-hs", "bmd-hs-more", "cinc2016-a", "cinc2016-b", "cinc2016-c", "cinc2016-d", "cinc2016-f", "circor"} {
		folder, source := filepath.Dir(records(t, dataset, ".wav")[0]), strings.TrimSuffix(dataset, "-more")
		for _, row := range table(t, filepath.Join(folder, "labels.csv")) {
			e := examinee{source: source, patient: row["patient"], posture: cmp.Or(row["posture"], "supine"), label: row["label"], truth: valveTruth(row)}
			if e.truth == valvemodel.Borderline && source != "bmd-hs" {
				continue
			}
			// Only BMD-HS has whole exams.
			i := slices.IndexFunc(all, func(o examinee) bool { return source == "bmd-hs" && o.patient == e.patient && o.posture == e.posture })
			if i < 0 {
				i, all = len(all), append(all, e)
			}
			path := filepath.Join(folder, row["record"]+".wav")
			all[i].paths, all[i].findings = append(all[i].paths, path), append(all[i].findings, measureTake(t, path, valve.Site(row["site"]), scaled(1)))
		}
	}
	measuredExams = all
	return all
}

func measureTake(t testing.TB, path string, site valve.Site, alter alteration) valve.Finding {
	sound, rateHz := alter(signal(t, path, acquisition.PCG))
	_, take := listen(t, sound, nil, rateHz)
	take.Site = site
	return take.Finding(valve.DefaultSettings())
}

// judge gives the verdict on these sites, or with none on all.
func (e examinee) judge(sites ...valve.Site) valve.Evidence {
	found := slices.DeleteFunc(slices.Clone(e.findings), func(f valve.Finding) bool { return len(sites) > 0 && !slices.Contains(sites, f.Site) })
	return valve.Judge(valve.DefaultSettings(), "", found...)
}

// altered is the exam as another sensor would have recorded it.
func (e examinee) altered(t testing.TB, alter alteration) examinee {
	e.findings = slices.Clone(e.findings)
	for i, f := range e.findings {
		e.findings[i] = measureTake(t, e.paths[i], f.Site, alter)
	}
	return e
}

// tells reports whether the truth should be audible at a site.
func (e examinee) tells(site valve.Site) bool {
	return len(e.findings) == 1 || e.truth == valvemodel.Quiet ||
		e.truth == valvemodel.Stenosis && site == valve.Aortic || e.truth == valvemodel.Regurgitation && site == valve.Mitral
}

func valveCases(all []examinee, leaveOut func(i int) bool) (cases []valvemodel.Case) {
	for i, e := range all {
		c := valvemodel.Case{Source: e.source, Truth: e.truth}
		for _, f := range e.findings {
			if f.Problem != "" && f.Problem != valve.HiddenS2 {
				continue
			}
			take := &valvemodel.Take{Site: string(f.Site), Bands: valvemodel.Bands(*f.Bands), Swell: f.Figures.Swell}
			c.Add(take)
			if e.tells(f.Site) {
				c.Telling = append(c.Telling, take)
			}
		}
		if len(c.Takes) > 0 && e.truth != valvemodel.Borderline && !leaveOut(i) {
			cases = append(cases, c)
		}
	}
	return cases
}

// proportion is how many of some cases had a property.
type proportion struct{ hits, of float64 }

func (p proportion) percent() float64 { return 100 * p.hits / p.of }

// proportions are named figures.
type proportions map[string]proportion

func (all proportions) add(name string, hit bool) {
	p := all[name]
	p.of++
	if hit {
		p.hits++
	}
	all[name] = p
}

// mean is that of some figures, with a 95 % interval joined from Wilson's for each
// (the method of variance estimates recovery). Every repeats cases count as one.
func (all proportions) mean(repeats float64, names ...string) (percent float64, text string) {
	const z = 1.959964
	var below, above float64
	var counts []string
	for _, name := range names {
		p := all[name]
		hits, n := p.hits/repeats, p.of/repeats
		middle, half := (hits+z*z/2)/(n+z*z), z*math.Sqrt(hits*(n-hits)/n+z*z/4)/(n+z*z)
		percent += p.percent()
		below, above = math.Hypot(below, p.percent()-100*(middle-half)), math.Hypot(above, 100*(middle+half)-p.percent())
		counts = append(counts, fmt.Sprintf("%v/%v", p.hits, p.of))
	}
	k := float64(len(names))
	return percent / k, fmt.Sprintf("%.1f (%.0f–%.0f) %v", percent/k, math.Abs(percent-below)/k, (percent+above)/k, counts)
}
