package valveexam

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis"
	"pulsescope/analysis/valve"
	"pulsescope/app/internal/bedside"
	"pulsescope/app/internal/tone"
	"pulsescope/ui/view"
)

var adult = analysis.DefaultSettings(analysis.Adult)

func stream(t *testing.T, scenario string, lengthS float64, channels ...acquisition.Channel) acquisition.Source {
	s, err := sim.Named(scenario)
	if err != nil {
		t.Fatal(err)
	}
	return sim.New(s).Stream(lengthS, channels...)
}

// atTheBedside runs test on a monitor, by a clock that moves only during wait.
func atTheBedside(t *testing.T, lengthS float64, test func(m *bedside.Monitor, s *Stethoscope, wait func(seconds time.Duration))) {
	synctest.Test(t, func(t *testing.T) {
		m := bedside.New(view.Patient{Category: analysis.Adult}, adult, true)
		defer m.Close()
		s := Attach(m)
		m.Start(bedside.Input{Source: acquisition.Pace(stream(t, "aortic-stenosis", lengthS), 1), Origin: view.Demo})
		test(m, s, func(seconds time.Duration) {
			time.Sleep(seconds * time.Second)
			synctest.Wait()
		})
	})
}

func TestATakeIsJudgedSavedAndPlayedBack(t *testing.T) {
	atTheBedside(t, 0, func(m *bedside.Monitor, s *Stethoscope, wait func(time.Duration)) {
		wait(10)
		s.Record(valve.Aortic)
		wait(15)
		// 18 beats have passed since the take began; the last few are not yet settled.
		if good, lengthS, open := s.Progress(); good < 10 || good > 17 || math.Abs(lengthS-15) > 1 || !open {
			t.Fatalf("%d good beats in %v s, open %v", good, lengthS, open)
		}
		f, sensor := s.Stop()
		if err := s.Save(valve.Judge(adult.Valve, sensor, f)); err != nil {
			t.Fatal(err)
		}
		wait(5)
		e, err := valve.ParseEvidence(m.Snapshot().Events[0].Detail)
		if err != nil || e.Verdict != valve.Stenosis || e.Sensor != "PCG" || e.Sites[0].Timing != valve.ByECG {
			t.Errorf("%+v, %v", e, err)
		}
		heard := make([]float32, tone.RateHz)
		length := s.Play(valve.Aortic)
		m.Sound.Render(heard)
		if slices.Max(heard) < 0.3 || (length-15*time.Second).Abs() > time.Second {
			t.Errorf("it plays for %v, up to %v", length, slices.Max(heard))
		}
	})
}

func TestNothingPassesToTheNextPatient(t *testing.T) {
	atTheBedside(t, 0, func(m *bedside.Monitor, s *Stethoscope, wait func(time.Duration)) {
		wait(2)
		s.Record(valve.Aortic)
		wait(15)
		m.Discharge(view.Patient{Category: analysis.Adult}, adult)
		wait(2)
		if f, _ := s.Stop(); f.Figures != nil || s.Play(valve.Aortic) != 0 {
			t.Errorf("the next patient has %+v", f)
		}
	})
}

func TestAnExamOutlivesItsRecording(t *testing.T) {
	atTheBedside(t, 14, func(m *bedside.Monitor, s *Stethoscope, wait func(time.Duration)) {
		wait(2)
		s.Record(valve.Aortic)
		wait(15)
		_, _, open := s.Progress()
		f, sensor := s.Stop()
		if err := s.Save(valve.Judge(adult.Valve, sensor, f)); err != nil || open || f.GoodBeats < 11 || len(m.Snapshot().Events) != 1 {
			t.Errorf("open %v, %d good beats, events %v, %v", open, f.GoodBeats, m.Snapshot().Events, err)
		}
	})
}

