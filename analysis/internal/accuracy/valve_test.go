package accuracy

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"pulsescope/acquisition"
	"pulsescope/analysis/valve"
)

var valveTruths = map[string]valve.Verdict{"as": valve.Stenosis, "mr": valve.Regurgitation, "normal": valve.Neither}

// examinee is a patient's label and recordings.
type examinee struct {
	id, label string
	sites     []valve.Site
	sounds    [][]float64
	rateHz    float64
}

func examinees(t testing.TB, dataset string) []examinee {
	folder := filepath.Dir(records(t, dataset, ".wav")[0])
	var all []examinee
	for _, row := range table(t, filepath.Join(folder, "labels.csv")) {
		i := slices.IndexFunc(all, func(e examinee) bool { return e.id == row["patient"] })
		if i < 0 {
			i, all = len(all), append(all, examinee{id: row["patient"], label: row["label"]})
		}
		sound, rateHz := signal(t, filepath.Join(folder, row["record"]+".wav"), acquisition.PCG)
		all[i].sites, all[i].sounds, all[i].rateHz = append(all[i].sites, valve.Site(row["site"])), append(all[i].sounds, sound), rateHz
	}
	return all
}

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

func (e examinee) judge(t testing.TB, alter alteration) valve.Evidence {
	var found []valve.Finding
	for i, sound := range e.sounds {
		sound, rateHz := alter(sound, e.rateHz)
		_, take := listen(t, sound, nil, rateHz)
		take.Site = e.sites[i]
		found = append(found, take.Finding(valve.DefaultSettings()))
	}
	return valve.Judge(valve.DefaultSettings(), "", found...)
}

func TestCorpusValveVerdicts(t *testing.T) {
	for _, c := range []struct {
		dataset                            string
		balanced, sensitivity, specificity float64
	}{{"bmd-hs", 85, 90, 90}, {"cinc2016-c", 75, 90, 75}, {"circor", 0, 80, 90}} {
		right, murmurs := map[string][]float64{}, map[bool][]float64{}
		score := map[bool]float64{true: 100}
		unscored := map[string]int{}
		for _, p := range examinees(t, c.dataset) {
			e := p.judge(t, scaled(1))
			truth, typed := valveTruths[p.label]
			if !typed && c.dataset != "circor" {
				unscored[p.label+": "+e.Headline()]++
				continue
			}
			has := p.label != "normal"
			right[p.label] = append(right[p.label], score[e.Verdict == truth])
			murmurs[has] = append(murmurs[has], score[e.Murmur != nil && *e.Murmur == has])
		}
		mean := func(x []float64) float64 { return floats.Sum(x) / float64(len(x)) }
		if c.balanced > 0 {
			atLeast(t, c.dataset+" balanced accuracy", (mean(right["as"])+mean(right["mr"])+mean(right["normal"]))/3, c.balanced)
		}
		atLeast(t, c.dataset+" murmur sensitivity", mean(murmurs[true]), c.sensitivity)
		atLeast(t, c.dataset+" murmur specificity", mean(murmurs[false]), c.specificity)
		if len(unscored) > 0 {
			t.Logf("%s, other valve disease: %v", c.dataset, unscored)
		}
	}
}

// These recordings, from a third device, had no part in fitting the thresholds.
func TestCorpusValveOnAnotherDevice(t *testing.T) {
	folder := filepath.Dir(records(t, "cinc2016-a", ".wav")[0])
	heard, all := map[string]int{}, map[string]int{}
	for _, row := range table(t, filepath.Join(folder, "labels.csv")) {
		sound, rateHz := signal(t, filepath.Join(folder, row["record"]+".wav"), acquisition.PCG)
		p := examinee{sites: []valve.Site{valve.Unknown}, sounds: [][]float64{sound}, rateHz: rateHz}
		if all[row["diagnosis"]]++; p.judge(t, scaled(1)).HasMurmur() {
			heard[row["diagnosis"]]++
		}
	}
	t.Logf("murmurs heard: %v of %v", heard, all)
	atMost(t, "normal hearts with a murmur, %", 100*float64(heard["Normal"])/float64(all["Normal"]), 20)
}

func TestCorpusValveVerdictIgnoresGainSignAndRate(t *testing.T) {
	alterations := map[string]alteration{"×0.1": scaled(0.1), "×10": scaled(10), "inverted": scaled(-1)}
	for _, hz := range []float64{2000, 11025} {
		alterations[fmt.Sprint(hz, " Hz")] = resampled(hz)
	}
	for _, p := range append(examinees(t, "bmd-hs"), examinees(t, "cinc2016-c")...) {
		want := p.judge(t, scaled(1))
		for name, alter := range alterations {
			if got := p.judge(t, alter); got.Headline() != want.Headline() {
				t.Errorf("%s, %s: %s, not %s. %s", p.id, name, got.Headline(), want.Headline(), got.Reason)
			}
		}
	}
}
