package valvefit

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"pulsescope/analysis/valve"
)

// verdicts orders a confusion matrix. All but the last can be true.
var verdicts = [...]valve.Verdict{valve.Stenosis, valve.Regurgitation, valve.Neither, valve.Inconclusive}

// Tally counts verdicts against the truth. Inconclusive counts as wrong.
type Tally struct {
	// confusion has a row for each truth, and a column for each verdict.
	confusion            [len(verdicts) - 1][len(verdicts)]int
	withMurmur, withNone Share
}

func tallyOf(s valve.Settings, patients []Patient) (t Tally) {
	for _, p := range patients {
		t.add(s, p)
	}
	return t
}

func (t *Tally) add(s valve.Settings, p Patient) {
	e, group := valve.Judge(s, "", p.Findings...), &t.withNone
	if p.Murmur {
		group = &t.withMurmur
	}
	group.Of++
	if e.Murmur != nil && *e.Murmur == p.Murmur {
		group.Right++
	}
	if p.Truth != "" {
		t.confusion[slices.Index(verdicts[:], p.Truth)][slices.Index(verdicts[:], e.Verdict)]++
	}
}

// Sensitivity is the share of murmurs that were heard.
func (t Tally) Sensitivity() Share { return t.withMurmur }

// Specificity is the share of the other patients who were found to have none.
func (t Tally) Specificity() Share { return t.withNone }

// recalls has, for each truth, the share of its patients who got that verdict.
func (t Tally) recalls() (shares [len(verdicts) - 1]Share) {
	for i, row := range t.confusion {
		for _, n := range row {
			shares[i].Of += n
		}
		shares[i].Right = row[i]
	}
	return shares
}

// typed reports whether there are patients of all three truths.
func (t Tally) typed() bool {
	recalls := t.recalls()
	return !slices.ContainsFunc(recalls[:], func(s Share) bool { return s.Of == 0 })
}

// Balanced is the mean of the three truths' recalls, in percent.
func (t Tally) Balanced() float64 {
	mean, _, _ := t.balanced()
	return mean
}

// balanced also gives a 95 % interval, by joining the recalls' own (the method
// of variance estimates recovery), which stays wide where a class is all right.
func (t Tally) balanced() (mean, low, high float64) {
	recalls := t.recalls()
	n := float64(len(recalls))
	for _, s := range recalls {
		from, to := s.interval()
		mean, low, high = mean+s.Percent()/n, math.Hypot(low, s.Percent()-from), math.Hypot(high, to-s.Percent())
	}
	return mean, mean - low/n, mean + high/n
}

// MarshalJSON writes the counts, and the figures with their intervals.
func (t Tally) MarshalJSON() ([]byte, error) {
	type percent struct {
		Percent  float64    `json:"percent"`
		Interval [2]float64 `json:"interval"`
	}
	var out struct {
		Confusion   map[valve.Verdict]map[valve.Verdict]int `json:"confusion"`
		Balanced    *percent                                `json:"balanced_accuracy"`
		Sensitivity Share                                   `json:"murmur_sensitivity"`
		Specificity Share                                   `json:"murmur_specificity"`
	}
	out.Confusion, out.Sensitivity, out.Specificity = map[valve.Verdict]map[valve.Verdict]int{}, t.withMurmur, t.withNone
	for i, row := range t.confusion {
		out.Confusion[verdicts[i]] = map[valve.Verdict]int{}
		for j, n := range row {
			out.Confusion[verdicts[i]][verdicts[j]] = n
		}
	}
	if mean, low, high := t.balanced(); t.typed() {
		out.Balanced = &percent{mean, [2]float64{low, high}}
	}
	return json.Marshal(out)
}

// Share is how many were right, of how many.
type Share struct {
	Right int `json:"right"`
	Of    int `json:"of"`
}

// Percent is the share in percent, or 0 of nobody.
func (s Share) Percent() float64 { return 100 * float64(s.Right) / float64(max(1, s.Of)) }

// interval is Wilson's 95 % interval, in percent.
func (s Share) interval() (low, high float64) {
	const z = 1.959964
	right, n := float64(s.Right), float64(s.Of)
	middle, half := right+z*z/2, z*math.Sqrt(right*(n-right)/max(1, n)+z*z/4)
	return max(0, 100*(middle-half)/(n+z*z)), 100 * (middle + half) / (n + z*z)
}

func (s Share) String() string {
	if s.Of == 0 {
		return "--"
	}
	low, high := s.interval()
	return fmt.Sprintf("%d/%d, %s", s.Right, s.Of, withInterval(s.Percent(), low, high))
}

func withInterval(percent, low, high float64) string {
	return fmt.Sprintf("%.0f %% (%.0f-%.0f)", percent, low, high)
}
