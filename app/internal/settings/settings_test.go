package settings

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"pulsescope/acquisition/live"
	"pulsescope/analysis"
	"pulsescope/analysis/hrv"
)

func fileWith(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "settings.toml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestChangesSurviveARestart(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "settings.toml")
	store, message := Open(path)
	err := store.Update(func(f *File) {
		f.Bed, f.Child.Alarms.PulseRate.High = "集中治療室 \"4\"\\", 150
		f.Boards = []Board{{live.Config{Port: "COM3", Identity: "usb:0403:6001:A1", Channels: map[string]live.ChannelChoice{"a.b": {Kind: "ecg"}}}, true}}
	})
	if err != nil || message != "" {
		t.Fatal(err, message)
	}
	if again, message := Open(path); message != "" || !reflect.DeepEqual(again.Get(), store.Get()) {
		t.Errorf("%s\ngot  %+v\nwant %+v", message, again.Get(), store.Get())
	}
	if store.Update(func(f *File) { f.Preferences.VolumePercent = 0 }) == nil || store.Get().Preferences.VolumePercent == 0 {
		t.Error("the alarms can be made silent")
	}
	if left, _ := os.ReadDir(filepath.Dir(path)); len(left) != 1 {
		t.Errorf("files left behind: %v", left)
	}
}

func TestUnusableFileIsSetAsideWhole(t *testing.T) {
	for text, cause := range map[string]string{
		"format = 1\nbed = \"4": "line 2",
		"":                      "format = 1",
		"format = 2\n":          "newer",
		"format = 1\n[adult.alarms.pulse_rate]\nlow = 130": "pulse rate limits",
	} {
		path := fileWith(t, text)
		store, message := Open(path)
		aside, _ := filepath.Glob(path + ".set-aside-*")
		if !strings.Contains(message, cause) || !reflect.DeepEqual(store.Get(), Default()) || len(aside) != 1 {
			t.Fatalf("%q: %s; set aside: %v", text, message, aside)
		}
		if kept, _ := os.ReadFile(aside[0]); string(kept) != text {
			t.Errorf("%q was kept as %q", text, kept)
		}
	}
}

func TestFileSavedOnWindowsReadsTheSame(t *testing.T) {
	const text = "format = 1\r\nbed = \"Müller\"\r\npaper = \"A4\"\r\ncolour = 3\r\n"
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	for _, saved := range []string{text, "\uFEFF" + text, wide} {
		if f, unknown, err := Read(fileWith(t, saved)); err != nil || f.Bed != "Müller" || len(unknown) != 1 {
			t.Errorf("%q: bed %q, unknown %v, %v", saved, f.Bed, unknown, err)
		}
	}
}

func TestSetTakesNumbersWordsAndBands(t *testing.T) {
	s := analysis.DefaultSettings(analysis.Adult)
	for _, assignment := range []string{"preset=plain-hrv", "preset=thirty-percent", "hrv.window_s=120", "hrv.method=welch", "hrv.hf_band_hz=[0.15,0.5]"} {
		if err := Set(&s, assignment); err != nil {
			t.Fatal(err)
		}
	}
	if s.HRV.WindowS != 120 || s.HRV.Method != hrv.Welch || s.HRV.HFBandHz[1] != 0.5 || s.HRV.Compensate || s.Pulse.Rhythm.WindowBeats != 20 {
		t.Errorf("%+v", s.HRV)
	}
	if Set(&s, "hrv.window_s=long") == nil {
		t.Error("a word passes as a number")
	}
}

func TestTwoProgramsKeepEachOthersChanges(t *testing.T) {
	path := fileWith(t, "format = 1")
	bedside, _ := Open(path)
	station, _ := Open(path)
	if err := errors.Join(bedside.Update(func(f *File) { f.Bed = "4" }), station.Update(func(f *File) { f.Paper = "letter" })); err != nil {
		t.Fatal(err)
	}
	if f, _, _ := Read(path); f.Bed != "4" || f.Paper != "letter" {
		t.Errorf("bed %q, paper %q", f.Bed, f.Paper)
	}
}

func TestOnlyWhatWasChangedIsCarried(t *testing.T) {
	saved, was := Default().Adult, Default().Adult
	was.HRV.WindowS = 120 // for this run only
	next := was
	next.Pulse.Rhythm.WindowBeats = 50
	Carry(&saved, was, next)
	if saved.HRV.WindowS != 300 || saved.Pulse.Rhythm.WindowBeats != 50 {
		t.Errorf("%+v", saved)
	}
}
