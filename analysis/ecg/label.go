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

// finish labels candidate i as a beat and reports it. The next beat is at
// sample next, or -1 if unknown, and the signal is usable up to sample end.
func (a *Analyzer) finish(i, next, end int) {
	t, d := a.trace, &a.detector
	c := d.candidates[i]
	nearest, m := d.shapes.nearest(c.centre, 1)
	past := pastBeat{label: measure.Artifact, clipped: t.clipped(c.centre)}
	// An electrode that comes off or goes back on makes a jolt.
	credible := d.credible(i) && (c.usual || c.centre > a.lead.lastHum)

	var r float64
	if m.correlation < sameCluster && credible {
		nearest, m = d.shapes.newCluster(c.centre), fit{at: float64(c.centre)}
	}
	if credible {
		r = d.shapes.locate(nearest, m.at, a.polarity)
	} else {
		r = m.at + nearest.peak
	}
	past.timeS = a.timeS(r)
	if n := len(a.history); n > 0 {
		before := a.history[n-1]
		past.timeS = max(past.timeS, before.timeS+0.1)
		if credible && d.linked && c.run == d.last.run && before.label != measure.Artifact && !a.hidden(d.last.centre, c.centre) {
			past.intervalS = past.timeS - before.timeS
		}
	}

	beat := Beat{TimeS: max(past.timeS, a.startS)}
	if credible {
		past.early = a.premature(past.intervalS)
		past.label = measure.Normal
		if past.early || nearest != d.shapes.dominant && d.shapes.match(d.shapes.dominant.template, c.centre).correlation < usualShape {
			past.label = measure.Arrhythmia
		}
		d.shapes.add(nearest, m.at, past.early)
		a.noteBeatTime(past.timeS)
		a.lead.noteBeat(t, c.centre)
		if !past.clipped {
			beat.TEndS = a.tEndS(nearest, int(math.Round(r)), next, end)
		}
	}
	a.feedTracker()
	typed := a.tracker.Add(a.detection(&c, &d.last, past, next))
	d.commit(i, credible, nearest == d.shapes.dominant)

	beat.Type = a.beatType(&typed, past.early)
	if credible && beat.Type == VentricularBeat {
		past.label = measure.Arrhythmia
	}
	beat.Label = past.label
	a.finished = append(a.finished, beat)
	if len(a.history) == 2*historyBeats {
		a.history = slices.Delete(a.history, 0, historyBeats)
	}
	a.history = append(a.history, past)
}

// tEndS is the end of the T wave after the R peak at sample r, or 0.
func (a *Analyzer) tEndS(nearest *cluster, r, next, end int) float64 {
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
	at, ok := a.tFinder.end(nearest, r, end, intervalS)
	if !ok {
		return 0
	}
	return a.timeS(float64(at))
}

// premature reports whether an interval is short both against the recent mean
// and against the last interval that was on time. Breathing shortens intervals
// as much, but by degrees.
func (a *Analyzer) premature(intervalS float64) bool {
	const standstillS = 3 // no beat is early for being sooner than this
	var sum, n, onTimeS float64
	for _, b := range a.history[max(0, len(a.history)-8):] {
		if b.intervalS > 0 && b.intervalS < standstillS {
			sum, n = sum+b.intervalS, n+1
			if !b.early {
				onTimeS = b.intervalS
			}
		}
	}
	return intervalS > 0 && n > 0 && intervalS < (1-a.settings.PrematurePercent/100)*min(sum/n, onTimeS)
}
