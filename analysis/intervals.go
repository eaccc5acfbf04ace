package analysis

import (
	"math"
	"slices"

	"pulsescope/analysis/ecg"
	"pulsescope/analysis/hrv"
	"pulsescope/analysis/measure"
)

// ListedBeat is a beat from a file that lists them.
type ListedBeat struct {
	TimeS float64
	// AfterGap says that beats were lost before it, so the time since the last is no interval.
	AfterGap bool
	// Label is [measure.Unlabelled] if the file does not say.
	Label measure.Label
}

// Intervals is [ListedBeats] for an unbroken list of R-wave times.
func Intervals(timesS []float64, s Settings, l Listener) (durationS float64) {
	beats := make([]ListedBeat, len(timesS))
	for i, timeS := range timesS {
		beats[i].TimeS = timeS
	}
	return ListedBeats(beats, s, l)
}

// ListedBeats analyses a list of beats, as a chest strap or a Holter program
// exports it, in place of a wave. It gives the heart rate and its variability,
// and returns the time of the last beat.
func ListedBeats(beats []ListedBeat, s Settings, l Listener) (durationS float64) {
	if len(beats) == 0 {
		return 0
	}
	variability, next, oldest := hrv.New(s.HRV), 0, 0
	durationS = beats[len(beats)-1].TimeS
	for nowS := int(beats[0].TimeS) + 1; nowS <= int(math.Floor(durationS))+1; nowS++ {
		for ; next < len(beats) && beats[next].TimeS < float64(nowS); next++ {
			b := beats[next]
			if b.AfterGap {
				oldest = next
				variability.Lose()
			}
			variability.Add(b.TimeS, b.Label)
			if l.ECGBeat != nil {
				l.ECGBeat(ecg.Beat{TimeS: b.TimeS, Label: b.Label})
			}
		}
		for oldest < next && beats[oldest].TimeS < float64(nowS)-max(10, s.ECG.RateWindowS) {
			oldest++
		}
		row := Row{TimeS: nowS, ECG: ecg.Result{Rate: listedRate(beats[oldest:next])}, HRV: variability.Second(float64(nowS))}
		if next < len(beats) && beats[next].AfterGap {
			row.ECG.Rate = measure.None("Beats were lost")
		}
		if l.Row != nil {
			l.Row(row)
		}
	}
	if l.Variability != nil {
		l.Variability(variability.Final(durationS))
	}
	return durationS
}

// listedRate is the mean rate of unbroken beats, without the artifacts among them.
func listedRate(beats []ListedBeat) measure.Value {
	const fewestBeats = 3
	beats = slices.DeleteFunc(slices.Clone(beats), func(b ListedBeat) bool { return b.Label == measure.Artifact })
	if len(beats) < fewestBeats {
		return measure.None("Too few beats")
	}
	return measure.Of(60 * float64(len(beats)-1) / (beats[len(beats)-1].TimeS - beats[0].TimeS))
}
