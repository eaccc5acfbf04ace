package valve

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

// Site is where on the chest the sensor lies.
type Site string

// The sites.
const (
	Aortic    Site = "aortic"
	Pulmonic  Site = "pulmonic"
	Tricuspid Site = "tricuspid"
	Mitral    Site = "mitral"
	Unknown   Site = "unknown"
)

// Choices lists the sites.
func (Site) Choices() []string { return words(Aortic, Pulmonic, Tricuspid, Mitral, Unknown) }

// Title is the site as a clinician names it.
func (s Site) Title() string {
	if s == Unknown || s == "" {
		return "Unknown site"
	}
	return strings.ToUpper(string(s[:1])) + string(s[1:]) + " area"
}

// Verdict is the outcome of an exam.
type Verdict string

// The verdicts.
const (
	Stenosis      Verdict = "aortic_stenosis"
	Regurgitation Verdict = "mitral_regurgitation"
	Neither       Verdict = "neither"
	Inconclusive  Verdict = "inconclusive"
)

// Problem is why a sound cannot be judged. The zero value is none.
type Problem string

// The problems.
const (
	Settling   Problem = "settling"
	NoSamples  Problem = "no_samples"
	SlowRate   Problem = "slow_rate"
	Silence    Problem = "silence"
	Noise      Problem = "noise"
	Clipped    Problem = "clipped"
	FewBeats   Problem = "few_beats"
	HiddenS2   Problem = "hidden_s2"
	NoTiming   Problem = "no_timing"
	NotStarted Problem = "no_site"
	Muffled    Problem = "muffled"
)

var problemWords = map[Problem][2]string{
	Settling:   {"Listening", "Hold the sensor still."},
	NoSamples:  {"Samples are missing", "Check the sensor's cable and board."},
	SlowRate:   {"The sample rate is under 2 kHz", "Record the heart sound at 2 to 48 kHz."},
	Silence:    {"Silence", "Check that the sensor is on, not muted, and on bare skin."},
	Noise:      {"Noise, speech or rubbing hides the heartbeat", "Ask for quiet, and hold the sensor still on bare skin."},
	Clipped:    {"The sound is too loud for the sensor", "Turn the input's gain down."},
	FewBeats:   {"Too few good beats", "Hold the sensor still and record for 20 seconds or more."},
	HiddenS2:   {"The second heart sound is hidden", "Severe stenosis can hide it. Move the sensor a little and record again; if it stays hidden, echocardiography is warranted."},
	NoTiming:   {"The chosen timing signal is missing", "Connect it to the same board as the heart sound, or set the S2 timing to auto."},
	Muffled:    {"No heart sound comes through above 200 Hz", "Use the diaphragm or a wide filter setting, and ask for quiet."},
	NotStarted: {"No site was recorded", "Record the aortic and the mitral area."},
}

// Reason is the problem in a few words.
func (p Problem) Reason() string { return problemWords[p][0] }

// Advice says what to do about the problem.
func (p Problem) Advice() string { return problemWords[p][1] }

// Title says how S2 was found.
func (t Timing) Title() string {
	switch t {
	case ByECG:
		return "near the ECG's T end"
	case ByPulse:
		return "before the pulse's notch"
	}
	return "from the sound alone"
}

// Title names the figure.
func (m Measure) Title() string {
	switch m {
	case LateShare:
		return "Late share of systole"
	case Swell:
		return "Swell"
	}
	return "Late-systolic " + string(m)
}

// Figures are the measures of one site. None has a unit, and none depends on
// the microphone's gain.
type Figures struct {
	// Area, Amplitude and Power are the window's mean, peak and mean square,
	// each over the same in the middle of diastole: 1 is no murmur.
	Area      float64 `json:"area"`
	Amplitude float64 `json:"amplitude"`
	Power     float64 `json:"power"`
	// LateShare is the window's share of the area between S1 and S2.
	LateShare float64 `json:"late_share"`
	// Swell is the level of systole over that at its two ends: S1's peak and the
	// last 40 ms. A diamond-shaped murmur has more than a level one.
	Swell float64 `json:"swell"`
	// LowPitch is the level of systole over that of diastole, from 80 to 160 Hz.
	LowPitch float64 `json:"low_pitch"`
}

// Of picks one figure.
func (f Figures) Of(m Measure) float64 {
	switch m {
	case Amplitude:
		return f.Amplitude
	case Power:
		return f.Power
	case LateShare:
		return f.LateShare
	case Swell:
		return f.Swell
	}
	return f.Area
}

