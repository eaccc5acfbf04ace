package feed

import (
	"pulsescope/acquisition/record"
	"pulsescope/analysis"
	"pulsescope/analysis/measure"
)

// ListsBeats reports whether a file is to be read as beat intervals. With a rate
// or a kind, the user has said that it is a wave.
func ListsBeats(path string, o record.Options) bool {
	return o.RateHz == 0 && len(o.Kinds) == 0 && record.IsIntervalFile(path)
}

// ReadBeats reads an interval file in the analysis's terms.
func ReadBeats(path string) (beats []analysis.ListedBeat, warnings []string, err error) {
	listed, warnings, err := record.ReadBeats(path)
	for _, b := range listed {
		beats = append(beats, analysis.ListedBeat{TimeS: b.TimeS, AfterGap: b.AfterGap, Label: labelOf(b.Type)})
	}
	return beats, warnings, err
}

// labelOf reads a beat's letter. A bundle branch block's beats are sinus beats too.
func labelOf(beatType string) measure.Label {
	switch beatType {
	case "":
		return measure.Unlabelled
	case "N", "L", "R", "B":
		return measure.Normal
	case "X":
		return measure.Artifact
	}
	return measure.Arrhythmia
}
