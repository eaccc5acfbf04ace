package valve

import (
	"math"
	"slices"

	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/internal/valvemodel"
)

const murmurBands, thirds = valvemodel.NumBands, valvemodel.Thirds

// murmurEdgesHz bound the bands in which a take is measured.
var murmurEdgesHz = [murmurBands + 1]float64{50, 100, 160, 250, 400, 700}

// murmurDelayCells is the delay of each band's filter.
var murmurDelayCells = [murmurBands]int{3, 3, 2, 1, 1}

// Bands are a take's levels in dB, each the median over its good beats, in five
// bands: 50–100, 100–160, 160–250, 250–400 and 400–700 Hz. Each is a ratio
// within one band, so the stethoscope's gain and colour cancel.
type Bands struct {
	// Systole is each third of systole over diastole.
	Systole [thirds][murmurBands]float64 `json:"systole"`
	// AfterS2 is the same as long after S2 as those thirds are after S1. It is
	// high where the stethoscope or the room rings.
	AfterS2 [thirds][murmurBands]float64 `json:"after_s2"`
	// Sounds is the mean of S1 and S2 over diastole.
	Sounds            [murmurBands]float64 `json:"sounds"`
	SystoleOverSounds [murmurBands]float64 `json:"systole_over_sounds"`
	S2OverS1          [murmurBands]float64 `json:"s2_over_s1"`
	// Unsteadiness is the interquartile range of systole over diastole from beat
	// to beat, over the root of the number of beats.
	Unsteadiness [murmurBands]float64 `json:"unsteadiness"`
}

func (b *Bands) model() *valvemodel.Bands { return (*valvemodel.Bands)(b) }

// hasSteadyMurmur needs no fitted model, so the takes that one is fitted to do not depend on it.
func (b *Bands) hasSteadyMurmur() bool {
	const leastExcessDB = 2
	early, late := b.model().PeakExcess()
	return max(early, late) >= leastExcessDB
}

// bandLevels are one beat's powers in one band, in dB.
type bandLevels struct {
	s1, s2, diastole float64
	systole, afterS2 [thirds]float64
}

func (l *bandLevels) sounds() float64       { return (l.s1 + l.s2) / 2 }
func (l *bandLevels) wholeSystole() float64 { return mean(l.systole[:]) }
func (l *bandLevels) peak() float64         { return max(l.s1, l.s2, slices.Max(l.systole[:])) }

func decibels(power float64) float64 { return 10 * math.Log10(max(power, math.SmallestNonzeroFloat64)) }

// measureBands takes the cells from the beat's start, of which length are its own.
// Between the sounds it takes medians, which a click or a knock does not move.
func (b *beat) measureBands(cells []cell, length, quietFrom, quietTo int) {
	// S2 is shorter than S1 by about this, and the next S1 may start as much early.
	const slackCells = 4
	from, to := b.systole()
	power := make([]float64, length)
	scratch := make([]float64, length)
	median := func(x []float64) float64 { return dsp.Median(scratch[:copy(scratch, x)]) }
	for band := range b.levels {
		for i := range power {
			power[i] = cells[min(len(cells)-1, i+murmurDelayCells[band])].murmurBand[band]
		}
		l := &b.levels[band]
		l.s1, l.s2 = decibels(mean(power[:from])), decibels(mean(power[b.s2:b.s2+s2Cells]))
		l.diastole = decibels(median(power[quietFrom:quietTo]))
		for third := range thirds {
			start, end := from+(to-from)*third/thirds, from+(to-from)*(third+1)/thirds
			echoEnd := min(b.s2+end, length) - slackCells
			l.systole[third] = decibels(median(power[start:end]))
			l.afterS2[third] = decibels(median(power[echoEnd-(end-start) : echoEnd]))
		}
	}
}

func hundredths(x float64) float64 { return math.Round(100*x) / 100 }

func (t *Take) inBand(band int, of func(*bandLevels) float64) []float64 {
	return t.each(func(b *beat) float64 { return of(&b.levels[band]) })
}