// Curve is the mean envelope of systole, in multiples of diastole's level. Times
// are milliseconds from the start of S2.
type Curve struct {
	StartMs float64   `json:"start_ms"`
	StepMs  float64   `json:"step_ms"`
	Level   []float64 `json:"level"`
	// S1Ms is where S1 starts, and WindowMs what was measured.
	S1Ms     float64    `json:"s1_ms"`
	WindowMs [2]float64 `json:"window_ms"`
}

// Finding is what was heard at one site.
type Finding struct {
	Site Site `json:"site"`
	// Problem, if any, is why the site supports no verdict.
	Problem   Problem `json:"problem,omitempty"`
	GoodBeats int     `json:"good_beats"`
	Beats     int     `json:"beats"`
	// Timing is how S2 was found in most of the good beats. It, Figures and
	// Envelope are absent where the problem leaves nothing to measure.
	Timing   Timing   `json:"s2_timing,omitempty"`
	Figures  *Figures `json:"figures"`
	Envelope *Curve   `json:"envelope"`

	// The rest is also absent from the exams that the first release stored.
	Bands       *Bands       `json:"bands,omitempty"`
	Spectrogram *Spectrogram `json:"spectrogram,omitempty"`
	// MurmurProbability is the murmur model's, and Murmur describes one that it heard.
	MurmurProbability float64 `json:"murmur_probability,omitempty"`
	Murmur            *Murmur `json:"murmur,omitempty"`
}

// evidenceFormat is the version of the JSON that this release writes.
const evidenceFormat = 1

// Evidence is a verdict with all that it rests on. Its JSON is stored in
// sessions, so fields are only ever added.
type Evidence struct {
	Format  int     `json:"format"`
	Verdict Verdict `json:"verdict"`
	// Murmur is nil where the sound does not tell.
	Murmur *bool `json:"murmur"`
	// Reason says what led to the verdict, and Advice what to do, in sentences.
	Reason string `json:"reason"`
	Advice string `json:"advice"`

	Sites      []Finding  `json:"sites"`
	Sensor     string     `json:"sensor"`
	Measure    Measure    `json:"measure"`
	Rule       Rule       `json:"rule"`
	Thresholds Thresholds `json:"thresholds"`

	// Assessment is nil where the thresholds gave the verdict, or no site could be used.
	Assessment *Assessment `json:"assessment,omitempty"`
	// NextSite is the site whose take is the likeliest to settle an inconclusive exam.
	NextSite Site `json:"next_site,omitempty"`
	// Warnings are doubts about the takes themselves, in sentences.
	Warnings []string `json:"warnings,omitempty"`
	// PhysicianFinding is the examiner's own, in their words. It never changes the verdict.
	PhysicianFinding string `json:"physician_finding,omitempty"`
}

// ParseEvidence reads evidence that was stored as JSON.
func ParseEvidence(text []byte) (Evidence, error) {
	var e Evidence
	if err := json.Unmarshal(text, &e); err != nil {
		return Evidence{}, fmt.Errorf("valve exam: %w", err)
	}
	if e.Format != evidenceFormat {
		return Evidence{}, fmt.Errorf("valve exam: it has format %d; this release reads format %d", e.Format, evidenceFormat)
	}
	return e, nil
}

// HasMurmur reports whether a murmur was heard.
func (e Evidence) HasMurmur() bool { return e.Murmur != nil && *e.Murmur }

// Headline is the verdict in a few words: a pattern, never a diagnosis.
func (e Evidence) Headline() string {
	switch {
	case e.Verdict == Stenosis:
		return "Aortic stenosis pattern"
	case e.Verdict == Regurgitation:
		return "Mitral regurgitation pattern"
	case e.Verdict == Neither:
		return "Neither pattern heard"
	case e.HasMurmur():
		return "Murmur, type inconclusive"
	}
	return "Inconclusive"
}

// Caveat goes with the headline wherever that is shown.
func (e Evidence) Caveat() string {
	switch {
	case e.HasMurmur():
		return "warrants echocardiography"
	case e.Verdict == Neither:
		return "valve disease is not ruled out"
	}
	return "repeat the exam"
}

// SiteNames lists the sites, as in "aortic, mitral".
func (e Evidence) SiteNames() string {
	var names []string
	for _, f := range e.Sites {
		names = append(names, string(f.Site))
	}
	if len(names) == 0 {
		return "no site"
	} else if slices.Equal(names, words(Unknown)) {
		return "site unknown"
	}
	return strings.Join(names, ", ")
}

// Summary is the verdict in one line, with its sites.
func (e Evidence) Summary() string {
	return fmt.Sprintf("%s: %s (%s)", e.Headline(), e.Caveat(), e.SiteNames())
}
