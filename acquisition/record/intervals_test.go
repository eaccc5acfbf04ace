package record_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pulsescope/acquisition/record"
)

const polarFile = "[Params]\r\nInterval=238\r\n\r\n[IntTimes]\r\n5\r\n[HRData]\r\n800\r\n900\r\n0\r\n850\r\n"

func TestReadBeatTimes(t *testing.T) {
	for _, text := range []string{
		"800\n900\n850\n", "0,8\n0,90\n0,85\n0,00\n", "12\n12.8\n13.7\n14.55\n", "0\n800\n1700\n2550\n", polarFile,
		"Phone timestamp;RR-interval [ms]\n10:00:00.8;800\n10:00:01.7;900\n10:00:02.5;850\n",
	} {
		got, err := record.ReadBeatTimes(temp(t, "a.txt", text))
		if want := "[0.000 0.800 1.700 2.550]"; fmt.Sprintf("%.3f", got) != want || err != nil {
			t.Errorf("%q: got %v, %v; want %s", text, got, err, want)
		}
	}
	for text, cause := range map[string]string{
		"800\n-900\n850\n":                        "line 2: an interval of -900",
		"800\nnan\n850\n":                         "line 2: an interval is missing",
		"800\n810\n8x0\n":                         "line 3",
		"70\n72\n71\n":                            "not beat intervals",
		"ppg,rr\n500,800\n":                       "no wave beside it",
		strings.Replace(polarFile, "238", "5", 1): "line 2: this Polar file holds averaged",
	} {
		path := temp(t, "a.txt", text)
		_, err := record.ReadBeatTimes(path)
		wantError(t, err, path, cause)
	}
}

func column(n int, value func(i float64) float64) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, "%.0f\n", value(float64(i)))
	}
	return text.String()
}

func numbered(lines string) (text string) {
	for i, line := range strings.Fields(lines) {
		text += fmt.Sprintf("%d\t%s\n", i+1, line)
	}
	return text
}

func TestTheClockShowsIntervalsIn1024ths(t *testing.T) {
	for _, perSecond := range []float64{1000, 1024} {
		random := rand.New(rand.NewPCG(7, 8))
		text, beatS := "timestamp,rr\n", 0.0
		for beatS < 300 {
			count := 700 + random.IntN(200)
			beatS += float64(count) / perSecond
			text += fmt.Sprintf("%.2f,%d\n", 1.7e9+beatS+0.3*random.Float64(), count)
		}
		beats, _, err := record.ReadBeats(temp(t, "a.csv", text))
		if err != nil || math.Abs(beats[len(beats)-1].TimeS-beatS) > 0.01 {
			t.Errorf("%g to the second: %v, or the last beat is not at %g s", perSecond, err, beatS)
		}
	}
}

