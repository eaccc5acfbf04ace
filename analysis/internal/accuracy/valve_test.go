package accuracy

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/internal/valvemodel"
	"pulsescope/analysis/valve"
)

// alteration gives a recording as another sensor would have made it.
type alteration func(sound []float64, rateHz float64) ([]float64, float64)

func scaled(gain float64) alteration {
	return func(sound []float64, rateHz float64) ([]float64, float64) {
		return floats.ScaleTo(make([]float64, len(sound)), gain, sound), rateHz
	}
}

// resampled cuts or pads the spectrum.
func resampled(toHz float64) alteration {
	return func(sound []float64, rateHz float64) ([]float64, float64) {
		// Whole seconds keep both lengths whole, and quick to transform.
		seconds := len(sound)/int(rateHz) + 1
		padded := make([]float64, seconds*int(rateHz))
		copy(padded, sound)
		spectrum := make([]complex128, seconds*int(toHz)/2+1)
		copy(spectrum, fourier.NewFFT(len(padded)).Coefficients(nil, padded))
		out := fourier.NewFFT(seconds*int(toHz)).Sequence(nil, spectrum)
		floats.Scale(1/float64(len(padded)), out)
		return out[:int(float64(len(sound))*toHz/rateHz)], toHz
	}
}

// shaped multiplies the spectrum by a gain for each frequency.
func shaped(gain func(hz float64) float64) alteration {
	return func(sound []float64, rateHz float64) ([]float64, float64) {
		padded := make([]float64, (len(sound)/int(rateHz)+1)*int(rateHz))
		copy(padded, sound)
		fft := fourier.NewFFT(len(padded))
		spectrum := fft.Coefficients(nil, padded)
		for i := range spectrum {
			spectrum[i] *= complex(gain(fft.Freq(i)*rateHz)/float64(len(padded)), 0)
		}
		return fft.Sequence(nil, spectrum)[:len(sound)], rateHz
	}
}

func tilted(dBPerOctave float64) alteration {
	return shaped(func(hz float64) float64 { return math.Pow(10, dBPerOctave*math.Log2(max(hz, 20)/100)/20) })
}

// rubbed adds bursts of broad noise, each as loud as the whole sound, for most of the time.
func rubbed(sound []float64, rateHz float64) ([]float64, float64) {
	random, filter := rand.New(rand.NewPCG(1, 2)), dsp.BandPass(2, 80, 700, rateHz)
	out, sd, level := make([]float64, len(sound)), stat.StdDev(sound, nil), 0.0
	for i, x := range sound {
		if random.Float64() < 5/rateHz {
			level = 2 * sd * random.Float64()
		}
		out[i] = x + filter.Step(level*random.NormFloat64())
	}
	return out, rateHz
}

// spokenOver adds syllables of a buzzing voice, a third as loud as the whole sound.
func spokenOver(sound []float64, rateHz float64) ([]float64, float64) {
	sd := stat.StdDev(sound, nil)
	random, out := rand.New(rand.NewPCG(math.Float64bits(sd)>>40, 2)), slices.Clone(sound)
	for at := 0; at < len(out); at += int(rateHz * (0.02 + 0.12*random.ExpFloat64())) {
		length, level, hz := int(rateHz*(0.1+0.2*random.Float64())), sd*(0.4+0.8*random.Float64()), 100+50*random.Float64()
		for i := range min(length, len(out)-at) {
			swell := math.Sin(math.Pi * float64(i) / float64(length))
			for harmonic := 1.0; harmonic <= 6; harmonic++ {
				out[at+i] += level / harmonic * swell * swell * math.Sin(2*math.Pi*harmonic*hz*float64(i)/rateHz)
			}
		}
		at += length
	}
	return out, rateHz
}

// someExams are the supine BMD-HS exams at the aortic and mitral areas, and CinC's training-c.
func someExams(t *testing.T) (some []examinee) {
	for _, e := range examinees(t) {
		if e.truth != valvemodel.Borderline && (e.source == "cinc2016-c" || e.source == "bmd-hs" && e.posture == "supine") {
			n := min(2, len(e.paths))
			e.paths, e.findings = e.paths[:n], e.findings[:n]
			some = append(some, e)
		}
	}
	return some
}

func TestCorpusValveVerdictIgnoresGainRateAndTilt(t *testing.T) {
	for name, alter := range map[string]alteration{
		"×−0.1": scaled(-0.1), "2 kHz": resampled(2000), "11.025 kHz": resampled(11025), "+2 dB an octave": tilted(2), "−2 dB an octave": tilted(-2),
	} {
		for _, e := range someExams(t) {
			if got, want := e.altered(t, alter).judge(), e.judge(); got.Verdict != want.Verdict {
				t.Errorf("%s, %s: %s, not %s", e.patient, name, got.Verdict, want.Verdict)
			}
		}
	}
}

func TestCorpusValveSpoiltSoundIsInconclusive(t *testing.T) {
	for name, alter := range map[string]alteration{
		"rubbed":               rubbed,
		"nothing above 200 Hz": shaped(func(hz float64) float64 { return max(0, min(1, (200-hz)/40)) }),
	} {
		for _, e := range someExams(t) {
			v := e.altered(t, alter).judge()
			if v.Verdict != valve.Inconclusive || v.Advice == "" {
				t.Errorf("%s (%s), %s: %s", e.patient, e.label, name, v.Verdict)
			}
		}
	}
}

