package view

import (
	"cmp"
	"strings"

	"pulsescope/analysis/ecg"
	"pulsescope/analysis/measure"
)

var (
	labelLetters = map[measure.Label]string{measure.Normal: "N", measure.Arrhythmia: "A", measure.Artifact: "?"}
	typeLetters  = map[ecg.BeatType]string{ecg.NormalBeat: "N", ecg.SupraventricularBeat: "S", ecg.VentricularBeat: "V", ecg.PacedBeat: "P", ecg.UnknownBeat: "?"}
)

// LabelLetter marks a beat on a wave; it is empty for one that has no label.
func LabelLetter(l measure.Label) string { return labelLetters[l] }

// ECGLetter marks an ECG beat by its type, or by its label if it has none.
func ECGLetter(b ecg.Beat) string { return cmp.Or(typeLetters[b.Type], labelLetters[b.Label]) }

// IsAbnormal reports whether a rhythm is one that is alarmed for.
func IsAbnormal(r ecg.Rhythm) bool {
	return r == ecg.AtrialFibrillation || r == ecg.VentricularTachycardia || r == ecg.VentricularFibrillation || r == ecg.Asystole
}

// RhythmTitle words an ECG rhythm, such as "atrial_fibrillation".
func RhythmTitle(rhythm string) string {
	words := strings.ReplaceAll(rhythm, "_", " ")
	first := min(1, len(words))
	return strings.ToUpper(words[:first]) + words[first:]
}
