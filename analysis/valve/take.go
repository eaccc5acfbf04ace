package valve

import (
	"math"
	"slices"

	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/internal/valvemodel"
)

const (
	// keptBeats bounds a take's memory. A longer one keeps an even sample.
	keptBeats = 256
	// Noise passes for a few beats now and then, so good beats must fill this
	// share of the time, or else come in a run this long.
	leastGoodShare, convincingRun = 0.3, 20
)

// faintestShare is the share of S1 and S2 below which a low murmur is not counted.
const faintestShare = 0.02

// leastS2 is the prominence below which S2 counts as hidden.
const leastS2 = 1.25

// Take gathers what an [Analyzer] hears at one site.
type Take struct {
	Site Site
	// FromS leaves out the beats that began before it.
	FromS float64

	kept            []*beat
	thinned         int // kept has one good beat in 1<<thinned
	beats, good     int
	goodS           float64
	run, longestRun int
	seconds         int
	lostS           map[Problem]float64
}

// Hear takes the next sound.
//
// Deprecated: use [Take.Add].
func (t *Take) Hear(s Sound) { t.Add(s) }

// Add takes the next sound.
func (t *Take) Add(s Sound) {
	b := s.ends
	if b == nil || b.startS < t.FromS {
		return
	}
	t.beats++
	if b.problem != "" {
		t.lose(b.problem, b.lengthS)
		return
	}
	if t.good%(1<<t.thinned) == 0 {
		t.kept = append(t.kept, b)
	}
	if len(t.kept) == keptBeats {
		for i := range keptBeats / 2 {
			t.kept[i] = t.kept[2*i]
		}
		t.kept, t.thinned = t.kept[:keptBeats/2], t.thinned+1
	}
	t.good, t.goodS, t.run = t.good+1, t.goodS+b.lengthS, t.run+1
	t.longestRun = max(t.longestRun, t.run)
}

// Second takes the result of each second.
func (t *Take) Second(r Result) {
	t.seconds++
	if r.Problem != "" && r.Problem != Settling {
		t.lose(r.Problem, 1)
	}
}

func (t *Take) lose(p Problem, lengthS float64) {
	if t.lostS == nil {
		t.lostS = map[Problem]float64{}
	}
	t.lostS[p], t.run = t.lostS[p]+lengthS, 0
}

// GoodBeats is how many beats so far are fit to be measured.
func (t *Take) GoodBeats() int { return t.good }

// Finding measures the good beats.
func (t *Take) Finding(s Settings) Finding {
	f := Finding{Site: t.Site, GoodBeats: t.good, Beats: t.beats}
	if f.Site == "" {
		f.Site = Unknown
	}
	if t.good < s.MinBeats || t.goodS < leastGoodShare*float64(t.seconds) && t.longestRun < convincingRun {
		f.Problem = t.worstProblem()
		return f
	}
	f.Timing, f.Figures, f.Envelope = t.timing(), t.figures(&s), t.curve(&s)
	f.Bands, f.Spectrogram = t.bands(), t.spectrogram()
	if t.s2Prominence() < leastS2 {
		f.Problem = HiddenS2
	} else {
		f.Problem = t.bandProblem(f.Bands)
	}
	if (f.Problem == "" || f.Problem == HiddenS2) && t.isCutOff() {
		f.Problem = Muffled
	}
	if f.Problem == "" || f.Problem == HiddenS2 {
		p := valvemodel.Fitted.MurmurProbability(f.Bands.model())
		f.MurmurProbability = hundredths(p)
		if p >= valvemodel.HeardFrom {
			f.Murmur = describe(f.Bands, f.Spectrogram)
		}
	}
	return f
}

// worstProblem is what cost the most time, if that was more than the good beats took.
func (t *Take) worstProblem() Problem {
	worst, lostS := FewBeats, t.goodS/2
	for _, p := range []Problem{SlowRate, NoSamples, Silence, NoTiming, Clipped, Noise} {
		if t.lostS[p] > lostS {
			worst, lostS = p, t.lostS[p]
		}
	}
	return worst
}

