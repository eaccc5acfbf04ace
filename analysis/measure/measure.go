// Package measure holds a number together with how far it can be trusted.
package measure

import "math"

// Quality says how far a value can be trusted.
type Quality uint8

// The qualities, worst first. The zero value has no number.
const (
	Absent Quality = iota
	Doubtful
	Valid
)

// Value is a measure at one moment.
type Value struct {
	Quality Quality
	// Number means nothing while the value is absent.
	Number float64
	// Reason says, in a few words that a nurse can act on, why the value is
	// doubtful or absent.
	Reason string
}

// Of returns a valid value, or an absent one if number is not finite.
func Of(number float64) Value {
	if math.IsNaN(number) || math.IsInf(number, 0) {
		return None("Cannot be computed")
	}
	return Value{Quality: Valid, Number: number}
}

// None returns an absent value.
func None(reason string) Value { return Value{Reason: reason} }

// Doubt marks a valid value as doubtful. Any other keeps its own reason.
func (v Value) Doubt(reason string) Value {
	if v.Quality == Valid {
		v.Quality, v.Reason = Doubtful, reason
	}
	return v
}

// Present reports whether there is a number to show.
func (v Value) Present() bool { return v.Quality != Absent }

// Label is the judgement of a beat or of a run of beats.
type Label string

// The labels. The zero value is not yet known.
const (
	Unlabelled Label = ""
	Normal     Label = "normal"
	Arrhythmia Label = "arrhythmia"
	Artifact   Label = "artifact"
)

// Series is an evenly spaced curve for a figure. NaN breaks the line.
type Series struct {
	// Start and Step are in the unit of the horizontal axis: seconds from the
	// start of the stream, or hertz for a spectrum.
	Start, Step float64
	Y           []float64
}

// X is where point i lies on the horizontal axis.
func (s Series) X(i int) float64 { return s.Start + float64(i)*s.Step }
