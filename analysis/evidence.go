package analysis

import (
	"pulsescope/analysis/breathing"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/internal/arterial"
	"pulsescope/analysis/internal/fusion"
	"pulsescope/analysis/measure"
	"pulsescope/analysis/pulse"
	"pulsescope/analysis/valve"
)

// evidence is what one channel says about one second, before it is weighed
// against the others. A stage fills in the part that is its own.
type evidence struct {
	Sensor
	timeS int
	// quality is how far the signal can be trusted, whatever it shows: from 0,
	// unusable, to 1, clean.
	quality float64

	pulse     pulse.Result
	ecg       ecg.Result
	arterial  arterial.Result
	sound     valve.Result
	breathing breathing.Result
	// number is a board's own figure, or a cavity sensor's displacement in µm.
	number measure.Value

	// lead and pulsation are what the rhythm is judged by; nil where there is none.
	lead      *fusion.Lead
	pulsation *fusion.Pulsation

	// The pulses that were finished during this second, and the ECG's beats of the last few.
	pulseBeats []pulse.Beat
	ecgBeats   []ecg.Beat

	beyondCalibration bool
}

// qualityOf grades a signal by how far its main number can be trusted.
func qualityOf(v measure.Value) float64 { return float64(v.Quality) / float64(measure.Valid) }
