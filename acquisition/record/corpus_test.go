package record_test

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
)

func corpus(t *testing.T, parts ...string) string {
	t.Helper()
	path := filepath.Join(append([]string{"..", "..", "..", "shared", "corpus"}, parts...)...)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("the corpus is absent: %v", err)
	}
	return path
}

type expectedChannel struct {
	Name    string
	Column  int
	RateHz  float64 `json:"rate_hz"`
	N       int
	Invalid int `json:"n_invalid"`
	First3  []*float64
	Mean    *float64
}

type expectedFile struct {
	Channels    []expectedChannel
	Annotations int       `json:"n_annotations"`
	OnsetsS     []float64 `json:"record_onsets_s"`
	MeanRateHz  float64   `json:"mean_rate_hz"`
}

func agrees(got float64, want *float64) bool {
	if want == nil {
		return math.IsNaN(got)
	}
	return math.Abs(got-*want) <= 1e-9+1e-7*math.Abs(*want)
}

func (want expectedChannel) matches(channel acquisition.Channel, samples []float64) bool {
	sum, valid := 0.0, 0
	for _, v := range samples {
		if !math.IsNaN(v) {
			sum, valid = sum+v, valid+1
		}
	}
	return len(samples) == want.N && valid == want.N-want.Invalid && agrees(sum/float64(valid), want.Mean) &&
		slices.EqualFunc(samples[:min(3, len(samples))], want.First3, agrees) &&
		(want.RateHz == 0 || agrees(channel.RateHz, &want.RateHz))
}

// The expected values come from wfdb-python, edfio, libsndfile and pandas.
func TestCorpusFormats(t *testing.T) {
	text, err := os.ReadFile(corpus(t, "formats", "expected.json"))
	if err != nil {
		t.Fatal(err)
	}
	var files map[string]expectedFile
	if err := json.Unmarshal(text, &files); err != nil || len(files) == 0 {
		t.Fatalf("%d expected files: %v", len(files), err)
	}
	for name, want := range files {
		t.Run(name, func(t *testing.T) {
			var options record.Options
			if name == "csv/heartpy_data.csv" { // the only one without a rate or times
				options.RateHz = 100
			}
			got := mustRead(t, corpus(t, "formats", name), options)
			isTable := strings.HasPrefix(name, "csv/")
			// A table leaves out its counters and clocks.
			if n := len(got.channels); n != len(want.Channels) && (!isTable || n == 0 || n < len(want.Channels)-2) {
				t.Fatalf("%d channels, want %d", n, len(want.Channels))
			}
			for i, channel := range got.channels {
				matches := func(w expectedChannel) bool { return w.matches(channel, got.samples[i]) }
				candidates := want.Channels
				if !isTable {
					candidates = candidates[i : i+1]
				}
				if !slices.ContainsFunc(candidates, matches) {
					t.Errorf("%+v with %d samples differs from %+v", channel, len(got.samples[i]), candidates[0])
				}
				if want.MeanRateHz != 0 && math.Abs(channel.RateHz/want.MeanRateHz-1) > 1e-3 {
					t.Errorf("rate %g Hz, want %g", channel.RateHz, want.MeanRateHz)
				}
			}
			if len(got.annotations) != want.Annotations {
				t.Errorf("%d annotations, want %d", len(got.annotations), want.Annotations)
			}
			if want.OnsetsS != nil && !slices.Equal(got.startsS, want.OnsetsS) {
				t.Errorf("blocks start at %v, want %v", got.startsS, want.OnsetsS)
			}
		})
	}
}
