package record_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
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

func TestCorpusHobby(t *testing.T) {
	for name, want := range map[string]string{
		"heartpy_data.csv":          "pulse@100",
		"heartpy_data2.csv":         "pulse@117",
		"neurokit_resting_5min.csv": "ecg@100 pulse@100 resp@100",
	} {
		path := corpus(t, "hobby", name)
		got, err := read(t, path, record.Options{})
		if errors.Is(err, record.ErrNoRate) {
			got = mustRead(t, path, record.Options{RateHz: 100})
		}
		var channels []string
		for _, c := range got.channels {
			channels = append(channels, fmt.Sprintf("%s@%.0f", c.Kind, c.RateHz))
		}
		if strings.Join(channels, " ") != want || record.IsIntervalFile(path) {
			t.Errorf("%s: %v, %v; want waves %s", name, channels, err, want)
		}
	}
}

func TestCorpusIntervals(t *testing.T) {
	for name, beats := range map[string]int{
		"elitehrv_1.txt": 4202, "elitehrv_2.txt": 5295, "hrvanalysis_nn.txt": 1001, "polar_exercise.hrm": 4118,
		"polar_noisy.hrm": 3582, "rest_rri.txt": 911, "rhrv_example.beats": 17360,
	} {
		path := corpus(t, "rr", name)
		if got, err := record.ReadBeatTimes(path); len(got) != beats || !record.IsIntervalFile(path) {
			t.Errorf("%s: %d beats, %v; want an interval file of %d", name, len(got), err, beats)
		}
	}
}

// Real pulse waves, as a 10-bit board would log them, have the range of intervals in ms.
func TestCorpusWavesAreNotIntervals(t *testing.T) {
	random, dir := rand.New(rand.NewPCG(5, 6)), t.TempDir()
	tried, mistaken := 0, map[float64]int{}
	for _, set := range []string{"bidmc", "mimic_af"} {
		headers, _ := filepath.Glob(filepath.Join(corpus(t, set), "*.hea"))
		for _, header := range headers {
			got := mustRead(t, header, record.Options{})
			pulse := slices.IndexFunc(got.channels, func(c acquisition.Channel) bool { return c.Kind == acquisition.Pulse })
			wave := slices.DeleteFunc(got.samples[pulse], math.IsNaN)[:7500]
			low, high := slices.Min(wave), slices.Max(wave)
			for _, step := range []int{1, 2, 5} { // from 125 Hz
				for _, noise := range []float64{0, 15} {
					text := column(min(2000, len(wave)/step), func(i float64) float64 {
						return 350 + 500*(wave[int(i)*step]-low)/(high-low) + noise*random.NormFloat64()
					})
					if tried++; record.IsIntervalFile(write(t, dir, "a.csv", text)) {
						mistaken[noise]++
						t.Logf("%s at %d Hz with noise %g passes for intervals", filepath.Base(header), 125/step, noise)
					}
				}
			}
		}
	}
	// Added noise drowns the weakest pulses, and plain noise is like fibrillation.
	if t.Logf("%d waves, mistaken by noise: %v", tried, mistaken); tried == 0 || mistaken[0] > 0 || mistaken[15]*20 > tried/2 {
		t.Error("want no wave mistaken as recorded, and under 5 % with noise")
	}
}
