package valveexam

import (
	"math"
	"slices"

	"pulsescope/acquisition"
	"pulsescope/app/internal/tone"
)

// longestClipS bounds what is kept for listening back.
const longestClipS = 60

// clip is a take's raw samples, NaN where they were missing.
type clip struct {
	rateHz  float64
	samples []float64
}

func (c *clip) add(b acquisition.Block) {
	if c.rateHz == 0 {
		c.rateHz = b.RateHz
	}
	if float64(len(c.samples)) < longestClipS*c.rateHz {
		c.samples = append(c.samples, b.Samples...)
	}
}

// audible is the clip at the loudspeaker's rate, without the sensor's offset, and
// as loud whatever its gain was.
func (c clip) audible() []float32 {
	const cutoffHz, peak = 20, 0.7
	if len(c.samples) < 4 {
		return nil
	}
	x, sizes := make([]float64, len(c.samples)), make([]float64, len(c.samples))
	offset, follow := math.NaN(), min(1, 2*math.Pi*cutoffHz/c.rateHz)
	for i, v := range c.samples {
		if math.IsNaN(offset) || math.IsInf(offset, 0) {
			offset = v
		}
		if offset += follow * (v - offset); math.Abs(v-offset) < math.MaxFloat32 {
			x[i], sizes[i] = v-offset, math.Abs(v-offset)
		}
	}
	// One knock on the sensor is cut off, rather than make the rest faint.
	slices.Sort(sizes)
	gain := peak / max(sizes[len(sizes)*999/1000], 1e-30)
	out := make([]float32, int(float64(len(x)-3)*tone.RateHz/c.rateHz))
	for i := range out {
		at, u := math.Modf(float64(i) * c.rateHz / tone.RateHz)
		out[i] = float32(max(-peak, min(peak, gain*catmullRom(x[int(at):], u))))
	}
	return out
}

// catmullRom is the curve through p[0:4], at the share u from p[1] to p[2].
// Straight lines would add a whine that is louder to the ear than the heart.
func catmullRom(p []float64, u float64) float64 {
	return p[1] + u/2*(p[2]-p[0]+u*(2*p[0]-5*p[1]+4*p[2]-p[3]+u*(3*(p[1]-p[2])+p[3]-p[0])))
}
