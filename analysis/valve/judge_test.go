package valve_test

import (
	"encoding/json"
	"math"
	"reflect"
	"strings"
	"testing"

	"pulsescope/analysis/valve"
)

func at(site valve.Site, area, swell float64) valve.Finding {
	return valve.Finding{Site: site, Figures: &valve.Figures{Area: area, Swell: swell, LowPitch: 1, Power: area * area}}
}

func roundThresholds() valve.Settings {
	s := valve.DefaultSettings()
	s.Thresholds = valve.Thresholds{T1: 3, T2: 1.5, Swell: 1, LowPitch: 2}
	return s
}

func TestSiteAndShapeDecide(t *testing.T) {
	const aortic, mitral, level, swelling = valve.Aortic, valve.Mitral, 0.5, 2
	noisy := func(site valve.Site) valve.Finding { return valve.Finding{Site: site, Problem: valve.Noise} }
	low, hidden := at(mitral, 1, level), at(aortic, 6, swelling)
	low.Figures.LowPitch, hidden.Problem = 2, valve.HiddenS2
	for _, c := range []struct {
		name     string
		findings []valve.Finding
		want     valve.Verdict
		murmur   string
	}{
		{"quiet", []valve.Finding{at(aortic, 1, level), at(mitral, 1.49, level)}, valve.Neither, "false"},
		{"swelling at T1", []valve.Finding{at(aortic, 3, swelling), at(mitral, 8, level)}, valve.Stenosis, "true"},
		{"level, loudest at the base", []valve.Finding{at(aortic, 5, level), at(mitral, 2, level)}, valve.Stenosis, "true"},
		{"level, alike at both", []valve.Finding{at(aortic, 5.2, level), at(mitral, 5, level)}, valve.Regurgitation, "true"},
		{"T2 at the apex", []valve.Finding{at(aortic, 1, level), at(mitral, 1.5, level)}, valve.Regurgitation, "true"},
		{"soft at the base only", []valve.Finding{at(aortic, 2, level), at(mitral, 1, level)}, valve.Inconclusive, "true"},
		{"swelling, under T1", []valve.Finding{at(aortic, 2.9, swelling), at(mitral, 2, level)}, valve.Inconclusive, "true"},
		{"low pitched", []valve.Finding{at(aortic, 1, level), low}, valve.Inconclusive, "true"},
		{"apex alone", []valve.Finding{at(mitral, 5, level)}, valve.Inconclusive, "true"},
		{"pulmonic alone", []valve.Finding{at(valve.Pulmonic, 5, swelling)}, valve.Inconclusive, "true"},
		{"unknown, swelling", []valve.Finding{at(valve.Unknown, 5, swelling)}, valve.Stenosis, "true"},
		{"unknown, level", []valve.Finding{at(valve.Unknown, 5, level)}, valve.Regurgitation, "true"},
		{"quiet, and a failed site", []valve.Finding{at(aortic, 1, level), noisy(mitral)}, valve.Inconclusive, "null"},
		{"stenosis, and a failed apex", []valve.Finding{at(aortic, 5, swelling), noisy(mitral)}, valve.Stenosis, "true"},
		{"a murmur, and a failed base", []valve.Finding{noisy(aortic), at(mitral, 5, level)}, valve.Inconclusive, "true"},
		{"S2 hidden", []valve.Finding{hidden, at(mitral, 1, level)}, valve.Inconclusive, "true"},
		{"nothing", nil, valve.Inconclusive, "null"},
	} {
		e := valve.Judge(roundThresholds(), "", c.findings...)
		if murmur, _ := json.Marshal(e.Murmur); e.Verdict != c.want || string(murmur) != c.murmur {
			t.Errorf("%s: %s with murmur %s, want %s with %s", c.name, e.Verdict, murmur, c.want, c.murmur)
		}
		if e.HasMurmur() && !strings.Contains(e.Advice, "echocardiography") || e.Verdict == valve.Neither && !strings.Contains(e.Summary(), "not ruled out") {
			t.Errorf("%s is worded %q, %q", c.name, e.Summary(), e.Advice)
		}
	}
}

