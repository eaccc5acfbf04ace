package record_test

import (
	"fmt"
	"math"
	"math/rand/v2"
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