func (t *Take) timing() Timing {
	votes, most := map[Timing]int{}, BySound
	for _, b := range t.kept {
		votes[b.timing]++
		if votes[b.timing] > votes[most] {
			most = b.timing
		}
	}
	return most
}

func (t *Take) each(of func(*beat) float64) []float64 {
	values := make([]float64, len(t.kept))
	for i, b := range t.kept {
		values[i] = of(b)
	}
	return values
}

// level is the mean over the quieter two thirds of the beats. A murmur is in
// every beat, while breath, speech and rubbing only ever add to some.
func (t *Take) level(of func(*beat) float64) float64 {
	values := t.each(of)
	slices.Sort(values)
	return mean(values[:(2*len(values)+2)/3])
}

// ratio is positive and finite whatever the levels, and keeps four decimals.
func ratio(a, b float64) float64 {
	const least = 1e-4
	return math.Round(max(least, a/max(b, a*least, math.SmallestNonzeroFloat64))*1e4) / 1e4
}

func (t *Take) figures(s *Settings) *Figures {
	late := func(b *beat) []float64 { from, to := b.window(s); return b.envelope[from:to] }
	whole := func(b *beat) []float64 { from, to := b.systole(); return b.envelope[from:to] }
	overDiastole := func(of func([]float64) float64) float64 {
		return ratio(t.level(func(b *beat) float64 { return of(late(b)) }), t.level(func(b *beat) float64 { return of(b.diastole) }))
	}
	const s1Cells = 16 // by then S1 has peaked, and a murmur has hardly begun
	s1Peak := t.level(func(b *beat) float64 { return slices.Max(b.envelope[:s1Cells]) })
	end := t.level(func(b *beat) float64 { return mean(b.envelope[b.s2-8 : b.s2]) })
	// In a quiet room even a healthy systole stands above diastole in the low band.
	lowFloor := math.Hypot(t.level(func(b *beat) float64 { return b.lowDiastole }),
		faintestShare*t.level(func(b *beat) float64 { return b.lowSounds }))
	return &Figures{
		Area: overDiastole(mean), Power: overDiastole(meanSquare),
		Amplitude: ratio(t.level(func(b *beat) float64 { return slices.Max(late(b)) }),
			t.level(func(b *beat) float64 { return meanPeak(b.diastole, len(late(b))) })),
		LateShare: ratio(t.level(func(b *beat) float64 { return mean(late(b)) * float64(len(late(b))) }),
			t.level(func(b *beat) float64 { from, _ := b.systole(); return mean(b.envelope[from:b.s2]) * float64(b.s2-from) })),
		Swell:    ratio(t.level(func(b *beat) float64 { return mean(whole(b)) }), math.Sqrt(s1Peak)*math.Sqrt(end)),
		LowPitch: ratio(t.level(func(b *beat) float64 { return b.lowSystole }), lowFloor),
	}
}

// usualS2 is the median time from S1 to S2, in cells.
func (t *Take) usualS2() int {
	return int(dsp.Median(t.each(func(b *beat) float64 { return float64(b.s2) })))
}

// curve lines the beats up on S2.
func (t *Take) curve(s *Settings) *Curve {
	const cellMs = 1000 * cellS
	usual := beat{s2: t.usualS2()}
	from, to := usual.window(s)
	c := &Curve{
		StartMs: float64(-usual.s2)*cellMs + cellMs/2, StepMs: cellMs, S1Ms: float64(-usual.s2) * cellMs,
		WindowMs: [2]float64{float64(from-usual.s2) * cellMs, float64(to-usual.s2) * cellMs},
	}
	quiet := t.level(func(b *beat) float64 { return mean(b.diastole) })
	for i := -usual.s2; i < s2Cells; i++ {
		c.Level = append(c.Level, ratio(t.level(func(b *beat) float64 { return b.envelope[max(0, b.s2+i)] }), quiet))
	}
	return c
}

// s2Prominence is how far S2 stands above its sides, in its best band.
func (t *Take) s2Prominence() float64 {
	best := 0.0
	for band := range bands {
		at := func(i int) float64 { return t.level(func(b *beat) float64 { return b.around[band][i] }) }
		best = max(best, ratio(at(1), (at(0)+at(2))/2))
	}
	return best
}
