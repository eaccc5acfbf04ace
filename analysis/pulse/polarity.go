package pulse

import "math"

// polarity finds which way up the wave is: a pulse rises faster than it falls,
// so its slope is skewed upwards.
type polarity struct {
	forced   int
	skew     float64 // running mean
	seconds  int
	measured int // grid samples so far
}

// sign takes in the newest slope and returns the polarity, given the present one.
func (p *polarity) sign(in *input, present float64, locked bool) float64 {
	end := in.sharp.end()
	if x := in.sharp.span(end-3*gridHz, end); end >= p.measured+gridHz/2 && end-len(x) >= in.unbrokenFrom() {
		p.measured = end
		if skew := skewness(x, 0.01*in.quantum); skew != 0 {
			// A settled pulse is not turned over by a spell of movement.
			memory := 4
			if locked {
				memory = 30
			}
			p.seconds = min(p.seconds+1, memory)
			p.skew += (max(-1, min(1, skew)) - p.skew) / float64(p.seconds)
		}
	}
	switch {
	case p.forced != 0:
		return math.Copysign(1, float64(p.forced))
	case p.skew < -0.3:
		return -1
	case p.skew > 0.1 || !locked && p.skew > -0.2:
		return 1 // a wave with no clear skew is taken as it comes
	}
	return present
}

// skewness is 0 if the deviation of x is under least.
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
