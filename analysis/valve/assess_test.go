package valve_test

import (
	"math"
	"strings"
	"testing"

	"pulsescope/analysis/valve"
)

// heardAt measures a scenario from a time of its own, so that no two sites sound the same.
func heardAt(t *testing.T, site valve.Site, scenario string) valve.Finding {
	p, fromS := patient(t, scenario), 20*float64(site[0]-'a')
	_, f := recording(func(tS float64) float64 { return p.Sound(fromS + tS) }, 2000, 12).run()
	f.Site = site
	return f
}

func TestTheModelsSayWhatWouldSettleAnExam(t *testing.T) {
	base, apex, quietBase := heardAt(t, valve.Aortic, "aortic-stenosis"), heardAt(t, valve.Mitral, "mitral-regurgitation"), heardAt(t, valve.Aortic, "normal")
	quietApex, pulmonic := heardAt(t, valve.Mitral, "normal"), heardAt(t, valve.Pulmonic, "aortic-stenosis")
	noisy := func(site valve.Site) valve.Finding { return valve.Finding{Site: site, Problem: valve.Noise} }
	copied := pulmonic
	copied.Site = valve.Mitral
	for _, c := range []struct {
		findings []valve.Finding
		want     valve.Verdict
		next     valve.Site
		words    string
	}{
		{[]valve.Finding{base, quietApex}, valve.Stenosis, "", "midsystolic, crescendo-decrescendo"},
		{[]valve.Finding{quietBase, apex}, valve.Regurgitation, "", "holosystolic, plateau"},
		{[]valve.Finding{pulmonic, quietApex}, valve.Stenosis, "", "loudest at the pulmonic area"},
		{[]valve.Finding{quietBase, quietApex}, valve.Neither, "", "In cross-validation such a verdict was right"},
		{[]valve.Finding{base, pulmonic, quietApex}, valve.Stenosis, "", "about as loud at the"},
		{[]valve.Finding{pulmonic}, valve.Inconclusive, valve.Aortic, "Record the aortic area"},
		{[]valve.Finding{quietBase, noisy(valve.Mitral)}, valve.Inconclusive, valve.Mitral, "Mitral area: Noise"},
		{[]valve.Finding{noisy(valve.Aortic), apex}, valve.Inconclusive, valve.Aortic, "The murmur that was heard"},
		{[]valve.Finding{quietBase, noisy(valve.Pulmonic), quietApex}, valve.Neither, "", "rests on the other sites"},
		{[]valve.Finding{pulmonic, copied}, valve.Inconclusive, valve.Aortic, "pulmonic and mitral areas were given the same sound"},
	} {
		e := valve.Judge(valve.DefaultSettings(), "", c.findings...)
		words := strings.Join(append(e.Warnings, e.Reason, e.Advice, e.Certainty()), " ")
		if e.Verdict != c.want || e.NextSite != c.next || !strings.Contains(words, c.words) {
			t.Errorf("%s: %s, then %q: %s; want %s, then %q: %s", e.SiteNames(), e.Verdict, e.NextSite, words, c.want, c.next, c.words)
		}
	}
}

func TestOwnThresholdsAndThePlainRuleReplaceTheModels(t *testing.T) {
	f, plain := heardAt(t, valve.Aortic, "aortic-stenosis"), valve.DefaultSettings()
	plain.Rule = valve.Plain
	if e := valve.Judge(plain, "", f); e.Verdict != valve.Stenosis || e.Assessment != nil {
		t.Errorf("plain: %s, %+v", e.Verdict, e.Assessment)
	}
	deaf := valve.DefaultSettings().WithThresholds("bell", &valve.Thresholds{T1: 900, T2: 800, Swell: 1, LowPitch: 800})
	if own, other := valve.Judge(deaf, "bell", f), valve.Judge(deaf, "other", f); own.Verdict != valve.Neither || other.Assessment == nil {
		t.Errorf("its own: %s; another's: %+v", own.Verdict, other.Assessment)
	}
}

func TestBandsAndSpectrogramMeasureAKnownMurmur(t *testing.T) {
	noise := hiss(1, 1e-4)
	_, f := recording(func(tS float64) float64 { return levelMurmur(tS) + noise(tS) }, 4000, 12).run()
	wantDB := 20 * math.Log10(3)
	if got := f.Bands.Systole[1][4]; math.Abs(got-wantDB) > 0.5 {
		t.Errorf("midsystole is %v dB above diastole, want %.1f", got, wantDB)
	}
	s := f.Spectrogram
	row := s.DB[int((-100-s.StartMs)/s.StepMs)]
	at := func(hz float64) float64 { return float64(row[int(math.Round((hz-s.StartHz)/s.StepHz))]) }
	if math.Abs(at(400)-wantDB) > 1 || at(650) > 4 {
		t.Errorf("100 ms before S2: %v", row)
	}
}