func TestIsIntervalFile(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	swing := func(size, period, noise float64) string {
		return column(600, func(i float64) float64 { return 700 + size*math.Sin(2*math.Pi*i/period) + noise*random.NormFloat64() })
	}
	for name, c := range map[string]struct {
		text string
		want bool
	}{
		"at rest":                 {swing(40, 4.3, 15), true},
		"slow, shallow breathing": {swing(50, 10, 20), true},
		"deep breathing, named":   {"RR\n" + swing(150, 11, 10), true},
		"fibrillation":            {swing(0, 1, 130), true},
		"beat times":              {column(50, func(i float64) float64 { return 800*i + 50*random.Float64() }), true},
		"numbered beats":          {numbered(swing(40, 4.3, 15)), true},
		"numbered samples":        {numbered(swing(150, 90, 1)), false},
		"named":                   {"RR\n800\n800\n", true},
		"Polar":                   {polarFile, true},
		"wave":                    {swing(150, 90, 1), false},
		"noisy wave":              {swing(150, 90, 50), false},
		"slow, noisy wave":        {swing(150, 20, 30), false},
		"idle sensor":             {swing(0, 1, 2), false},
		"counter":                 {column(50, func(i float64) float64 { return i }), false},
		"named as a wave":         {"PPG\n" + swing(40, 4.3, 15), false},
		"breaths a minute":        {"RR\n14\n15\n", false},
		"too few to judge":        {"800\n900\n850\n", false},
		"not a table at all":      {edfWithGap(), false},
	} {
		if got := record.IsIntervalFile(temp(t, "a.txt", c.text)); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

// intervalLayouts want each beat's time, then "|" if it follows a gap, then its type.
var intervalLayouts = map[string]struct{ text, want, warning string }{
	"1/1024 s":              {"RR (1/1024 s)\n1024\n512\n768\n", "0 1 1.5 2.25", ""},
	"one line":              {"RR,800,900,850,800,900,850,800,900,850,800", "0 0.8 1.7 2.55 3.35 4.25 5.1 5.9 6.8 7.65 8.45", ""},
	"spaces in cell":        {"time,hr,rr\n1,70,800 900\n2,70,\n3,70,1012 850\n", "0 0.8 1.7 2.712 3.562", ""},
	"semicolons":            {"time,Pulse,rr\n1,99,600;610\n2,99,620;600\n3,99,590\n", "0 0.6 1.21 1.83 2.43 3.02", ""},
	"colons":                {"time,hr,rr\n1,99,600:610:620\n2,99,600\n3,99,590:600\n", "0 0.6 1.21 1.83 2.43 3.02 3.62", ""},
	"brackets":              {"time,hr,rr\n1,70,\"[800, 900]\"\n2,70,[]\n3,70,[850, 800]\n", "0 0.8 1.7 2.55 3.35", ""},
	"further cells":         {"time,hr,rr\n1,70,800\n2,70,900,850\n3,70,800\n", "0 0.8 1.7 2.55 3.35", ""},
	"RR1 and RR2":           {"RR1;RR2;hr\n800;;70\n900;850;70\n800;;70\n", "0 0.8 1.7 2.55 3.35", ""},
	"raw, corrected":        {"RR raw;RR corrected\n800;810\n900;890\n850;850\n", "0 0.8 1.7 2.55", ""},
	"type letters":          {"12:00:00\n0.5  N\n1.3  N\n1.8  V\n2.9  N\n3.7 N\n", "0N 0.8N 1.3V 2.4N 3.2N", ""},
	"rdann":                 {"0:00.050 18 + 0\n0:00.500 180 N 0\n0:01.300 468 N 0\n0:01.800 648 A 0\n0:02.900 1044 N 0\n", "0N 0.8N 1.3A 2.4N", ""},
	"Empatica":              {"1709634030.0, IBI\n1,0.8\n1.9,0.9\n2.7,0.8\n13.5,0.8\n14.4,0.9\n15.2,0.8\n", "0 0.8 1.7 2.5 12.5| 13.3 14.2 15", "10.0 s of beats are lost"},
	"damaged time":          {"time_s,RR\nabout 0.8,800\n1.7,900\n2.5,800\n3.4,900\n", "0 0.8 1.7 2.5 3.4", "line 2"},
	"damaged, under units":  {"time,RR,\ns,ms,\nabout 0.8,800,\n1.7,900,\n2.5,800,\n3.4,900,\n", "0 0.8 1.7 2.5 3.4", "line 3"},
	"Empatica with a title": {"Subject,A\n1709634030.0, IBI\n1,0.8\n1.9,0.9\n2.7,0.8\n", "0 0.8 1.7 2.5", ""},
	"absurd time":           {"time_s,RR\n0.8,800\n1.7,900\n2.5,800\n3.4,900\n9999,800\n5.1,900\n5.9,800\n6.8,900\n7.6,800\n", "0 0.8 1.7 2.5 3.4 4.2 5.1 5.9 6.8 7.6", ""},
	"absurd value":          {"RR\n800\n86400000\n800\n800\n", "0 0.8 1.6| 2.4 3.2", "line 3: an interval of 24h0m0s"},
	"past midnight":         {"time;PP-interval [ms]\n23:59:59.0;800\n23:59:59.9;900\n00:00:00.7;800\n00:00:01.6;900\n", "0 0.8 1.7 2.5 3.4", ""},
}

func TestIntervalLayouts(t *testing.T) {
	for name, c := range intervalLayouts {
		path := temp(t, "a.txt", c.text)
		beats, warnings, err := record.ReadBeats(path)
		var got []string
		for _, b := range beats {
			got = append(got, fmt.Sprintf("%.5g%s%s", b.TimeS, map[bool]string{true: "|"}[b.AfterGap], b.Type))
		}
		warned := strings.Join(warnings, "\n")
		if strings.Join(got, " ") != c.want || !strings.Contains(warned, c.warning) || c.warning == "" && warned != "" || !record.IsIntervalFile(path) {
			t.Errorf("%s: got %v, %v, warnings %q; want %s", name, got, err, warned, c.want)
		}
	}
}

// Packets come every five seconds, so their times are late by up to that.
func TestOnlyLostPacketsOfIntervalsAreGaps(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	text, beatS := "timestamp,RR\n", 0.0
	for beatS < 300 {
		ms := 700 + random.IntN(200)
		beatS += float64(ms) / 1000
		if beatS < 100 || beatS > 130 {
			text += fmt.Sprintf("%.0f,%d\n", 1.7e12+5000*math.Ceil(beatS/5), ms)
		}
	}
	beats, _, err := record.ReadBeats(temp(t, "a.csv", text))
	gaps := slices.DeleteFunc(slices.Clone(beats), func(b record.Beat) bool { return !b.AfterGap })
	if err != nil || len(gaps) != 1 || math.Abs(gaps[0].TimeS-130) > 1.5 || math.Abs(beats[len(beats)-1].TimeS-beatS) > 1 {
		t.Errorf("gaps at %v, %v", gaps, err)
	}
}
