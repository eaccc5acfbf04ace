package sim

import "math"

// Noise is a function of time, not a running generator, so a wave is the same
// however and whenever it is sampled. Each use has its own voice.

// white is noise of unit variance.
func (p *Patient) white(voice uint64, tS float64) float64 {
	return p.draw(voice, int64(math.Round(tS*1e6)))
}

// smooth is noise that takes a new value at each whole x and glides between.
func (p *Patient) smooth(voice uint64, x float64) float64 {
	whole := math.Floor(x)
	u := x - whole
	from, to := p.draw(voice, int64(whole)), p.draw(voice, int64(whole)+1)
	return from + (to-from)*u*u*(3-2*u)
}

// draw hashes its arguments (SplitMix64) to a nearly normal number: the sum of
// four uniform ones.
func (p *Patient) draw(voice uint64, n int64) float64 {
	z := uint64(n)*0x9E3779B97F4A7C15 + voice<<48 + p.scenario.Seed<<24
	z = (z ^ z>>30) * 0xBF58476D1CE4E5B9
	z = (z ^ z>>27) * 0x94D049BB133111EB
	z ^= z >> 31
	sum := float64(z&0xFFFF + z>>16&0xFFFF + z>>32&0xFFFF + z>>48)
	return (sum/0xFFFF - 2) * math.Sqrt(3)
}
