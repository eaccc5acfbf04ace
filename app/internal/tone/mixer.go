// Package tone makes the monitor's sounds and plays them.
package tone

import (
	"math"
	"sync"

	"pulsescope/analysis/alarm"
)

// RateHz is the sample rate of every sound.
const RateHz = 48000

// pulse is one note of a sound.
type pulse struct{ hz, lengthS, gapS float64 }

// burst is a priority's sound, and how often it starts again.
type burst struct {
	samples []float32
	everyS  float64
}

// The bursts follow the usual reading of IEC 60601-1-8: a higher priority is
// louder, faster and has more pulses.
var bursts = sync.OnceValue(func() map[alarm.Priority]burst {
	five := func(lastGapS float64) []pulse {
		return []pulse{{523, 0.15, 0.1}, {523, 0.15, 0.1}, {523, 0.15, 0.35}, {523, 0.15, 0.1}, {523, 0.15, lastGapS}}
	}
	return map[alarm.Priority]burst{
		alarm.High:   {render(1, 6, append(five(0.6), five(0)...)...), 8},
		alarm.Medium: {render(0.7, 6, pulse{440, 0.2, 0.18}, pulse{440, 0.2, 0.18}, pulse{440, 0.2, 0}), 15},
		alarm.Low:    {render(0.5, 6, pulse{392, 0.2, 0.2}, pulse{330, 0.2, 0}), 30},
	}
})

// render gives each pulse harmonics, so that it can be located, and heard by
// someone who has lost part of their hearing.
func render(level float64, harmonics int, pulses ...pulse) []float32 {
	var out []float32
	for _, p := range pulses {
		for i := range int(p.lengthS * RateHz) {
			tS, v, full := float64(i)/RateHz, 0.0, 0.0
			for k := 1.0; k <= float64(harmonics); k++ {
				v, full = v+math.Sin(2*math.Pi*k*p.hz*tS)/math.Sqrt(k), full+1/math.Sqrt(k)
			}
			rampS := 0.12 * p.lengthS
			out = append(out, float32(level*v/full*min(1, tS/rampS, (p.lengthS-tS)/rampS)))
		}
		out = append(out, make([]float32, int(p.gapS*RateHz))...)
	}
	return out
}

// Mixer joins the alarm tone with the other sounds. It is safe for concurrent
// use, and its zero value is silent.
type Mixer struct {
	mu       sync.Mutex
	gain     float32
	priority alarm.Priority
	at       int // samples since the burst began
	beep     []float32
	clip     []float32
}

// SetVolume sets the loudness of the alarms and the beep.
func (m *Mixer) SetVolume(percent float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.gain = float32(math.Pow(10, (percent-100)/80)) // 25 dB over the whole range
}

// Alarm sounds a priority from now on; zero is silence.
func (m *Mixer) Alarm(p alarm.Priority) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if p != m.priority {
		m.priority, m.at = p, 0
	}
}

var (
	beep    = sync.OnceValue(func() []float32 { return render(0.2, 1, pulse{880, 0.06, 0}) })
	startUp = sync.OnceValue(func() []float32 { return render(0.5, 6, pulse{659, 0.35, 0}) })
)

// Beep marks a pulse.
func (m *Mixer) Beep() { m.start(&m.beep, beep()) }

// SelfTest plays the tone that shows that the loudspeaker works.
func (m *Mixer) SelfTest() { m.start(&m.beep, startUp()) }

// Play plays a recording at RateHz, in place of any before it; nil stops it.
// Alarms are heard through it.
func (m *Mixer) Play(samples []float32) { m.start(&m.clip, samples) }

func (m *Mixer) start(voice *[]float32, samples []float32) {
	m.mu.Lock()
	defer m.mu.Unlock()
	*voice = samples
}

// Render fills out with the next samples.
func (m *Mixer) Render(out []float32) {
	all := bursts()
	m.mu.Lock()
	defer m.mu.Unlock()
	b := all[m.priority]
	for i := range out {
		v, clip := m.gain*next(&m.beep), next(&m.clip)
		if m.at < len(b.samples) {
			v, clip = m.gain*b.samples[m.at], clip/4
		}
		m.at++
		if m.at >= int(b.everyS*RateHz) {
			m.at = 0
		}
		out[i] = max(-1, min(1, v+clip))
	}
}

func next(voice *[]float32) (v float32) {
	if len(*voice) > 0 {
		v, *voice = (*voice)[0], (*voice)[1:]
	}
	return v
}
