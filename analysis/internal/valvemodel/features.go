// Package valvemodel holds the three small logistic models behind the valve
// verdict: their features, their weights, the decision that joins them, and
// their fit. docs/methods/valve.md gives the method.
package valvemodel

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A take is measured in so many frequency bands, and parts of systole.
const NumBands, Thirds = 5, 3

// Bands is valve.Bands, where its fields are described. All are in dB.
type Bands struct {
	Systole, AfterS2                                  [Thirds][NumBands]float64
	Sounds, SystoleOverSounds, S2OverS1, Unsteadiness [NumBands]float64
}

const (
	// maskingDB is how far below S1 and S2 a sound stops counting as a murmur. In
	// a quiet room even a healthy systole stands above diastole.
	maskingDB = 20
	// unsteadinessWeight is how many of Bands.Unsteadiness a murmur must clear.
	unsteadinessWeight = 3
	// ringingWeight allows for S1 ringing on for longer than S2.
	ringingWeight = 1.4
	// LowestMurmurBand leaves out 50 to 100 Hz, where the chest wall's own movement is.
	LowestMurmurBand = 1
	// kneeDB is where compress turns from linear to logarithmic.
	kneeDB = 3
)

// compress keeps a few very loud murmurs from setting a feature's scale.
func compress(dB float64) float64 { return math.Copysign(math.Log1p(math.Abs(dB)/kneeDB), dB) }

func mean(x []float64) float64 { return floats.Sum(x) / float64(len(x)) }

// Excess is how far a third of systole stands, in a band, above all that is no
// murmur: diastole, the ringing of S1 (judged by that of S2), the
// masking by S1 and S2, and what varies from beat to beat.
func (b *Bands) Excess(third, band int) float64 {
	power := func(dB float64) float64 { return math.Pow(10, dB/10) }
	floor := power(ringingWeight*max(0, b.AfterS2[third][band])) + power(b.Sounds[band]-maskingDB)
	return b.Systole[third][band] - 10*math.Log10(floor) - unsteadinessWeight*b.Unsteadiness[band]
}

// PeakExcess is the excess in the first and in the last two thirds of systole,
// each in its best band. A click fills only one third.
func (b *Bands) PeakExcess() (early, late float64) {
	early, late = math.Inf(-1), math.Inf(-1)
	for band := LowestMurmurBand; band < NumBands; band++ {
		middle := b.Excess(1, band)
		early, late = max(early, (b.Excess(0, band)+middle)/2), max(late, (middle+b.Excess(2, band))/2)
	}
	return early, late
}

func (b *Bands) murmurFeatures() []float64 {
	early, late := b.PeakExcess()
	middle := math.Inf(-1)
	for band := LowestMurmurBand; band < NumBands; band++ {
		middle = max(middle, b.Excess(1, band))
	}
	return []float64{compress(early), compress(middle), compress(late)}
}

// diseaseFeatures are nearly all of the take's ratios.
func (b *Bands) diseaseFeatures() []float64 {
	var x []float64
	for third := range Thirds {
		for _, dB := range b.Systole[third] {
			x = append(x, compress(dB))
		}
		x = append(x, compress(mean(b.AfterS2[third][:])))
	}
	return slices.Concat(x, b.SystoleOverSounds[:], b.S2OverS1[:], b.murmurFeatures())
}

// patternFeatures are systole's level in each band and in each third, and
// against S1 and S2 below and above 250 Hz.
func (b *Bands) patternFeatures() []float64 {
	const firstUpperBand = 3
	var x []float64
	for band := range NumBands {
		x = append(x, compress((b.Systole[0][band]+b.Systole[1][band]+b.Systole[2][band])/Thirds))
	}
	for third := range Thirds {
		x = append(x, compress(mean(b.Systole[third][:])))
	}
	return append(x, mean(b.SystoleOverSounds[:firstUpperBand]), mean(b.SystoleOverSounds[firstUpperBand:]))
}

// Take is the measured sound of one site.
type Take struct {
	Bands
	// Swell is valve.Figures.Swell.
	Swell float64
	// Site is a valve.Site.
	Site string
}

// shapeFeatures are what one take has of a murmur's type, wherever it was made.
func (t *Take) shapeFeatures() []float64 {
	return append(t.patternFeatures(), math.Log(t.Swell), mean(t.S2OverS1[:]))
}

// Exam is the usable takes of one patient.
type Exam struct {
	Takes []*Take
	// Base and Apex are among Takes, or nil: the aortic take or else the pulmonic,
	// and the mitral take or else the tricuspid.
	Base, Apex *Take
}

// Add takes a site's sound, unless another site was given the same.
func (e *Exam) Add(t *Take) {
	if slices.ContainsFunc(e.Takes, func(other *Take) bool { return other.Bands == t.Bands }) {
		return
	}
	e.Takes = append(e.Takes, t)
	switch {
	case t.Site == "aortic", t.Site == "pulmonic" && e.Base == nil:
		e.Base = t
	case t.Site == "mitral", t.Site == "tricuspid" && e.Apex == nil:
		e.Apex = t
	}
}

// Paired reports whether the base and the apex can be compared.
func (e Exam) Paired() bool { return e.Base != nil && e.Apex != nil }

func (e Exam) meanOf(features func(*Take) []float64) []float64 {
	sum := features(e.Takes[0])
	for _, t := range e.Takes[1:] {
		floats.Add(sum, features(t))
	}
	floats.Scale(1/float64(len(e.Takes)), sum)
	return sum
}

func (e Exam) diseaseFeatures() []float64 { return e.meanOf((*Take).diseaseFeatures) }

// patternFeatures are the mean over the sites, and then the base less the apex.
func (e Exam) patternFeatures() []float64 {
	contrast := e.Base.patternFeatures()
	floats.Sub(contrast, e.Apex.patternFeatures())
	return append(e.meanOf((*Take).shapeFeatures), contrast...)
}
