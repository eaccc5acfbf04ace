package valve

import "fmt"

const (
	adviseEcho = "This warrants echocardiography. It is a pattern of sound, not a diagnosis."
	// adviseQuiet keeps "neither" from reading as a healthy heart.
	adviseQuiet = "This does not show a healthy heart: faint murmurs and other valve disease are missed. Go by the symptoms."
	adviseSites = "A murmur warrants echocardiography. To tell its type, record both the aortic and the mitral area."
)

// clearlyLouder is more than two takes of the same site differ by.
const clearlyLouder = 1.25

// Judge gives one verdict from what a sensor heard at each site. The fitted
// models give it, unless the rule is [Plain] or the thresholds are not the defaults.
func Judge(s Settings, sensor string, findings ...Finding) Evidence {
	t, _ := s.For(sensor)
	e := Evidence{
		Format: evidenceFormat, Sites: append([]Finding{}, findings...),
		Sensor: sensor, Measure: s.Measure, Rule: s.Rule, Thresholds: t, Warnings: sameSounds(findings),
	}
	var o outcome
	switch usual := DefaultSettings(); {
	case s.Measure != usual.Measure && t.T1 == usual.T1 && t.T2 == usual.T2:
		o = outcome{Inconclusive, untold, "T1 and T2 are those for the area, not for this measure.", "Fit thresholds for it, or measure the area."}
	case s.Rule != Plain && t == usual.Thresholds && assessable(findings):
		o = e.assess()
	default:
		o = rule{s.Rule, s.Measure, t}.apply(findings)
	}
	e.Verdict, e.Reason, e.Advice = o.verdict, o.reason, o.advice
	if o.murmur != untold {
		e.Murmur = new(o.murmur == heard)
	}
	return e
}

// sameSounds warns of sites that were given one recording: no two takes measure alike.
func sameSounds(findings []Finding) (warnings []string) {
	for i, f := range findings {
		for _, earlier := range findings[:i] {
			if f.Bands != nil && earlier.Bands != nil && *f.Bands == *earlier.Bands {
				warnings = append(warnings, fmt.Sprintf("The %s and %s areas were given the same sound, so they cannot be compared.", earlier.Site, f.Site))
				break
			}
		}
	}
	return warnings
}

type murmur uint8

const (
	untold murmur = iota
	heard
	absent
)

type outcome struct {
	verdict        Verdict
	murmur         murmur
	reason, advice string
}

type rule struct {
	kind    Rule
	measure Measure
	Thresholds
}

// figure is 0 for a site that was not measured.
func (r rule) figure(f *Finding) float64 {
	if f == nil || f.Figures == nil {
		return 0
	}
	return f.Figures.Of(r.measure)
}

func (r rule) murmurAt(f *Finding) bool {
	return f.Figures != nil && (f.Problem == "" || f.Problem == HiddenS2) && (r.figure(f) >= r.T2 || r.kind != Plain && f.Figures.LowPitch >= r.LowPitch)
}

// sites are an exam's findings by their part in the verdict; each may be nil.
type sites struct {
	// base is the aortic site, or else an unknown one.
	base, apex, loudest *Finding
	// failed is one with a problem.
	failed *Finding
	murmur bool
}

func (r rule) sort(findings []Finding) sites {
	var s sites
	for i := range findings {
		f := &findings[i]
		s.murmur = s.murmur || r.murmurAt(f)
		if f.Problem != "" {
			if s.failed == nil || f.Site == Aortic {
				s.failed = f
			}
			continue
		}
		if s.loudest == nil || r.figure(f) > r.figure(s.loudest) {
			s.loudest = f
		}
		switch {
		case f.Site == Aortic, f.Site == Unknown && s.base == nil:
			s.base = f
		case f.Site == Mitral:
			s.apex = f
		}
	}
	return s
}

func (r rule) apply(findings []Finding) outcome {
	s := r.sort(findings)
	switch {
	case len(findings) == 0:
		return outcome{Inconclusive, untold, NotStarted.Reason() + ".", NotStarted.Advice()}
	case !s.murmur && s.failed != nil:
		return failure(s.failed, untold)
	case !s.murmur && (s.base == nil || s.apex == nil):
		return outcome{Neither, absent, "Systole is quiet, but a murmur may be heard at one of the aortic and mitral areas alone.", adviseQuiet}
	case !s.murmur:
		return outcome{Neither, absent, "Systole is quiet at both sites.", adviseQuiet}
	case r.kind == Plain && r.figure(s.loudest) >= r.T1:
		return outcome{Stenosis, heard, "Late systole is loud enough for stenosis.", adviseEcho}
	case r.kind == Plain && r.figure(s.loudest) >= r.T2:
		return outcome{Regurgitation, heard, "Late systole is loud enough for a murmur, but not for stenosis.", adviseEcho}
	case s.base != nil && r.kind != Plain:
		return r.classify(s)
	case s.failed != nil:
		return failure(s.failed, heard)
	}
	return outcome{Inconclusive, heard, "There is a murmur, but only the aortic area tells stenosis from regurgitation.", adviseSites}
}

// classify types a murmur, given a good take of the base of the heart.
func (r rule) classify(s sites) outcome {
	base, apex := r.figure(s.base), r.figure(s.apex)
	swells := s.base.Figures.Swell >= r.Swell
	switch {
	case base >= r.T1 && swells:
		return outcome{Stenosis, heard, "The murmur is loud late in systole, and swells and fades.", adviseEcho}
	case base >= r.T1 && s.apex != nil && base >= clearlyLouder*apex:
		return outcome{Stenosis, heard, "The murmur is loud late in systole, and louder at the aortic area than at the mitral.", adviseEcho}
	case base >= r.T2 && swells && base >= apex:
		return outcome{Inconclusive, heard, "The murmur swells and fades, but is too soft for stenosis.", adviseEcho}
	case apex >= r.T2 && base >= r.T1:
		return outcome{Regurgitation, heard, "The murmur is level, and is not clearly louder at the aortic area than at the mitral.", adviseEcho}
	case apex >= r.T2:
		return outcome{Regurgitation, heard, "There is a murmur at the mitral area, and no loud one at the aortic.", adviseEcho}
	case s.apex == nil && base >= r.T2:
		return outcome{Regurgitation, heard, "The murmur is level through systole.", adviseEcho}
	case s.failed != nil:
		return failure(s.failed, heard)
	case base >= r.T2:
		return outcome{Inconclusive, heard, "There is a soft murmur that fits neither pattern.", adviseEcho}
	}
	return outcome{Inconclusive, heard, "There is an early or low-pitched murmur, but late systole is quiet.", adviseEcho}
}

func failure(f *Finding, m murmur) outcome {
	o := outcome{Inconclusive, m, f.Site.Title() + ": " + f.Problem.Reason() + ".", f.Problem.Advice()}
	if f.Site == Unknown {
		o.reason = f.Problem.Reason() + "."
	}
	if f.Problem != HiddenS2 && f.Problem != FewBeats && f.Problem != SlowRate {
		o.advice += " Then record again."
	}
	if m == heard && f.Problem != HiddenS2 {
		o.advice += " The murmur that was heard warrants echocardiography."
	}
	return o
}