// lowPassed is a Butterworth filter at 200 Hz, run forward.
func lowPassed(order int) alteration {
	return func(sound []float64, rateHz float64) ([]float64, float64) {
		filter, out := dsp.LowPass(order, 200, rateHz), make([]float64, len(sound))
		for i, x := range sound {
			out[i] = filter.Step(x)
		}
		return out, rateHz
	}
}

// lowPassedBothWays is that filter run forward and back, which doubles its slope.
func lowPassedBothWays(order float64) alteration {
	return shaped(func(hz float64) float64 { return 1 / (1 + math.Pow(hz/200, 2*order)) })
}

// in16Bits adds white noise, as a share of the peak, and rounds as a WAV file does.
func in16Bits(alter alteration, noiseShare float64) alteration {
	return func(sound []float64, rateHz float64) ([]float64, float64) {
		const peakCounts = 0.8 * math.MaxInt16
		out, rateHz := alter(sound, rateHz)
		random, peak := rand.New(rand.NewPCG(math.Float64bits(stat.StdDev(sound, nil))>>40, 2)), floats.Norm(out, math.Inf(1))
		for i, x := range out {
			out[i] = math.Round(peakCounts * (x/peak + noiseShare*random.NormFloat64()))
		}
		return out, rateHz
	}
}

// A gentle low-pass leaves a sound like that of a dull stethoscope, so some verdicts
// remain. The limits are those in docs/accuracy-and-speed.md.
func TestCorpusValveLowPassSeldomLeavesAVerdict(t *testing.T) {
	const hiss = 0.001 // 60 dB under the peak
	wall := shaped(func(hz float64) float64 { return max(0, math.Copysign(1, 200-hz)) })
	for _, c := range []struct {
		name         string
		alter        alteration
		given, wrong float64
	}{
		{"brick wall", in16Bits(wall, 0), 0, 0},
		{"brick wall, hiss", in16Bits(wall, hiss), 0, 0},
		{"order 4 both ways", in16Bits(lowPassedBothWays(4), 0), 0, 0},
		{"order 4 both ways, hiss", in16Bits(lowPassedBothWays(4), hiss), 1, 0},
		{"order 8", in16Bits(lowPassed(8), 0), 0, 0},
		{"order 8, hiss", in16Bits(lowPassed(8), hiss), 2, 0},
		{"order 6", in16Bits(lowPassed(6), 0), 0, 0},
		{"order 6, hiss", in16Bits(lowPassed(6), hiss), 8, 0},
		{"order 4", in16Bits(lowPassed(4), 0), 7, 1},
		{"order 4, hiss", in16Bits(lowPassed(4), hiss), 18, 0},
	} {
		given, wrong := verdictsThrough(t, c.alter)
		atMost(t, c.name+": verdicts given", given, c.given)
		atMost(t, c.name+": wrong ones", wrong, c.wrong)
	}
}

// verdictsThrough counts the altered exams that are not inconclusive, and the wrong ones of those.
func verdictsThrough(t *testing.T, alter alteration) (given, wrong float64) {
	for _, e := range someExams(t) {
		v := e.altered(t, alter).judge()
		if v.Verdict == valve.Inconclusive {
			continue
		}
		given++
		if outcomeOf(v) != e.truth {
			wrong++
		}
	}
	return given, wrong
}

func TestCorpusValveMurmursAreDescribedAsListenersDid(t *testing.T) {
	words := map[string]string{"Holosystolic": "holosystolic", "Early-systolic": "early systolic", "Mid-systolic": "midsystolic",
		"Plateau": "plateau", "Decrescendo": "decrescendo", "Diamond": "crescendo-decrescendo", "Low": "low", "Medium": "medium", "High": "high"}
	rows, agreed := table(t, filepath.Join(filepath.Dir(records(t, "circor", ".wav")[0]), "labels.csv")), proportions{}
	for _, e := range examinees(t) {
		if m := e.findings[0].Murmur; e.source == "circor" && e.truth == valvemodel.Untyped && m != nil {
			row := rows[slices.IndexFunc(rows, func(r map[string]string) bool { return r["patient"] == e.patient })]
			for name, said := range map[string]string{"timing": m.Timing, "shape": m.Shape, "pitch": m.Pitch} {
				agreed.add(name, said == words[row["systolic_murmur_"+name]])
			}
		}
	}
	agreed.check(t, 1, goal{"timing", 60, []string{"timing"}}, goal{"shape", 35, []string{"shape"}}, goal{"pitch", 70, []string{"pitch"}})
}

// The aim is no verdict at all, but a voice is not always noticed. The limits are
// those in docs/accuracy-and-speed.md.
func TestCorpusValveSpeechSeldomLeavesAVerdict(t *testing.T) {
	given, wrong := verdictsThrough(t, spokenOver)
	atMost(t, "verdicts given through speech", given, 4)
	atMost(t, "wrong ones", wrong, 1)
}
