package analysis

import (
	"math"

	"pulsescope/analysis/ecg"
	"pulsescope/analysis/hrv"
	"pulsescope/analysis/measure"
)

// Intervals analyses a list of R-wave times, as a chest strap exports them, in
// place of a wave. It gives the heart rate and its variability, and returns the
// time of the last beat.
func Intervals(timesS []float64, s Settings, l Listener) (durationS float64) {
	if len(timesS) == 0 {
		return 0
	}
	variability, next, oldest := hrv.New(s.HRV), 0, 0
	durationS = timesS[len(timesS)-1]
	for nowS := int(timesS[0]) + 1; nowS <= int(math.Floor(durationS))+1; nowS++ {
		for ; next < len(timesS) && timesS[next] < float64(nowS); next++ {
			// Such files do not say which beats are normal; the exclusion rules decide.
			variability.Add(timesS[next], measure.Normal)
			if l.ECGBeat != nil {
				l.ECGBeat(ecg.Beat{TimeS: timesS[next]})
			}
		}
		for oldest < next && timesS[oldest] < float64(nowS)-max(10, s.ECG.RateWindowS) {
			oldest++
		}
		row := Row{TimeS: nowS, ECG: ecg.Result{Rate: measure.None("Too few beats")}, HRV: variability.Second(float64(nowS))}
		if n := next - oldest; n >= 3 {
			row.ECG.Rate = measure.Of(60 * float64(n-1) / (timesS[next-1] - timesS[oldest]))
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
