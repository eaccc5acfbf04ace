// Package accuracy holds the floors that the analyses reach on real recordings.
// It has tests only; they skip where the recordings are not at hand.
package accuracy

import (
	"encoding/csv"
	"errors"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
)

const corpusDir = "../../../../shared/corpus"

// records lists a dataset's files with the given ending, without that ending.
func records(t testing.TB, dataset, ending string) []string {
	t.Helper()
	if _, err := os.Stat(corpusDir); err != nil {
		t.Skip("no recordings in ../shared/corpus")
	}
	paths, _ := filepath.Glob(filepath.Join(corpusDir, dataset, "*"+ending))
	if len(paths) == 0 {
		t.Fatalf("no %s files in %s", ending, dataset)
	}
	for i := range paths {
		paths[i] = strings.TrimSuffix(paths[i], ending)
	}
	return paths
}

// signal reads the first channel of a kind whole.
func signal(t testing.TB, path string, kind acquisition.Kind) (samples []float64, rateHz float64) {
	t.Helper()
	r, err := record.Open(path, record.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	id := slices.IndexFunc(r.Channels(), func(c acquisition.Channel) bool { return c.Kind == kind })
	if id < 0 {
		t.Fatalf("%s has no %s channel", path, kind)
	}
	for b, err := r.Read(); !errors.Is(err, io.EOF); b, err = r.Read() {
		if err != nil {
			t.Fatal(err)
		}
		if b.Channel.ID == id {
			samples = append(samples, b.Samples...)
		}
	}
	return samples, r.Channels()[id].RateHz
}

// play hands samples to push, and calls second after each whole second of them.
func play(samples []float64, rateHz float64, push func([]float64), second func(timeS int)) {
	done := 0
	for s := 1; ; s++ {
		end := int(math.Ceil(float64(s) * rateHz))
		push(samples[done:min(end, len(samples))])
		done = end
		if end > len(samples) {
			return
		}
		second(s)
	}
}

// table reads a CSV file's rows by column name; a file that is absent has none.
func table(t testing.TB, path string) []map[string]string {
	t.Helper()
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		t.Fatal(err)
	}
	lines, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	var rows []map[string]string
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, name := range lines[0] {
			row[name] = line[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func number(t testing.TB, text string) float64 {
	t.Helper()
	v, err := strconv.ParseFloat(text, 64)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

// marks reads a record's reference times, such as its "beats".
func marks(t testing.TB, rec, kind string) []float64 {
	t.Helper()
	var timesS []float64
	for _, row := range table(t, rec+"."+kind+".csv") {
		timesS = append(timesS, number(t, row["time_s"]))
	}
	return timesS
}

// spans are stretches of time, each from its first number to its second.
type spans [][2]float64

func readSpans(t testing.TB, rec string, kinds ...string) spans {
	t.Helper()
	var all spans
	for _, kind := range kinds {
		for _, row := range table(t, rec+"."+kind+".csv") {
			all = append(all, [2]float64{number(t, row["start_s"]), number(t, row["end_s"])})
		}
	}
	return all
}

func (s spans) touch(fromS, toS float64) bool {
	return slices.ContainsFunc(s, func(span [2]float64) bool { return span[0] <= toS && fromS <= span[1] })
}

// tally counts events paired one to one with their reference.
type tally struct{ hit, extra, missed int }

// add pairs found with reference, both in order, outside the skipped spans.
func (c *tally) add(reference, found []float64, skip spans, toleranceS float64) {
	reference = slices.DeleteFunc(slices.Clone(reference), func(s float64) bool { return skip.touch(s, s) })
	i, hit := 0, 0
	for _, s := range found {
		for i < len(reference) && reference[i] < s-toleranceS {
			i++
		}
		if i < len(reference) && reference[i] <= s+toleranceS {
			hit, i = hit+1, i+1
		} else if !skip.touch(s-toleranceS, s+toleranceS) {
			c.extra++
		}
	}
	c.hit += hit
	c.missed += len(reference) - hit
}

func (c tally) f1() float64 { return 200 * float64(c.hit) / float64(2*c.hit+c.extra+c.missed) }

// ratePerMin is the rate of the events between two times, if there are three.
func ratePerMin(eventsS []float64, fromS, toS float64) (float64, bool) {
	after := func(s float64) int {
		i, _ := slices.BinarySearch(eventsS, math.Nextafter(s, math.Inf(1)))
		return i
	}
	inside := eventsS[after(fromS):after(toS)]
	if len(inside) < 3 {
		return 0, false
	}
	return 60 * float64(len(inside)-1) / (inside[len(inside)-1] - inside[0]), true
}

// atLeast and atMost log a figure and hold it to its bound.
func atLeast(t *testing.T, figure string, got, floor float64) {
	t.Helper()
	t.Logf("%s: %.2f", figure, got)
	if !(got >= floor) {
		t.Errorf("%s is %.2f, below %v", figure, got, floor)
	}
}

func atMost(t *testing.T, figure string, got, ceiling float64) {
	t.Helper()
	t.Logf("%s: %.2f", figure, got)
	if !(got <= ceiling) {
		t.Errorf("%s is %.2f, above %v", figure, got, ceiling)
	}
}
