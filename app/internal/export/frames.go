package export

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"pulsescope/acquisition"
	"pulsescope/ui/view"
)

// pieceSamples is about how many samples are in memory at once.
const pieceSamples = 1 << 19

// framing cuts a span into frames that hold a whole number of every channel's
// samples: EDF's data records, WFDB's frames, or the rows of a table.
type framing struct {
	channels []acquisition.Channel
	counts   []int // of each channel's samples in a frame
	frameS   float64
}

func nearlyWhole(v float64) bool { return v > 0.5 && math.Abs(v-math.Round(v)) < 1e-9*v }

// frame finds frames of about a second. Rates with no common period cannot share
// any, so then the fastest keeps its own and the others move to the nearest that fits.
func (w *writer) frame(channels []acquisition.Channel) framing {
	f := framing{channels: slices.Clone(channels)}
	for seconds := 1.0; seconds <= 60 && f.frameS == 0; seconds++ {
		if !slices.ContainsFunc(channels, func(c acquisition.Channel) bool { return !nearlyWhole(c.RateHz * seconds) }) {
			f.frameS = seconds
		}
	}
	if f.frameS == 0 {
		fastestHz := 0.0
		for _, c := range channels {
			fastestHz = max(fastestHz, c.RateHz)
		}
		f.frameS = max(1, math.Round(fastestHz)) / fastestHz
	}
	for i, c := range channels {
		count := c.RateHz * f.frameS
		if !nearlyWhole(count) {
			count = math.Ceil(count) // upwards, so that no sample is lost
			f.channels[i].RateHz = count / f.frameS
			w.warnf("%s is written at %.6g Hz, not %.6g Hz, by repeating samples: the format needs rates with a common period", c.Name, f.channels[i].RateHz, c.RateHz)
		}
		f.counts = append(f.counts, int(math.Round(count)))
	}
	return f
}

// commonFactor is the most parts that a frame can be split into.
func (f framing) commonFactor() (factor int) {
	for _, count := range f.counts {
		for count != 0 {
			factor, count = count, factor%count
		}
	}
	return factor
}

func (f framing) split(parts int) framing {
	f.counts, f.frameS = slices.Clone(f.counts), f.frameS/float64(parts)
	for i := range f.counts {
		f.counts[i] /= parts
	}
	return f
}

func (f framing) samples() (sum int) {
	for _, count := range f.counts {
		sum += count
	}
	return sum
}

// frames is how many it takes to cover a span.
func (f framing) frames(span view.Span) int {
	return max(1, int(math.Ceil((span.LengthS()-1e-3*f.frameS/float64(slices.Max(f.counts)))/f.frameS)))
}

// eachFrame visits the frames of the job's span, with each channel's samples.
// Those that are missing, or past the span's end, are NaN.
func (w *writer) eachFrame(f framing, s stage, visit func(n int, samples [][]float64) error) error {
	if err := w.checkPadding(); err != nil {
		return err
	}
	total, atOnce := f.frames(w.Span), max(1, pieceSamples/f.samples())
	timeS := func(n int) float64 { return w.Span.FromS + float64(n)*f.frameS }
	frame := make([][]float64, len(f.channels))
	for first := 0; first < total; first += atOnce {
		frames := min(atOnce, total-first)
		waves, err := w.rec.Waves(w.ctx, view.Span{FromS: timeS(first), ToS: min(timeS(first+frames), w.Span.ToS)}, f.channels...)
		if err != nil {
			return err
		}
		for i := range waves {
			for j, v := range waves[i].Y {
				if math.IsInf(v, 0) {
					waves[i].Y[j] = math.NaN()
				}
			}
			for len(waves[i].Y) < frames*f.counts[i] {
				waves[i].Y = append(waves[i].Y, math.NaN())
			}
		}
		for n := range frames {
			for i, count := range f.counts {
				frame[i] = waves[i].Y[n*count:][:count]
			}
			if err := visit(first+n, frame); err != nil {
				return err
			}
		}
		if err := w.reached(s, timeS(first+frames)); err != nil {
			return err
		}
	}
	return nil
}

// longestPaddedS is the longest break that is filled with missing samples. A clock
// that jumps by weeks would otherwise make gigabytes of nothing.
const longestPaddedS = 24 * 3600

func (w *writer) checkPadding() error {
	for _, b := range w.rec.Breaks {
		if lengthS := min(b.ToS, w.Span.ToS) - max(b.FromS, w.Span.FromS); lengthS > longestPaddedS && !w.Discontinuous {
			return fmt.Errorf("%s: nothing was recorded from %.0f s to %.0f s, and a break of over 24 h is not padded; export the spans before and after it, or use EDF+D",
				w.original.Path, b.FromS, b.ToS)
		}
	}
	return nil
}

// label is a channel's name, led by its kind if a reader could not tell that from it.
func label(c acquisition.Channel, clean func(string) string) string {
	kind := strings.ReplaceAll(string(c.Kind), "_", " ")
	for _, name := range []string{clean(c.Name), clean(kind + " " + c.Name)} {
		if name != "" && (c.Kind == acquisition.Other || acquisition.GuessKind(name) == c.Kind) {
			return name
		}
	}
	return clean(kind)
}

// decimal writes a number with a point, at most that many decimals and no exponent.
func decimal(v float64, decimals int) string {
	text := strconv.FormatFloat(v, 'f', decimals, 64)
	if decimals > 0 {
		text = strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
	}
	if text == "-0" {
		return "0"
	}
	return text
}