func TestS2IsTimedByTheBestSensorOnTheSameClock(t *testing.T) {
	sound := acquisition.Channel{Kind: acquisition.PCG, RateHz: 2000}
	lead, finger := acquisition.Channel{Kind: acquisition.ECG, RateHz: 250, Unit: "mV"}, acquisition.Channel{Kind: acquisition.Pulse, RateHz: 125}
	apart := lead
	apart.Clock = 2
	for want, channels := range map[valve.Timing][]acquisition.Channel{
		valve.ByECG: {finger, lead, sound}, valve.ByPulse: {finger, apart, sound}, valve.BySound: {apart, sound},
	} {
		for scenario, verdict := range map[string]valve.Verdict{"normal": valve.Neither, "aortic-stenosis": valve.Stenosis, "mitral-regurgitation": valve.Inconclusive} {
			h, err := HearFile(t.Context(), stream(t, scenario, 25, channels...), valve.Aortic, adult)
			if err != nil {
				t.Fatal(err)
			}
			if e := valve.Judge(adult.Valve, "", h.Finding(adult.Valve)); e.Sites[0].Timing != want || e.Verdict != verdict || e.HasMurmur() == (scenario == "normal") {
				t.Errorf("%s: %s by %s, want %s by %s", scenario, e.Verdict, e.Sites[0].Timing, verdict, want)
			}
		}
	}
}

func TestPlaybackKeepsThePitchAndSurvivesGaps(t *testing.T) {
	c := clip{rateHz: 4000, samples: make([]float64, 4000)}
	for i := range c.samples {
		c.samples[i] = 2048 + 3*math.Sin(2*math.Pi*200*float64(i)/4000)
	}
	c.samples[0], c.samples[2000] = math.NaN(), math.Inf(1)
	out, rises := c.audible(), 0
	for i := 1; i < len(out); i++ {
		if out[i-1] < 0 && out[i] >= 0 {
			rises++
		}
	}
	if peak := slices.Max(out); rises < 197 || rises > 202 || !(peak > 0.5 && peak <= 0.7) {
		t.Errorf("%d cycles, up to %v", rises, peak)
	}
}

func TestASavedTakeReadsBackWithItsVerdict(t *testing.T) {
	atTheBedside(t, 0, func(m *bedside.Monitor, s *Stethoscope, wait func(time.Duration)) {
		wait(2)
		s.Record(valve.Aortic)
		wait(15)
		s.Stop()
		if err := s.SaveTake(s.LastTake(valve.Aortic)); err != nil {
			t.Fatal(err)
		}
		wait(1)
		stored, err := view.ParseTake(m.Snapshot().Events[0].Detail)
		if err != nil || math.Abs(stored.Span.FromS-2) > 0.5 || (s.PlayTake(stored)-15*time.Second).Abs() > time.Second {
			t.Fatalf("%+v, %v", stored.Span, err)
		}
		path := filepath.Join(t.TempDir(), "take.wav")
		if err := os.WriteFile(path, stored.WAV(), 0o600); err != nil {
			t.Fatal(err)
		}
		f, _, again, err := s.ReadTake(t.Context(), path, valve.Aortic)
		if e := valve.Judge(adult.Valve, "", f); err != nil || e.Verdict != valve.Stenosis || again.File != "take.wav" || len(again.PCM) != len(stored.PCM) {
			t.Errorf("%s from %s, %v", e.Verdict, again.File, err)
		}
	})
}

func TestAFastTakeIsStoredWithoutAliases(t *testing.T) {
	c := clip{rateHz: 48000, samples: make([]float64, 48000)}
	for i := range c.samples {
		turn := 2 * math.Pi * float64(i) / c.rateHz
		c.samples[i] = math.Sin(200*turn) + math.Sin(4000*turn)
	}
	take := c.take(valve.Aortic)
	x := take.Samples()
	for i := 2000; i < 3000; i++ {
		if want := math.Sin(2 * math.Pi * 200 * float64(i) * 11 / 48000); math.Abs(x[i]-want) > 0.1 || take.RateHz != 4364 {
			t.Fatalf("at %d Hz, sample %d is %v, want %v", take.RateHz, i, x[i], want)
		}
	}
}
