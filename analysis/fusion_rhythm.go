package analysis

import (
	"slices"

	"pulsescope/analysis/ecg"
	"pulsescope/analysis/measure"
)

// fuseRhythm lets a clean ECG overrule the pulse wave's verdict on the rhythm. The
// ECG times each beat better, and movement of a finger does not reach it.
func (e *Engine) fuseRhythm(row *Row) {
	if row.ECG.Rate.Quality != measure.Valid {
		return
	}
	verdict := &row.Pulse.Rhythm
	switch rhythm := ecg.Rhythm(row.ECGRhythm.Text); {
	case verdict.Label == measure.Normal && rhythm == ecg.AtrialFibrillation:
		verdict.Label, verdict.Reason = measure.Arrhythmia, "Irregular on the ECG"
	case verdict.Label == measure.Arrhythmia && (rhythm == ecg.Sinus || rhythm == ecg.Paced) && allNormal(e.beats.ecg):
		verdict.Label, verdict.Reason = measure.Normal, ""
	}
}

// allNormal reports whether there are beats enough to judge by, none of them early
// or disturbed.
func allNormal(beats []ecg.Beat) bool {
	const leastBeats = 6
	return len(beats) >= leastBeats && !slices.ContainsFunc(beats, func(b ecg.Beat) bool { return b.TimingLabel() != measure.Normal })
}
