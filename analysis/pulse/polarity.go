package pulse

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// The wave is turned over below invertedSkew, and back above uprightSkew, or
	// above unclearSkew while no pulse is locked. The gap keeps it from flapping.
	invertedSkew, unclearSkew, uprightSkew = -0.22, -0.15, 0.1
	// Each skew is taken over skewSpan, and averaged over so many seconds.
	skewSpan                        = 4 * gridHz
	searchingMemoryS, lockedMemoryS = 5, 30
	// One jolt can give any skew, so each is capped.
	mostSlopeSkew, mostLevelSkew = 1, 1.5
	// A wave that varies by under stillQuanta steps of the converter has no skew.
	stillQuanta = 0.01
)

// polarity finds which way up the wave is. A pulse rises faster than it falls, and
// its peaks are narrower than its troughs, so both its slope and the wave itself
// are skewed upwards. Either can fail alone: a sensor's high-pass steepens the
// fall, and a tall second hump widens the peak.
type polarity struct {
	forced   int
	skew     float64 // running mean
	seconds  int
	measured int // grid samples so far
	level    []float64
}

// sign takes in the newest samples and returns the polarity, given the present one.
func (p *polarity) sign(in *input, present float64, locked bool) float64 {
	if end := in.sharp.end(); end >= p.measured+gridHz/2 {
		p.measured = end
		p.measure(in, max(end-skewSpan, in.unbrokenFrom()), end, locked)
	}
	switch {
	case p.forced != 0:
		return math.Copysign(1, float64(p.forced))
	case p.skew < invertedSkew:
		return -1
	case p.skew > uprightSkew || !locked && p.skew > unclearSkew:
		return 1 // a wave with no clear skew is taken as it comes
	}
	return present
}

func (p *polarity) measure(in *input, from, to int, locked bool) {
	y := in.wave.span(from, to)
	if len(y) < 2*gridHz {
		return
	}
	// The mean of the second around each sample stands for the baseline.
	p.level = resize(p.level, len(y)-gridHz)
	sum := floats.Sum(y[:gridHz])
	for i := range p.level {
		p.level[i] = y[i+gridHz/2] - sum/gridHz
		sum += y[i+gridHz] - y[i]
	}
	least := stillQuanta * in.quantum
	slope := skewness(in.sharp.span(from, to), least)
	if slope == 0 {
		return
	}
	// A locked pulse is not turned over by a spell of movement.
	memory := searchingMemoryS
	if locked {
		memory = lockedMemoryS
	}
	p.seconds = min(p.seconds+1, memory)
	skew := (max(-mostSlopeSkew, min(mostSlopeSkew, slope)) + max(-mostLevelSkew, min(mostLevelSkew, skewness(p.level, least)))) / 2
	p.skew += (skew - p.skew) / float64(p.seconds)
}

// skewness is E[(x − μ)³]/σ³, or 0 if σ is under least.
func skewness(x []float64, least float64) float64 {
	var s1, s2, s3 float64
	for _, v := range x {
		s1, s2, s3 = s1+v, s2+v*v, s3+v*v*v
	}
	n := float64(len(x))
	mean := s1 / n
	variance := s2/n - mean*mean
	if !(variance > max(1e-9*mean*mean, least*least, 1e-100)) {
		return 0
	}
	return (s3/n - 3*mean*variance - mean*mean*mean) / (variance * math.Sqrt(variance))
}
