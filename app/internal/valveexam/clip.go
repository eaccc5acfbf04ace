package valveexam

import (
	"math"
	"slices"

	"pulsescope/acquisition"
	"pulsescope/app/internal/tone"
)

// longestClipS bounds what is kept for listening back.
const longestClipS = 45

// clip is a take's raw samples, NaN where they were missing.
type clip struct {
	rateHz  float64
	samples []float64
	startS  float64
}

func (c *clip) add(b acquisition.Block) {
	if c.rateHz == 0 {
		c.rateHz, c.startS = b.RateHz, b.StartS
	}
	room := max(0, int(longestClipS*c.rateHz)-len(c.samples))
	c.samples = append(c.samples, b.Samples[:min(room, len(b.Samples))]...)
}

// centred is the clip without the sensor's offset, and 0 where it has no sample.
func (c clip) centred() []float64 {
	const cutoffHz = 5
	x := make([]float64, len(c.samples))
	offset, follow := math.NaN(), min(1, 2*math.Pi*cutoffHz/c.rateHz)
	for i, v := range c.samples {
		if math.IsNaN(offset) || math.IsInf(offset, 0) {
			offset = v
		}
		offset += follow * (v - offset)
		if math.Abs(v-offset) < math.MaxFloat32 {
			x[i] = v - offset
		}
	}
	return x
}

// audible is the clip at the loudspeaker's rate, as loud whatever its gain was.
func (c clip) audible() []float32 {
	const peak = 0.7
	if len(c.samples) < 4 {
		return nil
	}
	x, sizes := c.centred(), make([]float64, len(c.samples))
	for i, v := range x {
		sizes[i] = math.Abs(v)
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