func TestThePlainRuleIsTheTwoThresholds(t *testing.T) {
	s := roundThresholds()
	s.Rule = valve.Plain
	for area, want := range map[float64]valve.Verdict{1.49: valve.Neither, 1.5: valve.Regurgitation, 2.99: valve.Regurgitation, 3: valve.Stenosis} {
		if e := valve.Judge(s, "", at(valve.Aortic, 1, 2), at(valve.Mitral, area, 0.1)); e.Verdict != want {
			t.Errorf("area %v: %s, want %s", area, e.Verdict, want)
		}
	}
}

func TestAnotherMeasureNeedsItsOwnThresholds(t *testing.T) {
	s, f := valve.DefaultSettings(), at(valve.Aortic, 2, 2)
	s.Measure = valve.Power
	if e := valve.Judge(s, "", f); e.Verdict != valve.Inconclusive || e.Murmur != nil {
		t.Errorf("with the area's thresholds: %s", e.Verdict)
	}
	s.Thresholds = roundThresholds().Thresholds
	if e := valve.Judge(s, "", f); e.Verdict != valve.Stenosis {
		t.Errorf("a power of 4 against a T1 of 3: %s", e.Verdict)
	}
}

func TestASensorHasItsOwnThresholds(t *testing.T) {
	general, f := roundThresholds(), at(valve.Aortic, 4, 2)
	own := general.WithThresholds("bell", &valve.Thresholds{T1: 9, T2: 5, Swell: 1, LowPitch: 2})
	removed := own.WithThresholds("bell", nil)
	for _, c := range []struct {
		settings valve.Settings
		sensor   string
		want     valve.Verdict
	}{{own, "bell", valve.Neither}, {own, "other", valve.Stenosis}, {general, "bell", valve.Stenosis}, {removed, "bell", valve.Stenosis}} {
		if e := valve.Judge(c.settings, c.sensor, f); e.Verdict != c.want {
			t.Errorf("%s among %v: %s, want %s", c.sensor, c.settings.Sensors, e.Verdict, c.want)
		}
	}
}

func TestValidateNamesTheSetting(t *testing.T) {
	if err := valve.DefaultSettings().Validate(); err != nil {
		t.Fatal(err)
	}
	for key, spoil := range map[string]func(*valve.Settings){
		"high_pass_hz": func(s *valve.Settings) { s.HighPassHz = math.NaN() },
		"window":       func(s *valve.Settings) { s.Window = "all" },
		"before_s2_ms": func(s *valve.Settings) { s.BeforeS2Ms = [2]float64{50, 100} },
		"t2":           func(s *valve.Settings) { s.T2 = s.T1 },
		"bell":         func(s *valve.Settings) { s.Sensors = []valve.Sensor{{Name: "bell"}} },
	} {
		s := valve.DefaultSettings()
		spoil(&s)
		if s.Validate() == nil || !strings.Contains(s.Validate().Error(), key) {
			t.Errorf("%s: %v", key, s.Validate())
		}
	}
}

// Sessions hold this text, so every release must read it.
const storedEvidence = `{"format":1,"verdict":"aortic_stenosis","murmur":true,"reason":"R","advice":"A","sites":[` +
	`{"site":"aortic","good_beats":15,"beats":16,"s2_timing":"ecg",` +
	`"figures":{"area":6,"amplitude":5,"power":36,"late_share":0.3,"swell":2,"low_pitch":4},` +
	`"envelope":{"start_ms":-7.5,"step_ms":5,"level":[1,2],"s1_ms":-10,"window_ms":[-100,-50]}},` +
	`{"site":"mitral","problem":"noise","good_beats":0,"beats":2,"figures":null,"envelope":null}],` +
	`"sensor":"PCG","measure":"area","rule":"site_and_shape","thresholds":{"t1":3,"t2":1.5,"swell":1,"low_pitch":2}}`

func TestStoredEvidenceReadsWhole(t *testing.T) {
	e, err := valve.ParseEvidence([]byte(storedEvidence))
	if err != nil {
		t.Fatal(err)
	}
	if text, _ := json.Marshal(e); string(text) != storedEvidence || !reflect.DeepEqual(e.Thresholds, roundThresholds().Thresholds) {
		t.Errorf("it reads back as %s", text)
	}
	if got, want := e.Summary(), "Aortic stenosis pattern: warrants echocardiography (aortic, mitral)"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if _, err := valve.ParseEvidence([]byte(`{"format":2}`)); err == nil {
		t.Error("a later format was read")
	}
}