func (t *Take) bands() *Bands {
	var b Bands
	for band := range murmurBands {
		median := func(of func(*bandLevels) float64) float64 { return hundredths(dsp.Median(t.inBand(band, of))) }
		for third := range thirds {
			b.Systole[third][band] = median(func(l *bandLevels) float64 { return l.systole[third] - l.diastole })
			b.AfterS2[third][band] = median(func(l *bandLevels) float64 { return l.afterS2[third] - l.diastole })
		}
		b.Sounds[band] = median(func(l *bandLevels) float64 { return l.sounds() - l.diastole })
		b.SystoleOverSounds[band] = median(func(l *bandLevels) float64 { return l.wholeSystole() - l.sounds() })
		b.S2OverS1[band] = median(func(l *bandLevels) float64 { return l.s2 - l.s1 })
		rises := t.inBand(band, func(l *bandLevels) float64 { return l.wholeSystole() - l.diastole })
		b.Unsteadiness[band] = hundredths(interquartile(rises) / math.Sqrt(float64(len(rises))))
	}
	return &b
}

// Limits on a take's quality, in dB. Bands count from 0.
const (
	// The heart must rise this far above diastole from 100 to 250 Hz; and by
	// clearRiseDB, or else by riseMarginDB more than diastole itself varies.
	leastRiseDB, clearRiseDB, riseMarginDB = 5.5, 10.5, 2
	// It must rise this far in a band above 250 Hz.
	leastUpperRiseDB = 2.5
	// The top band may lie this far below band 1, and below band 3. Both are just
	// beyond the dullest real recording.
	mostFallDB, mostLastFallDB = 64, 32
	// From 100 to 400 Hz, S1 and S2 may vary this much from beat to beat.
	mostSoundSpreadDB = 10
	// A voice is weaker in band 0 than in band 1 by this, and its systole varies by this.
	voiceFallDB, voiceSpreadDB = 4, 5
)

// rise is how far the heart stands above diastole in a band, in dB.
func (t *Take) rise(band int) float64 {
	return dsp.Median(t.inBand(band, func(l *bandLevels) float64 { return l.peak() - l.diastole }))
}

// bandProblem says whether the bands in which murmurs lie carry the heart at all.
// If they do not, a quiet systole means nothing.
func (t *Take) bandProblem(b *Bands) Problem {
	var peak, rise [murmurBands]float64
	for band := range murmurBands {
		peak[band] = dsp.Median(t.inBand(band, (*bandLevels).peak))
		rise[band] = t.rise(band)
	}
	background := interquartile(t.inBand(2, func(l *bandLevels) float64 { return l.diastole }))
	switch {
	case max(rise[1], rise[2]) < max(leastRiseDB, min(clearRiseDB, background+riseMarginDB)):
		return Noise
	case !b.hasSteadyMurmur() && (max(rise[1], rise[2]) < background-riseMarginDB || t.hasSpeech(peak)):
		return Noise
	case max(rise[3], rise[4]) < leastUpperRiseDB, peak[1]-peak[4] > mostFallDB, peak[3]-peak[4] > mostLastFallDB:
		return Muffled
	}
	return ""
}

func interquartile(x []float64) float64 { return dsp.Quantile(x, 0.75) - dsp.Quantile(x, 0.25) }

// hasSpeech reports syllables that fall on some beats and not on others, or that
// pass for beats themselves.
func (t *Take) hasSpeech(peak [murmurBands]float64) bool {
	var sounds, systole []float64
	for band := 1; band <= 3; band++ {
		spread := func(of func(*bandLevels) float64) float64 { return interquartile(t.inBand(band, of)) }
		sounds = append(sounds, spread(func(l *bandLevels) float64 { return l.s1 }), spread(func(l *bandLevels) float64 { return l.s2 }))
		systole = append(systole, spread(func(l *bandLevels) float64 { return l.wholeSystole() - l.diastole }))
	}
	return mean(sounds) > mostSoundSpreadDB || peak[1]-peak[0] > voiceFallDB && mean(systole) > voiceSpreadDB
}
