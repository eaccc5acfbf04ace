package pulse

// The second difference of a slope over a lag passes one band. These lags give two
// in the narrow slope, around 1.5 and 2.3 Hz, where a pulse has its power, and one in
// the sharp slope, around 7 Hz, where it has little. Breathing and drift lie below all.
var pulseBandLags = [...]int{12, 5}

const hissBandLag = 3

const (
	// Noise alone seldom reaches hissMargin times its mean power over a few seconds.
	// A wave that is hiss stays so up to twice that.
	hissMargin = 2.5
	// A weak pulse fades into the hiss and out again. So after any pulsation the hiss
	// must last as long, up to steadyHissS, unless the power has fallen to stilledShare, as it does
	// when a sensor that was being put on is let go.
	steadyHissS, stilledShare = 15, 0.02
	// Breathing at up to 20/min leaks under leakShare of the narrow slope's power into a band.
	leakShare = 0.1
)

// whiteGains are the powers of the pulse's bands over that of the hiss, in white noise.
var whiteGains = func() (gains [len(pulseBandLags)]float64) {
	for i, lag := range pulseBandLags {
		gains[i] = bandGain(narrowKernel, lag) / bandGain(sharpKernel, hissBandLag)
	}
	return gains
}()

// bandGain is the sum of the squared taps of an odd kernel's second difference.
func bandGain(kernel []float64, lag int) (sum float64) {
	tap := func(i int) float64 {
		if k := max(i, -i); k > 0 && k <= len(kernel) {
			return kernel[k-1] * float64(i/k)
		}
		return 0
	}
	for i := -len(kernel) - lag; i <= len(kernel)+lag; i++ {
		y := tap(i-lag) - 2*tap(i) + tap(i+lag)
		sum += y * y
	}
	return sum
}

// hissTest tells a wave that holds only the sensor's broadband noise.
type hissTest struct {
	// loudest is the greatest power of the pulse's bands in any pulsation.
	// That has been seen for pulsatingS in all, and not for the last seconds.
	loudest             float64
	pulsatingS, seconds int
}

// only reports, once a second, whether the pulse's bands have held no more from a
// position on than that noise puts there.
func (h *hissTest) only(in *input, from int) bool {
	pulse, hiss := bandPowers(in, from)
	margin := hissMargin
	if h.seconds > 0 {
		margin *= 2
	}
	if !(pulse < margin*hiss) {
		h.loudest, h.pulsatingS, h.seconds = max(h.loudest, pulse), h.pulsatingS+1, 0
		return false
	}
	h.seconds++
	return pulse < stilledShare*h.loudest || h.seconds >= min(h.pulsatingS, steadyHissS)
}

// bandPowers are those of the stronger of the pulse's bands and of the hiss, scaled to
// be equal in white noise.
func bandPowers(in *input, from int) (pulse, hiss float64) {
	bend := func(t *trace, i, lag int) float64 {
		y := t.at(i-lag) - 2*t.at(i) + t.at(i+lag)
		return y * y
	}
	var bands [len(pulseBandLags)]float64
	reach := len(narrowKernel) + pulseBandLags[0]
	for i := max(from, reach); i+pulseBandLags[0] < in.narrow.end(); i++ {
		if overlaps(in.gaps, i-reach, i+reach) {
			continue
		}
		hiss += bend(&in.sharp, i, hissBandLag)
		for k, lag := range pulseBandLags {
			bands[k] += (bend(&in.narrow, i, lag) - leakShare*in.narrow.at(i)*in.narrow.at(i)) / whiteGains[k]
		}
	}
	return max(bands[0], bands[1]), hiss
}
