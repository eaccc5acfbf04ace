package tone

import (
	"context"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/gen2brain/malgo"
	"gonum.org/v1/gonum/dsp/fourier"

	"pulsescope/analysis/alarm"
)

func rendered(p alarm.Priority, seconds float64) []float32 {
	var m Mixer
	m.SetVolume(100)
	m.Alarm(p)
	out := make([]float32, int(seconds*RateHz))
	for chunk := range slices.Chunk(out, 1441) {
		m.Render(chunk)
	}
	return out
}

// pulsesIn finds the start and end of each stretch of sound, in seconds.
func pulsesIn(samples []float32) (pulses [][2]float64) {
	for i, v := range samples {
		tS := float64(i) / RateHz
		if math.Abs(float64(v)) < 0.01 {
			continue
		}
		if len(pulses) == 0 || tS-pulses[len(pulses)-1][1] > 0.02 {
			pulses = append(pulses, [2]float64{tS, tS})
		}
		pulses[len(pulses)-1][1] = tS
	}
	return pulses
}

func TestBurstsHaveTheirCountAndSpacing(t *testing.T) {
	type span = [2]float64
	short, long, third := span{0.05, 0.125}, span{0.125, 0.25}, span{0.175, 0.45}
	for priority, c := range map[alarm.Priority]struct {
		length span
		gaps   []span // the last is that between bursts
	}{
		alarm.High:   {span{0.075, 0.2}, []span{short, short, third, short, {0.35, 1.3}, short, short, third, short, {2.5, 15}}},
		alarm.Medium: {long, []span{long, long, {2.5, 30}}},
		alarm.Low:    {long, []span{long, {15, 60}}},
	} {
		pulses := pulsesIn(rendered(priority, 62))
		if len(pulses) <= 2*len(c.gaps) {
			t.Fatalf("%v: %d pulses in a minute", priority, len(pulses))
		}
		for i, p := range pulses[:2*len(c.gaps)] {
			length, gap, want := p[1]-p[0], pulses[i+1][0]-p[1], c.gaps[i%len(c.gaps)]
			if length < c.length[0] || length > c.length[1] || gap < want[0] || gap > want[1] {
				t.Errorf("%v pulse %d lasts %.3f s, then %.3f s of silence", priority, i+1, length, gap)
			}
		}
	}
}

func TestPulsesAreRichInHarmonicsAndLouderWithPriority(t *testing.T) {
	var quieter float32
	for priority := alarm.Low; priority <= alarm.High; priority++ {
		samples, wave := rendered(priority, 0.2), make([]float64, RateHz) // bins of 1 Hz
		for i, v := range samples {
			wave[i] = float64(v)
		}
		spectrum := fourier.NewFFT(RateHz).Coefficients(nil, wave)
		pitch, harmonics := 1, 0
		for hz := range spectrum {
			if cmplx.Abs(spectrum[hz]) > cmplx.Abs(spectrum[pitch]) {
				pitch = hz
			}
		}
		for hz := 2 * pitch; hz <= 4000; hz += pitch {
			if hz >= 300 && 20*math.Log10(cmplx.Abs(spectrum[hz])/cmplx.Abs(spectrum[pitch])) > -15 {
				harmonics++
			}
		}
		if peak := slices.Max(samples); pitch < 150 || pitch > 1000 || harmonics < 4 || peak <= quieter || peak >= 1 {
			t.Errorf("%v: pitch %d Hz, %d harmonics within 15 dB, peak %v", priority, pitch, harmonics, peak)
		}
		quieter = slices.Max(samples)
	}
}

func TestNoAlarmIsSilence(t *testing.T) {
	if pulses := pulsesIn(rendered(0, 5)); len(pulses) > 0 {
		t.Errorf("sound at %v", pulses)
	}
}

func TestDeviceTakesTheMixersSamples(t *testing.T) {
	var m Mixer
	m.SelfTest()
	ctx, cancel := context.WithCancel(t.Context())
	// The library's BackendNull is the number of miniaudio's custom backend; the null one follows it.
	if err := play(ctx, &m, []malgo.Backend{malgo.BackendNull + 1}, cancel); err != nil {
		t.Fatal(err)
	}
	if len(m.beep) >= len(startUp()) {
		t.Error("the start-up tone was not played")
	}
}
