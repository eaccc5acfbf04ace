package export

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"pulsescope/acquisition"
	"pulsescope/acquisition/session"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis/cavity"
	"pulsescope/analysis/valve"
	"pulsescope/app/internal/archive"
	"pulsescope/app/internal/valveexam"
	"pulsescope/ui/view"
)

var sound = acquisition.Channel{Name: "PCG", Kind: acquisition.PCG, RateHz: 2000}

// pages are the report's text as another program reads it, with single spaces.
func pages(t *testing.T, rec *view.Record, job Job) []string {
	t.Helper()
	job.Format = PDF
	paths, warnings := write(t, rec, job)
	if len(warnings) > 0 && !strings.Contains(warnings[0], "no font") {
		t.Error(warnings)
	}
	if images := tool(t, "pdfimages", "-list", paths[0]); strings.Count(images, "\n") > 2 {
		t.Errorf("the figures are not all vectors: %s", images)
	}
	text := regexp.MustCompile(` +`).ReplaceAllString(tool(t, "pdftotext", "-layout", paths[0], "-"), " ")
	return strings.Split(strings.TrimSuffix(text, "\f"), "\f")
}

func says(t *testing.T, text string, want bool, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if regexp.MustCompile(pattern).MatchString(text) != want {
			t.Errorf("%q: want %t in\n%s", pattern, want, text)
		}
	}
}

func TestPageOneTellsThePhysicianAll(t *testing.T) {
	heard := must(valveexam.HearFile(t.Context(), simulated("aortic-stenosis", 15, sound), valve.Aortic, adult))
	evidence := valve.Judge(adult.Valve, "", heard.Finding(adult.Valve))
	rec := recorded(t, archive.Stream{
		Source: simulated("asystole", 150, pleth, leadII, spO2), Header: session.Header{Start: start, Origin: string(view.Demo), Software: "Pulsescope 0.0.1"},
		Patient: view.Patient{Name: "Ελένη Жукова-Müller", ID: "A17", Bed: "4"},
		Events: func() []view.Event {
			return []view.Event{{TimeS: 100, Kind: view.Marked, Text: "Sat up"}, {TimeS: 120, Kind: view.ValveExam, Detail: must(json.Marshal(evidence))}}
		},
	})
	all := pages(t, rec, Job{})
	says(t, all[0], true, "Patient Ελένη Жукова-Müller From 2031-03-14 22:58:07", "ID A17 To 2031-03-14 23:00:37", "Length 2 min 30 s",
		`Heart rate, /min 72 7\d to 7\d [78]\d % 0 ?% No heartbeat`, `Asystole \*\*\* high 1 2\d s 2\d s 22:58:4\d`, "Irregular pulse None found", evidence.Headline())
	says(t, strings.Join(all[1:], ""), true, "Trends", "25 mm/s", "II at 10 mm/mV", `22:58:4\d \*\*\* Asystole`, "22:59:47 Sat up", "Heart rate variability",
		`Upstroke b/a`, "Valve evidence", "Aortic area", "PLETH pulse wave 125 Hz", "Analysed by Pulsescope 0.0.1", "Report made by Pulsescope 9", "Signature")
	for i, page := range all {
		says(t, page, true, "DEMO: simulated patient", "not a certified medical device", "Жукова", fmt.Sprintf("Page %d of %d", i+1, len(all)))
	}

	later := pages(t, rec, Job{Span: view.Span{FromS: 80, ToS: 110}})
	says(t, later[0], true, "30 s of 2 min 30 s", "No alarm about the patient.", `Heart rate, /min 72 7\d to 7\d 100 %`)
	says(t, strings.Join(later, ""), false, "Asystole", "Valve")
}

func TestNoPanelForAnAbsentSensor(t *testing.T) {
	for _, c := range []struct {
		scenario      string
		channel       acquisition.Channel
		shown, absent string
	}{
		{"atrial-fibrillation", pleth, `(?s)Irregular pulse \d+ % of the time.*Pulse rate variability.*Mean pulse beat`, "Heart rate|ECG beats|SpO2|Valve|mm/mV|Calibration"},
		{"normal", leadII, "(?s)Heart rate.*ECG beats.*mm/mV", "Pulse rate|Respiration|Pulse beats|Mean pulse beat|Valve"},
		{"aortic-stenosis", sound, "(?s)no vital sign could be watched.*Aortic stenosis pattern.*No guided exam.*Valve evidence", "Vital signs|Trends|Rhythm|variability|Alarm limits"},
	} {
		text := strings.Join(pages(t, recorded(t, archive.Stream{Source: simulated(c.scenario, 45, c.channel)}), Job{Site: valve.Aortic}), "")
		says(t, text, true, c.shown)
		says(t, text, false, c.absent)
	}
}

