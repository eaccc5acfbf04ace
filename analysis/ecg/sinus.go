package ecg

import "pulsescope/analysis/measure"

// TimingLabel is the label that variability goes by. A beat that is on time and began
// where the usual ones do is normal for that purpose, although its shape is unusual,
// as breathing can make it in a lead with a small QRS.
func (b Beat) TimingLabel() measure.Label {
	if b.Label == measure.Arrhythmia && b.Type == NormalBeat {
		return measure.Normal
	}
	return b.Label
}
