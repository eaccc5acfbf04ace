package cli

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"pulsescope/acquisition/sim"
	"pulsescope/analysis"
	"pulsescope/analysis/valve"
	"pulsescope/app/internal/settings"
)

// heartSoundFile writes ten seconds of a scenario's sound as a WAV file.
func heartSoundFile(t *testing.T, scenario string) string {
	t.Helper()
	s, err := sim.Named(scenario)
	if err != nil {
		t.Fatal(err)
	}
	const rateHz = 2000
	patient, samples := sim.New(s), make([]int16, 10*rateHz)
	for i := range samples {
		samples[i] = int16(30000 * patient.Sound(float64(i)/rateHz))
	}
	var wav bytes.Buffer
	size := uint32(2 * len(samples))
	for _, field := range []any{[]byte("RIFF"), size + 36, []byte("WAVEfmt "), []uint32{16, 1<<16 | 1, rateHz, 2 * rateHz, 16<<16 | 2}, []byte("data"), size, samples} {
		if err := binary.Write(&wav, binary.LittleEndian, field); err != nil {
			t.Fatal(err)
		}
	}
	return writeFile(t, scenario+".wav", wav.String())
}

func TestScreenAndAnalyzeAgree(t *testing.T) {
	quiet, stenosis, leak := heartSoundFile(t, "normal"), heartSoundFile(t, "aortic-stenosis"), heartSoundFile(t, "mitral-regurgitation")
	for want, files := range map[valve.Verdict][2]string{valve.Neither: {quiet, quiet}, valve.Stenosis: {stenosis, leak}, valve.Regurgitation: {quiet, leak}} {
		if e := decode[valve.Evidence](t, pulsescope(t, "screen", "--aortic", files[0], "--mitral", files[1], "--json")); e.Verdict != want {
			t.Errorf("got %s, want %s", e.Verdict, want)
		}
	}
	analyzed := decode[struct {
		Sounds []struct{ Sound string } `json:"heart_sounds"`
		Valve  valve.Evidence
	}](t, pulsescope(t, "analyze", stenosis, "--site", "aortic", "--json"))
	screened := decode[valve.Evidence](t, pulsescope(t, "screen", "--aortic", stenosis, "--json"))
	if !reflect.DeepEqual(analyzed.Valve, screened) || len(analyzed.Sounds) < 22 {
		t.Errorf("analyze gives %d sounds and %+v; screen gives %+v", len(analyzed.Sounds), analyzed.Valve, screened)
	}
	if o := pulsescope(t, "analyze", stenosis); !strings.Contains(o.stdout, "Murmur, type inconclusive (site unknown)") {
		t.Error(o.stdout)
	}
}

func TestValveCommandsRefuseWhatTheyCannotUse(t *testing.T) {
	sound, wave := heartSoundFile(t, "normal"), writeFile(t, "wave.csv", "PLETH\n1\n2\n3\n")
	for _, c := range []struct {
		args []string
		code int
		want string
	}{
		{[]string{"screen"}, 2, "--aortic FILE"},
		{[]string{"screen", "--mitral", "gone.wav"}, 1, "gone.wav"},
		{[]string{"screen", "--aortic", wave, "--rate", "100"}, 1, "wave.csv: none of its channels is a heart sound"},
		{[]string{"screen", "--aortic", sound, "--sensor", "bell"}, 2, "it has no thresholds"},
		{[]string{"screen", "--aortic", sound, "--set", "valve.t2=9"}, 2, "0 < t2 < t1"},
		{[]string{"screen", "--aortic", sound, "--patient-name", "A"}, 2, "-o OUT.pdf"},
		{[]string{"screen", "--aortic", sound, "-o", sound}, 2, "must end in .pdf"},
		{[]string{"screen", "--aortic", sound, "-o", writeFile(t, "old.pdf", "kept")}, 1, "--force"},
		{[]string{"analyze", sound, "--site", "neck"}, 2, "choose from aortic"},
		{[]string{"fit-valve", wave}, 1, "wave.csv, line 1"},
	} {
		if o := pulsescope(t, c.args...); o.code != c.code || !strings.Contains(o.stderr, c.want) {
			t.Errorf("%v: exit %d, %s", c.args, o.code, o.stderr)
		}
	}
}

