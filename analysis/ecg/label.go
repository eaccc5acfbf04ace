package ecg

import (
	"math"
	"slices"

	"pulsescope/analysis/measure"
)

const (
	historyBeats = 160 // the longest rate window at the highest rate
	usualShape   = 0.8 // correlation with the dominant shape below which a beat is ectopic
)

// pastBeat is what labels and the rate need to know of a finished beat.
type pastBeat struct {
	timeS     float64
	intervalS float64 // 0 unless this and the beat before are credible and no gap lies between
	label     measure.Label
	early     bool
	clipped   bool
}

const (
	closeShape    = 0.97
	kinRival      = 0.6
	oddRival      = 0.4
	oddProminence = 5.0
	kinProminence = 3.5
	swingLimit    = 0.45
	kinFloor      = 0.3
	oddFloor      = 0.2
	clutterLimit  = 0.5
)

// credible reports whether candidate i is surely a beat: the less it stands out
// from its surroundings, the more closely it must repeat a known shape.
func (d *detector) credible(i int) bool {
	c := d.candidates[i]
	prominence := c.height / c.floor
	if d.moving() && !c.usual {
		return false
	}
	if c.likeness >= closeShape && c.height < 2*d.level {
		return prominence >= leastProminence
	}
	if d.clutter > clutterLimit {
		return false
	}
	if c.likeness >= sameFamily {
		return prominence >= kinProminence && c.floor < kinFloor*d.level && d.rival(i) < kinRival*c.height
	}
	return prominence >= oddProminence && c.floor < oddFloor*d.level && d.rival(i) < oddRival*max(c.height, d.level)
}

// rival is the height of the tallest wave within a second of candidate i that
// is no beat, nor part of one.
func (d *detector) rival(i int) (height float64) {
	reach, own := d.trace.samples(1), d.trace.samples(0.15)
	for j := len(d.candidates) - 1; j >= 0; j-- {
		c := &d.candidates[j]
		if off := c.centre - d.candidates[i].centre; off < -reach {
			break
		} else if off > reach || c.height <= height {
			continue
		}
		if !slices.ContainsFunc(d.candidates[max(0, j-2):min(j+3, len(d.candidates))], func(b candidate) bool {
			return b.chosen && max(b.centre-c.centre, c.centre-b.centre) <= own
		}) {
			height = c.height
		}
	}
	return height
}

// finish labels candidate i as a beat and reports it. The next beat is at
// sample next, or -1 if unknown, and the signal is usable up to sample end.
func (a *Analyzer) finish(i, next, end int) {
	t, d := a.trace, &a.detector
	c := d.candidates[i]
	kin, m := d.shapes.nearest(c.centre, 1)
	past := pastBeat{label: measure.Artifact, clipped: t.clipped(c.centre)}
	// An electrode that comes off makes one last jolt.
	credible := d.credible(i) && (c.usual || !a.lead.humming(t))

	var r float64
	if m.likeness < sameFamily && credible {
		kin, m = d.shapes.found(c.centre), fit{at: float64(c.centre)}
	}
	if credible {
		r = d.shapes.locate(kin, m.at, a.polarity)
	} else {
		r = m.at + kin.peak
	}
	past.timeS = a.timeS(r)
	if n := len(a.history); n > 0 {
		before := a.history[n-1]
		past.timeS = max(past.timeS, before.timeS+0.1)
		if credible && d.linked && before.label != measure.Artifact {
			past.intervalS = past.timeS - before.timeS
		}
	}

	beat := Beat{TimeS: max(past.timeS, a.startS)}
	if credible {
		past.early = a.premature(past.intervalS)
		past.label = measure.Normal
		if past.early || kin != d.shapes.dominant && d.shapes.match(d.shapes.dominant.template, c.centre).likeness < usualShape {
			past.label = measure.Arrhythmia
		}
		d.shapes.add(kin, m.at, past.early)
		a.sawBeat(past.timeS)
		a.lead.noteBeat(t, c.centre)
		if !past.clipped {
			beat.TEndS = a.tEndS(kin, int(math.Round(r)), next, end)
		}
	}
	d.settle(i, credible, kin == d.shapes.dominant)

	beat.Label = past.label
	a.finished = append(a.finished, beat)
	if len(a.history) == 2*historyBeats {
		a.history = slices.Delete(a.history, 0, historyBeats)
	}
	a.history = append(a.history, past)
}

// tEndS is the end of the T wave after the R peak at sample r, or 0.
func (a *Analyzer) tEndS(kin *family, r, next, end int) float64 {
	t := a.trace
	intervalS := a.detector.intervalS
	if next >= 0 {
		if a.detector.intervals.n < 3 {
			intervalS = t.seconds(next - r)
		}
		// Stop short of the next P wave.
		end = min(end, next-min(t.samples(0.2), (next-r)/4))
	}
	if intervalS == 0 {
		intervalS = 1
	}
	if next < 0 && t.seconds(end-r) < 0.45*math.Sqrt(intervalS) {
		return 0 // cut off
	}
	at, ok := a.tFinder.end(kin, r, end, intervalS)
	if !ok {
		return 0
	}
	return a.timeS(float64(at))
}

// premature reports whether an interval is short both against the recent mean
// and against the last interval that was on time. Breathing shortens intervals
// as much, but by degrees.
func (a *Analyzer) premature(intervalS float64) bool {
	var sum, n, onTimeS float64
	for _, b := range a.history[max(0, len(a.history)-8):] {
		if b.intervalS > 0 {
			sum, n = sum+b.intervalS, n+1
			if !b.early {
				onTimeS = b.intervalS
			}
		}
	}
	return intervalS > 0 && n > 0 && intervalS < (1-a.settings.PrematurePercent/100)*min(sum/n, onTimeS)
}
