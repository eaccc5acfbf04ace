// Package output words and encodes what the commands write to standard output.
package output

import (
	"math"
	"time"
)

// JSONFormat is the version of every command's JSON.
const JSONFormat = 1

// Disclaimer ends each result that a person reads.
const Disclaimer = "Pulsescope is not a certified medical device."

func numberOrNull(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}

// durationText writes seconds as people read them, such as 8m0s.
func durationText(seconds float64) string {
	return time.Duration(seconds * float64(time.Second)).Round(100 * time.Millisecond).String()
}

// orEmpty makes a list that has nothing in it [] and not null.
func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}
