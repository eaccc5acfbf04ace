package alarm

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"pulsescope/analysis/measure"
)

const (
	// baselineS is how much valid signal makes a measure's baseline.
	baselineS = 180
	// settledCV is the most that the pulse rate may vary during it.
	settledCV = 0.08
	// smoothingS is the time constant of the values compared with it.
	smoothingS  = 15
	stateDelayS = 30
)

// State is how far the patient is from their own settled baseline.
type State struct {
	// Learnt is the share of the baseline that has been taken.
	Learnt float64
	// Deviations has the measures that have both a baseline and a value now.
	Deviations []Deviation
}

// Deviation is one measure against its baseline.
type Deviation struct {
	Name          string
	Baseline, Now float64
	// SD is the distance in standard deviations, negative below the baseline.
	SD   float64
	Away bool
}

// Change says how far the measure has moved, as "+40 %" or "×3.5".
func (d Deviation) Change() string {
	if ratio := d.Now / d.Baseline; ratio >= 3 {
		return fmt.Sprintf("×%.1f", ratio)
	}
	return fmt.Sprintf("%+.0f %%", 100*(d.Now/d.Baseline-1))
}

const rateName, intervalName = "pulse rate", "pulse interval"

// stateMeasures are compared as logarithms, which makes each standard deviation
// a coefficient of variation. A few quiet minutes understate how much a well
// patient varies, so each has a least one.
var stateMeasures = [...]struct {
	name    string
	leastCV float64
	of      func(*Input) measure.Value
}{
	{rateName, 0.05, func(in *Input) measure.Value { return in.PulseRate }},
	{intervalName, 0.05, func(in *Input) measure.Value { return in.IntervalMs }},
	{"respiration", 0.1, func(in *Input) measure.Value { return in.Respiration }},
	{"HF", 0.2, func(in *Input) measure.Value { return in.HFMs }},
	{"MVW/PW", 0.5, func(in *Input) measure.Value { return in.MVWRatio }},
}

// firstSlowMeasure is the first of stateMeasures that is not the pulse rate in another form.
const firstSlowMeasure = 2

type baseline [len(stateMeasures)]struct {
	learning    []float64
	learnt      bool
	mean, sd    float64
	now         float64
	sinceValidS int
}

func (b *baseline) second(in *Input, s *Settings) State {
	var state State
	for i, m := range stateMeasures {
		own, v := &b[i], m.of(in)
		own.sinceValidS++
		if v.Quality == measure.Valid && v.Number > 0 && float64(in.TimeS) >= s.BaselineFromS {
			x := math.Log(v.Number)
			own.now, own.sinceValidS = own.now+(x-own.now)/smoothingS, 0
			if !own.learnt {
				own.learning = append(own.learning[max(0, len(own.learning)+1-baselineS):], x)
			}
		}
		// No measure has settled until the pulse rate has.
		if len(own.learning) == baselineS && (i == 0 || b[0].learnt) {
			mean, sd := stat.MeanStdDev(own.learning, nil)
			if i > 0 || sd <= settledCV {
				own.learning, own.learnt, own.mean, own.now, own.sd = nil, true, mean, mean, max(sd, m.leastCV)
			}
		}
		if own.learnt && own.sinceValidS < smoothingS {
			sd := (own.now - own.mean) / own.sd
			state.Deviations = append(slices.Grow(state.Deviations, len(b)-i),
				Deviation{m.name, math.Exp(own.mean), math.Exp(own.now), sd, math.Abs(sd) >= s.StateSD})
		}
	}
	state.Learnt = b.progress()
	return state
}

// progress counts the pulse rate's baseline and that of the first slow measure,
// which starts later. It does not wait for slow measures that have no valid numbers.
func (b *baseline) progress() float64 {
	share := func(i int) float64 {
		if b[i].learnt {
			return 1
		}
		return min(0.99, float64(len(b[i].learning))/baselineS)
	}
	slow, coming := 0.0, false
	for i := firstSlowMeasure; i < len(b); i++ {
		slow, coming = max(slow, share(i)), coming || len(b[i].learning) > 0 && b[i].sinceValidS < smoothingS
	}
	if b[0].learnt && !coming {
		return 1
	}
	return (share(0) + slow) / 2
}

// away lists the measures that count. Rate and interval are one fact, so they
// count once: otherwise any change of rate alone would be a change of state.
func (s State) away() []Deviation {
	away := make([]Deviation, 0, len(stateMeasures))
	for _, d := range s.Deviations {
		if d.Away && (d.Name != intervalName || len(away) == 0) {
			away = append(away, d)
		}
	}
	return away
}

// Changed reports whether two or more measures are away from their baselines.
func (s State) Changed() bool { return len(s.away()) >= 2 }

// Judged reports whether there are measures enough for a change to be seen.
func (s State) Judged() bool { return len(s.Deviations) >= 3 }

func (s State) describe() string {
	var parts []string
	for _, d := range s.away() {
		parts = append(parts, d.Name+" "+d.Change())
	}
	return strings.Join(parts, ", ")
}
