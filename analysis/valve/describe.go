package valve

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pulsescope/analysis/internal/valvemodel"
)

// Murmur is a systolic murmur in a physician's words.
type Murmur struct {
	// Timing is early systolic, midsystolic, late systolic or holosystolic.
	Timing string `json:"timing"`
	// Shape is crescendo, decrescendo, crescendo-decrescendo or plateau.
	Shape string `json:"shape"`
	// Pitch is low, medium or high.
	Pitch string `json:"pitch"`
	// LevelDB is its level over diastole, in its best band.
	LevelDB float64 `json:"level_db"`
}

func (m Murmur) String() string { return fmt.Sprintf("%s, %s, %s-pitched", m.Timing, m.Shape, m.Pitch) }

// clearlyDB is a difference that the ear notices in a murmur.
const clearlyDB = 4

// describe words a murmur. Its pitch goes by how high it stays well above diastole.
func describe(b *Bands, s *Spectrogram) *Murmur {
	const mediumBand, mediumDB, highBand, highDB = 2, 12, 4, 18
	level := func(band int) float64 { return (b.Systole[0][band] + b.Systole[1][band] + b.Systole[2][band]) / thirds }
	best, most := 0, math.Inf(-1)
	for band := valvemodel.LowestMurmurBand; band < murmurBands; band++ {
		if excess := b.model().Excess(0, band) + b.model().Excess(1, band) + b.model().Excess(2, band); excess > most {
			best, most = band, excess
		}
	}
	m := &Murmur{Pitch: "low", LevelDB: hundredths(level(best))}
	switch {
	case level(highBand) >= highDB:
		m.Pitch = "high"
	case max(level(mediumBand), level(mediumBand+1)) >= mediumDB:
		m.Pitch = "medium"
	}
	m.Timing, m.Shape = timingAndShape(s.contour(murmurEdgesHz[best], murmurEdgesHz[min(best+2, murmurBands)]))
	return m
}

// contour is the level between two pitches, from just after S1's peak to just before S2.
func (s *Spectrogram) contour(fromHz, toHz float64) (levelsDB []float64) {
	const afterS1Ms, beforeS2Ms = 80, 20
	first, last := int(afterS1Ms/s.StepMs), int((-s.StartMs-beforeS2Ms)/s.StepMs)
	for row := first; row <= max(first, last); row++ {
		var cells []float64
		for _, near := range s.DB[row-1 : row+2] {
			for bin, dB := range near {
				if hz := s.StartHz + float64(bin)*s.StepHz; hz >= fromHz && hz <= toHz {
					cells = append(cells, float64(dB))
				}
			}
		}
		levelsDB = append(levelsDB, mean(cells))
	}
	return levelsDB
}

func timingAndShape(levelsDB []float64) (timing, shape string) {
	// The first fifth still has S1 in it.
	n := len(levelsDB)
	peak := n/5 + floats.MaxIdx(levelsDB[n/5:])
	top, early, end := levelsDB[peak], levelsDB[n/3], mean(levelsDB[max(0, n-2):])
	rises, falls := top-slices.Min(levelsDB[:peak+1]) >= clearlyDB, top-end >= clearlyDB
	switch {
	case rises && falls:
		return "midsystolic", "crescendo-decrescendo"
	case peak > n/2 && top-early >= clearlyDB && early < top/2:
		return "late systolic", "crescendo"
	case falls && end < max(clearlyDB, 2*top/3):
		return "early systolic", "decrescendo"
	case falls:
		return "holosystolic", "decrescendo"
	}
	return "holosystolic", "plateau"
}

// Words says what was heard at the site.
func (f Finding) Words() string {
	switch {
	case f.Murmur != nil && f.Problem != "":
		return "Murmur: " + f.Murmur.String() + ". " + f.Problem.Reason()
	case f.Problem != "":
		return f.Problem.Reason()
	case f.Murmur != nil:
		return "Murmur: " + f.Murmur.String()
	case f.Bands == nil:
		return "Measured"
	case f.MurmurProbability >= valvemodel.AbsentBelow:
		return "Borderline: perhaps a faint murmur"
	}
	return "No murmur"
}

// Loudest is the site whose murmur stands highest above diastole, if any has one.
func (e Evidence) Loudest() (loudest Finding, ok bool) {
	for _, f := range e.Sites {
		if f.Murmur != nil && (!ok || f.Murmur.LevelDB > loudest.Murmur.LevelDB) {
			loudest, ok = f, true
		}
	}
	return loudest, ok
}

// Certainty says how sure the verdict is, and how often such a verdict was right.
// It is empty unless the fitted models gave a verdict or found a murmur.
func (e Evidence) Certainty() string {
	a := e.Assessment
	if a == nil || a.Confidence == "" {
		return ""
	}
	words := "Confidence is " + a.Confidence
	if e.Verdict == Inconclusive {
		words += " that there is a murmur"
	}
	// Fewer cases than this say little.
	const leastCases = 10
	if a.Of < leastCases {
		return words + ". Too few such verdicts came up in cross-validation to say how often they are right."
	}
	return fmt.Sprintf("%s. In cross-validation such a verdict was right %d times of %d, among patients picked for study.", words, a.Right, a.Of)
}

// Details are the figures behind a site's words, in a sentence or two.
func (e Evidence) Details(f Finding) string {
	words := fmt.Sprintf("%d good beats of %d.", f.GoodBeats, f.Beats)
	if f.Figures == nil {
		return words
	}
	words += " S2 found " + f.Timing.Title() + "."
	if f.MurmurProbability > 0 {
		words += fmt.Sprintf(" Murmur score %.2f (a murmur from %.2f).", f.MurmurProbability, valvemodel.HeardFrom)
	}
	return words + fmt.Sprintf(" %s %.2f, swell %.2f, low pitch %.2f.", e.Measure.Title(), f.Figures.Of(e.Measure), f.Figures.Swell, f.Figures.LowPitch)
}

// Basis says what gave the verdict, and explains the figures of [Evidence.Details].
func (e Evidence) Basis() string {
	t := e.Thresholds
	limits := fmt.Sprintf("from %.3g (T2) as a murmur and from %.3g (T1) as stenosis", t.T2, t.T1)
	const key = " Area and low pitch (80 to 160 Hz) are systole's loudness in multiples of diastole's; swell is above 1 where systole is loudest in its middle."
	switch a := e.Assessment; {
	case a == nil:
		return fmt.Sprintf("Judged by thresholds, which count the late-systolic figure %s, a swell from %.3g and a low pitch from %.3g.%s", limits, t.Swell, t.LowPitch, key)
	case a.Disease != nil && a.Stenosis != nil:
		return fmt.Sprintf("Judged by the fitted models. Their scores, from 0 to 1 and not a patient's risk: disease %.2f, stenosis rather than regurgitation %.2f. "+
			"The plain rule would count the late-systolic figure %s.%s", *a.Disease, *a.Stenosis, limits, key)
	}
	return "Judged by the fitted murmur model. The plain rule would count the late-systolic figure " + limits + "." + key
}
