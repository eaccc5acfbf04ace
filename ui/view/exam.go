package view

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"reflect"

	"pulsescope/analysis/valve"
)

// ValveTake is the kind of event whose detail is a [Take].
const ValveTake EventKind = "valve_take"

// Take is the sound of one site of a valve exam, kept to be played again.
type Take struct {
	Site valve.Site `json:"site"`
	// Span is when it was recorded. It is empty for a take from a file.
	Span Span `json:"span"`
	// File is the name of that file.
	File   string `json:"file,omitempty"`
	RateHz int    `json:"rate_hz"`
	// PCM is 16-bit little-endian samples, scaled to their peak; a missing one is 0.
	PCM []byte `json:"pcm"`
}

// Samples are the take's, from −1 to 1.
func (t Take) Samples() []float64 {
	x := make([]float64, len(t.PCM)/2)
	for i := range x {
		x[i] = float64(int16(binary.LittleEndian.Uint16(t.PCM[2*i:]))) / math.MaxInt16
	}
	return x
}

// LengthS is how long the take lasts.
func (t Take) LengthS() float64 { return float64(len(t.PCM)/2) / float64(max(1, t.RateHz)) }

// WAV is the take as a mono WAV file.
func (t Take) WAV() []byte {
	const headerBytes, formatBytes, pcmMono, twoBytesOf16Bits = 36, 16, 1<<16 | 1, 16<<16 | 2
	le, size := binary.LittleEndian, uint32(len(t.PCM)&^1)
	wav := append(le.AppendUint32([]byte("RIFF"), headerBytes+size), "WAVEfmt "...)
	for _, field := range []uint32{formatBytes, pcmMono, uint32(t.RateHz), 2 * uint32(t.RateHz), twoBytesOf16Bits} {
		wav = le.AppendUint32(wav, field)
	}
	return append(le.AppendUint32(append(wav, "data"...), size), t.PCM[:size]...)
}

// ParseTake reads the detail of a [ValveTake] event.
func ParseTake(detail []byte) (Take, error) {
	const leastRateHz, mostRateHz = 100, 48000
	var t Take
	if err := json.Unmarshal(detail, &t); err != nil {
		return Take{}, fmt.Errorf("valve take: %w", err)
	}
	if t.RateHz < leastRateHz || t.RateHz > mostRateHz {
		return Take{}, fmt.Errorf("valve take: its rate is %d Hz", t.RateHz)
	}
	return t, nil
}

// Exam is a valve exam with the verdict that was given at the time.
type Exam struct {
	TimeS float64
	valve.Evidence
	// Takes are the last of each site before it. The first release stored none.
	Takes map[valve.Site]Take
	// Err is why the evidence cannot be read, if so.
	Err error
}

// Exams gathers the valve exams among some events. One that was stored again
// with the physician's finding counts once.
func Exams(events []Event) (exams []Exam) {
	takes := map[valve.Site]Take{}
	for _, e := range events {
		if e.Kind == ValveTake {
			if t, err := ParseTake(e.Detail); err == nil { // the exam stands without its sound
				takes[t.Site] = t
			}
		}
		if e.Kind != ValveExam {
			continue
		}
		evidence, err := valve.ParseEvidence(e.Detail)
		if n := len(exams); err == nil && n > 0 && amends(evidence, exams[n-1].Evidence) {
			exams[n-1].Evidence = evidence
			continue
		}
		exams = append(exams, Exam{e.TimeS, evidence, maps.Clone(takes), err})
	}
	return exams
}

func amends(later, earlier valve.Evidence) bool {
	reworded := later.PhysicianFinding != earlier.PhysicianFinding
	later.PhysicianFinding = earlier.PhysicianFinding
	return reworded && reflect.DeepEqual(later, earlier)
}