func TestPaperAndShortestSession(t *testing.T) {
	rec := recorded(t, archive.Stream{Source: simulated("normal", 1, pleth, leadII, sound)})
	for paper, want := range map[string]string{"a4": "(A4)", "letter": "(letter)"} {
		paths, _ := write(t, rec, Job{Format: PDF, Paper: paper, Span: view.Span{ToS: 0.4}})
		says(t, contents(t, paths[0]), true, regexp.QuoteMeta(want), "Signature")
		says(t, contents(t, paths[0]), false, `NaN|Inf\b|%!`)
	}
}

func TestCalibrationAndChangedLimitsAreListed(t *testing.T) {
	rec := recorded(t, archive.Stream{Source: stream(20, signal{
		acquisition.Channel{Name: "Cavity", Kind: acquisition.Cavity, RateHz: 100, Sensor: "S-42"}, func(i int) float64 { return float64(100 * (i % 80)) },
	})})
	later := adult
	later.Alarms.PulseRate.High = 140
	later.Cavity.Profiles = []cavity.Profile{{
		Format: 1, Sensor: "S-42", Technician: "Ito", Date: "2029-01-02", Due: "2030-01-02", Geometry: cavity.Geometry{VolumeML: 1, AreaMM2: 100},
		AmbientPa: 101325, TemperatureC: 25, Pressure: cavity.Table{{-30000, -500}, {30000, 500}}, Flow: cavity.Table{{-500, -8e-7}, {500, 8e-7}},
	}}
	rec.Settings = append(rec.Settings, view.SettingsChange{TimeS: 10, Settings: later})
	says(t, strings.Join(pages(t, rec, Job{}), ""), true, "Calibration Cavity: not calibrated", `(?s)from 22:58:17 Cavity: 1 mL over 100 mm².*S-42.*Ito.*OVERDUE`,
		"Alarm limits Rate 50 to 120", "from 22:58:17 Rate 50 to 140")
	anonymous := strings.Join(pages(t, rec, Job{Anonymous: true}), "")
	says(t, anonymous, true, "1 mL over 100 mm²")
	says(t, anonymous, false, "S-42|Ito|2029|2030", `\de[+-]\d`)
}

// day is 24 hours of pulse, ECG and SpO2, with trouble every hour. It takes about
// a minute to make, so PULSESCOPE_DAY may name a session to keep it in.
func day(b *testing.B) string {
	path := os.Getenv("PULSESCOPE_DAY")
	if path == "" {
		path = filepath.Join(b.TempDir(), "day"+session.Extension)
	} else if _, err := os.Stat(path); err == nil {
		return path
	}
	scenario := must(sim.Named("normal"))
	rest := scenario.State
	var events []view.Event
	for hour := range 24 {
		atS := float64(3600*hour + 600)
		scenario = scenario.Then(atS, func(s *sim.State) {
			switch hour % 6 {
			case 0:
				s.Rhythm = sim.Fibrillation
			case 1:
				s.RatePerMin = 135
			case 2:
				s.SpO2Percent = 85
			case 3:
				s.RatePerMin = 42
			case 4:
				s.BreathsPerMin = 34
			default:
				s.Rhythm = sim.PrematureBeats
			}
		}).Then(atS+float64(60*(1+hour)), func(s *sim.State) { *s = rest })
		events = append(events, view.Event{TimeS: atS + 2000, Kind: view.Marked, Text: fmt.Sprint("Round ", hour+1)})
	}
	must(archive.Save(b.Context(), path, archive.Stream{
		Source: sim.New(scenario).Stream(86400, pleth, leadII, spO2), Settings: adult, Events: func() []view.Event { return events },
		Header:  session.Header{Start: start, Origin: string(view.Demo), Software: "Pulsescope"},
		Patient: view.Patient{Name: "山田 太郎", ID: "A17", Bed: "4", Category: "adult"},
	}))
	return path
}

// BenchmarkDay times each format from the closed session to the finished files.
func BenchmarkDay(b *testing.B) {
	path := day(b)
	for _, format := range allFormats {
		b.Run(string(format), func(b *testing.B) {
			var peak uint64
			var size int64
			for b.Loop() {
				runtime.GC()
				sampled := -1.0
				paths, _ := write(b, open(b, path), Job{Format: format, Progress: func(share float64) {
					if share-sampled > 0.005 {
						var m runtime.MemStats
						runtime.ReadMemStats(&m)
						peak, sampled = max(peak, m.HeapAlloc), share
					}
				}})
				size = 0
				for _, written := range paths {
					size += must(os.Stat(written)).Size()
				}
			}
			b.ReportMetric(float64(peak)/1e6, "heap-MB")
			b.ReportMetric(float64(size)/1e6, "file-MB")
		})
	}
}
