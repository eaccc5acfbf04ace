package content_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pulsescope/acquisition"
	"pulsescope/acquisition/internal/content"
	"pulsescope/acquisition/record"
)

const corpusFolder = "../../../../shared/corpus"

// sources groups the corpus's sets by where they were recorded, so that a fold
// shares no patient and no device with its fit.
var sources = [][]string{
	{"bidmc", "mimic_af", "circor", "cpsc2021"},
	{"motion", "breathing", "cinc2016-b", "infant"},
	{"mitdb", "svdb", "nstdb", "paced", "hypoxemia", "cinc2016-a", "apnea"},
	{"cinc2017", "welltory", "bmd-hs", "bmd-hs-more"},
	{"ludb", "wrist", "cinc2016-c", "cinc2016-d", "cinc2016-f"},
}

var classOfKind = map[acquisition.Kind]content.Class{
	acquisition.Pulse: content.Pulse, acquisition.ECG: content.ECG,
	acquisition.Resp: content.Breathing, acquisition.PCG: content.HeartSound,
}

// channel is the start of a recorded channel whose name says what it is.
type channel struct {
	set, name string
	class     content.Class
	rateHz    float64
	samples   []float64
}

func readSet(t *testing.T, set string) (channels []channel) {
	t.Helper()
	if _, err := os.Stat(corpusFolder); err != nil {
		t.Skip("no recordings in ../shared/corpus")
	}
	paths, _ := filepath.Glob(filepath.Join(corpusFolder, set, "*.hea"))
	if len(paths) == 0 {
		paths, _ = filepath.Glob(filepath.Join(corpusFolder, set, "*.wav"))
	}
	for _, path := range paths {
		r, err := record.Open(path, record.Options{})
		if err != nil {
			t.Fatal(err)
		}
		samples := make([][]float64, len(r.Channels()))
		for b, err := r.Read(); err == nil && b.StartS < content.LongestS; b, err = r.Read() {
			samples[b.Channel.ID] = append(samples[b.Channel.ID], b.Samples...)
		}
		for i, c := range r.Channels() {
			if class, known := classOfKind[c.Kind]; known {
				channels = append(channels, channel{set, filepath.Base(path) + " " + c.Name, class, c.RateHz, samples[i]})
			}
		}
		r.Close()
	}
	return channels
}

// confusion counts verdicts by the true class.
type confusion map[[2]content.Class]int

func (c confusion) add(truth, verdict content.Class) {
	if !verdict.IsWave() {
		verdict = content.Unknown
	}
	c[[2]content.Class{truth, verdict}]++
}

func (c confusion) percentages() (right, wrong float64) {
	total := 0.0
	for pair, n := range c {
		total += float64(n)
		if pair[0] == pair[1] {
			right += float64(n)
		} else if pair[1] != content.Unknown {
			wrong += float64(n)
		}
	}
	return 100 * right / total, 100 * wrong / total
}

func (c confusion) String() string {
	var table strings.Builder
	for _, truth := range content.WaveClasses {
		fmt.Fprintf(&table, "\n%-18s", truth)
		for _, verdict := range content.WaveClasses {
			fmt.Fprintf(&table, "%6d", c[[2]content.Class{truth, verdict}])
		}
	}
	right, wrong := c.percentages()
	return fmt.Sprintf("%.2f %% right, %.2f %% wrong%s", right, wrong, &table)
}

// The shipped weights were fitted on these channels; TestFit has the figures for
// sources that had no part in the fit.
func TestCorpusChannelsWithoutNames(t *testing.T) {
	verdicts := confusion{}
	for _, set := range slices.Concat(sources...) {
		for _, c := range readSet(t, set) {
			verdicts.add(c.class, content.Judge(c.samples, c.rateHz).Class)
		}
	}
	t.Log(verdicts)
	if right, wrong := verdicts.percentages(); right < 98 || wrong >= 0.5 {
		t.Error("want at least 98 % right and under 0.5 % wrong")
	}
}
