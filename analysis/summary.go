package analysis

import (
	"slices"

	"pulsescope/analysis/measure"
)

// Summary sums up trend rows. The zero value has seen none.
type Summary struct {
	Seconds int
	vitals  [vitalCount]struct {
		valid, doubtful []float32
		reasons         map[string]int
	}
	rhythms map[measure.Label]int
}

// Range is how one vital fared.
type Range struct {
	// Median, Low and High are of the valid numbers. Where there were none they
	// are of the doubtful ones, and Median is doubtful too.
	Median    measure.Value
	Low, High float64
	// ValidShare and DoubtfulShare are shares of the whole time.
	ValidShare, DoubtfulShare float64
	// Reason is the one most often given while the vital was not valid.
	Reason string
}

// Add counts one second.
func (s *Summary) Add(t *Trend) {
	s.Seconds++
	if s.rhythms == nil {
		s.rhythms = map[measure.Label]int{}
	}
	s.rhythms[t.Rhythm]++
	for v, value := range t.values {
		own := &s.vitals[v]
		switch value.Quality {
		case measure.Valid:
			own.valid = append(own.valid, float32(value.Number))
			continue
		case measure.Doubtful:
			own.doubtful = append(own.doubtful, float32(value.Number))
		}
		if value.Reason != "" {
			if own.reasons == nil {
				own.reasons = map[string]int{}
			}
			own.reasons[value.Reason]++
		}
	}
}

// Range sums up a vital, and reports whether its sensor was ever there.
func (s *Summary) Range(v Vital) (Range, bool) {
	own := &s.vitals[v]
	if len(own.valid)+len(own.reasons) == 0 {
		return Range{}, false
	}
	r := Range{ValidShare: s.share(len(own.valid)), DoubtfulShare: s.share(len(own.doubtful))}
	for reason, n := range own.reasons {
		if most := own.reasons[r.Reason]; n > most || n == most && reason < r.Reason {
			r.Reason = reason
		}
	}
	numbers := own.valid
	if len(numbers) == 0 {
		numbers = own.doubtful
	}
	r.Median = measure.None(r.Reason)
	if len(numbers) > 0 {
		slices.Sort(numbers)
		r.Median, r.Low, r.High = measure.Of(float64(numbers[len(numbers)/2])), float64(numbers[0]), float64(numbers[len(numbers)-1])
	}
	if len(own.valid) == 0 {
		r.Median = r.Median.Doubt(r.Reason)
	}
	return r, true
}

// RhythmShare is the share of the time for which the rhythm had a label.
func (s *Summary) RhythmShare(l measure.Label) float64 { return s.share(s.rhythms[l]) }

func (s *Summary) share(seconds int) float64 { return float64(seconds) / float64(max(1, s.Seconds)) }
