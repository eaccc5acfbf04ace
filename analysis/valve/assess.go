package valve

import (
	"fmt"
	"slices"

	"pulsescope/analysis/internal/valvemodel"
)

// Assessment is what the fitted models made of an exam. Their probabilities take
// each answer to be equally likely beforehand, so they are not a patient's risk.
type Assessment struct {
	// Murmur is the highest of the sites' probabilities of a murmur.
	Murmur float64 `json:"murmur"`
	// Disease is that of either disease, and Stenosis that of stenosis rather than
	// regurgitation. Both need a take of the base and of the apex.
	Disease  *float64 `json:"disease"`
	Stenosis *float64 `json:"stenosis"`
	// Confidence is "high" or "moderate", or empty if nothing was found.
	Confidence string `json:"confidence,omitempty"`
	// Right of Of such verdicts were right in cross-validation.
	Right int `json:"right"`
	Of    int `json:"of"`
}

// assessable reports whether the models can judge the findings: those stored
// before there were any, or made by another program, have no bands.
func assessable(findings []Finding) bool {
	return slices.ContainsFunc(findings, func(f Finding) bool { return f.Bands != nil }) &&
		!slices.ContainsFunc(findings, func(f Finding) bool { return f.Problem == "" && (f.Bands == nil || f.Figures == nil) })
}

// gather sorts the findings into the takes that the models can use, and the
// failed site that matters most, if any.
func gather(findings []Finding) (exam valvemodel.Exam, failed *Finding) {
	for i, f := range findings {
		if f.Problem != "" && (failed == nil || f.Site == Aortic || f.Site == Mitral && failed.Site != Aortic) {
			failed = &findings[i]
		}
		if f.Bands == nil || f.Figures == nil {
			continue
		}
		// Severe stenosis hides S2, so such a take counts if it has a murmur.
		if f.Problem == "" || f.Problem == HiddenS2 && valvemodel.Fitted.MurmurProbability(f.Bands.model()) >= valvemodel.HeardFrom {
			exam.Add(&valvemodel.Take{Site: string(f.Site), Bands: *f.Bands.model(), Swell: f.Figures.Swell})
		}
	}
	return exam, failed
}

// assess gives the verdict of the fitted models.
func (e *Evidence) assess() outcome {
	exam, failed := gather(e.Sites)
	if len(exam.Takes) == 0 {
		e.NextSite = e.nextSite()
		return failure(failed, untold)
	}
	d := valvemodel.Fitted.Decide(exam)
	e.Assessment = &Assessment{Murmur: hundredths(d.Murmur)}
	if exam.Paired() {
		e.Assessment.Disease, e.Assessment.Stenosis = new(hundredths(d.Disease)), new(hundredths(d.Stenosis))
	}
	o := e.word(d, exam.Paired())
	// A failed site may hold the murmur, or be the one that tells its type.
	switch {
	case failed != nil && e.hasGood(Aortic) && e.hasGood(Mitral) && o.verdict != Inconclusive && failed.Problem != HiddenS2:
		e.Warnings = append(e.Warnings, fmt.Sprintf("%s: %s. The verdict rests on the other sites.", failed.Site.Title(), failed.Problem.Reason()))
	case failed != nil && o.murmur != heard:
		e.NextSite = failed.Site
		return failure(failed, untold)
	case failed != nil && (!exam.Paired() || o.verdict == Inconclusive):
		e.NextSite = failed.Site
		return failure(failed, heard)
	case o.verdict == Inconclusive:
		e.NextSite = e.nextSite()
	}
	if e.NextSite != "" {
		o.advice = fmt.Sprintf("Record the %s area, which is the likeliest to settle it. %s", e.NextSite, o.advice)
	}
	if o.verdict != Inconclusive || o.murmur == heard {
		record := valvemodel.Records[valvemodel.Kind{Outcome: d.Outcome, Paired: exam.Paired(), Sure: d.Sure}]
		e.Assessment.Confidence, e.Assessment.Right, e.Assessment.Of = "moderate", record.Right, record.Of
		if d.Sure {
			e.Assessment.Confidence = "high"
		}
	}
	return o
}

func (e *Evidence) word(d valvemodel.Decision, paired bool) outcome {
	const adviseDoubt = "If the symptoms suggest valve disease, echocardiography is warranted."
	murmur := "A faint systolic murmur."
	if f, ok := e.Loudest(); ok {
		murmur = "The murmur is " + f.Murmur.String()
		// Two takes of one site differ by about this.
		const alikeDB = 1.5
		rival := slices.IndexFunc(e.Sites, func(o Finding) bool {
			return o.Site != f.Site && o.Murmur != nil && o.Murmur.LevelDB > f.Murmur.LevelDB-alikeDB
		})
		switch {
		case rival >= 0:
			murmur += fmt.Sprintf(", and about as loud at the %s area as at the %s", e.Sites[rival].Site, f.Site)
		case len(e.Sites) > 1:
			murmur += fmt.Sprintf(", and loudest at the %s area", f.Site)
		}
		murmur += "."
	}
	switch {
	case d.Outcome == valvemodel.Stenosis:
		return outcome{Stenosis, heard, murmur, adviseEcho}
	case d.Outcome == valvemodel.Regurgitation:
		return outcome{Regurgitation, heard, murmur, adviseEcho}
	case d.Outcome == valvemodel.Untyped && paired:
		return outcome{Inconclusive, heard, murmur + " It fits neither pattern clearly.", adviseEcho}
	case d.Outcome == valvemodel.Untyped:
		return outcome{Inconclusive, heard, murmur + " Its type needs both the base and the apex.", adviseEcho}
	case d.Outcome == valvemodel.Borderline:
		return outcome{Inconclusive, untold, "Systole is not quiet, but has no clear murmur.", adviseDoubt}
	case d.Outcome == valvemodel.Suspect:
		return outcome{Inconclusive, absent, "No murmur stands out, but the sounds are too like those of valve disease to pass.", adviseDoubt}
	case paired:
		return outcome{Neither, absent, "No systolic murmur was heard at the base or the apex.", adviseQuiet}
	}
	return outcome{Neither, absent, "No systolic murmur was heard here, but one may be heard at the aortic or the mitral area alone.", adviseQuiet}
}

// nextSite is the most telling site that has no good take, if any.
func (e *Evidence) nextSite() Site {
	for _, site := range []Site{Aortic, Mitral, Pulmonic, Tricuspid} {
		if !e.hasGood(site) {
			return site
		}
	}
	return ""
}

func (e *Evidence) hasGood(site Site) bool {
	return slices.ContainsFunc(e.Sites, func(f Finding) bool { return f.Site == site && f.Problem == "" })
}