func TestFittedThresholdsAreSavedForTheSensor(t *testing.T) {
	labels := "record,patient,site,label\n"
	files := map[string]string{"normal": heartSoundFile(t, "normal"), "as": heartSoundFile(t, "aortic-stenosis"), "mr": heartSoundFile(t, "mitral-regurgitation")}
	for label, path := range files {
		for i := range 3 {
			labels += fmt.Sprintf("%s,%s%d,aortic,%[2]s\n", path, label, i)
		}
	}
	t.Setenv("PULSESCOPE_HOME", t.TempDir())
	if o := pulsescope(t, "fit-valve", writeFile(t, "labels.csv", labels), "--save-for", "bell"); o.code != 0 || !strings.Contains(o.stdout, "Rule plain") {
		t.Fatalf("exit %d: %s%s", o.code, o.stdout, o.stderr)
	}
	file, unknown, err := settings.Read(settings.DefaultPath())
	if err != nil || len(unknown) > 0 {
		t.Fatal(err, unknown)
	}
	e := decode[valve.Evidence](t, pulsescope(t, "screen", "--aortic", files["as"], "--settings", settings.DefaultPath(), "--sensor", "bell", "--json"))
	for _, c := range analysis.Categories() {
		if saved, own := file.For(c).Valve.For("bell"); !own || saved != e.Thresholds || saved == valve.DefaultSettings().Thresholds {
			t.Errorf("%s: saved %+v, used %+v", c, saved, e.Thresholds)
		}
	}
}

func TestCorpusDefaultValveThresholdsAreNearThoseFitted(t *testing.T) {
	args := []string{"fit-valve", "--json"}
	for _, set := range []string{"bmd-hs", "cinc2016-c", "circor"} {
		args = append(args, filepath.Join(corpus(t, set), "labels.csv"))
	}
	fitted := decode[struct {
		Rules []struct{ Thresholds valve.Thresholds }
	}](t, pulsescope(t, args...))
	got, want := valve.DefaultSettings().Thresholds, fitted.Rules[0].Thresholds
	if max(math.Abs(got.T1/want.T1-1), math.Abs(got.T2/want.T2-1), math.Abs(got.Swell/want.Swell-1), math.Abs(got.LowPitch/want.LowPitch-1)) > 0.1 {
		t.Errorf("the defaults are %+v, but the fit gives %+v", got, want)
	}
}

func TestScreenWritesTheReportAndWarnsOfOneSoundTwice(t *testing.T) {
	sound, pdf := heartSoundFile(t, "aortic-stenosis"), filepath.Join(t.TempDir(), "exam.pdf")
	o := pulsescope(t, "screen", "--aortic", sound, "--mitral", sound, "-o", pdf, "--patient-name", "Zoë (Test)", "--finding", "Harsh, 3/6")
	if o.code != 0 || !strings.Contains(o.stderr, "were given the same sound") {
		t.Fatalf("exit %d: %s", o.code, o.stderr)
	}
	if _, err := exec.LookPath("pdftotext"); err != nil {
		t.Skip("pdftotext is not installed")
	}
	text, err := exec.CommandContext(t.Context(), "pdftotext", pdf, "-").Output()
	for _, want := range []string{"Zoë (Test)", "Physician's finding: Harsh, 3/6", "Mitral area, heart sound", "same sound", "crescendo-decrescendo"} {
		if err != nil || !strings.Contains(string(text), want) {
			t.Errorf("no %q in %s (%v)", want, text, err)
		}
	}
}
