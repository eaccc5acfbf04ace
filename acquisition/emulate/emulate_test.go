package emulate

import (
	"bytes"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"pulsescope/acquisition"
	"pulsescope/acquisition/board"
	"pulsescope/acquisition/sim"
)

var (
	pulse = acquisition.Channel{Name: "PLETH", Kind: acquisition.Pulse, RateHz: 125}
	ecg   = acquisition.Channel{Name: "II", Kind: acquisition.ECG, RateHz: 500, Unit: "mV"}
	spO2  = acquisition.Channel{Name: "SpO2", Kind: acquisition.SpO2, RateHz: 1, Unit: "%"}
)

// wire hands the board some commands, and keeps what it sends.
type wire struct {
	commands []byte
	sent     bytes.Buffer
}

func (w *wire) Write(p []byte) (int, error) { return w.sent.Write(p) }

func (w *wire) Read(p []byte) (int, error) {
	n := copy(p, w.commands)
	w.commands = w.commands[n:]
	return n, nil
}

// decoded plays src as a started board, and returns its frames.
func decoded(t *testing.T, d board.Descriptor, src acquisition.Source) []board.Frame {
	t.Helper()
	w := &wire{}
	for _, c := range d.Start {
		if d.Emulation.Quiet > 0 {
			w.commands = nil // it takes one at a time
		}
		w.commands = append(w.commands, c.Send...)
	}
	if err := Play(t.Context(), d.Name, src, w); err != nil {
		t.Fatal(err)
	}
	return d.NewDecoder().Decode(append([]byte("\n"), w.sent.Bytes()...))
}

func firstOfKind(frames []board.Frame, kind acquisition.Kind) (s board.Signal, values []float64) {
	offset := 0
	for _, s := range frames[0].Layout.Signals {
		if s.Kind == kind {
			for _, f := range frames {
				values = append(values, f.Values[offset:offset+s.PerFrame]...)
			}
			return s, values
		}
		offset += s.PerFrame
	}
	return s, nil
}

func TestEveryBoardCarriesThePatient(t *testing.T) {
	for _, d := range board.All() {
		t.Run(d.Name, func(t *testing.T) {
			patient := sim.New(sim.Scenario{Seed: 1, State: sim.Resting()})
			frames := decoded(t, d, patient.Stream(10, pulse, ecg, spO2))
			plan, _ := NewPlan(d.Name, []acquisition.Channel{pulse, ecg, spO2})
			for _, c := range plan.Carried {
				signal, got := firstOfKind(frames, c.Kind)
				seconds, startS := float64(len(got))/c.RateHz, 0.0
				if math.Abs(seconds+d.Emulation.Quiet.Seconds()-10) > 0.04 {
					t.Fatalf("%s lasts %g s", c.Kind, seconds)
				}
				if d.Emulation.Quiet > 0 {
					startS = 10 - seconds
				}
				truth := map[acquisition.Kind]func(float64) float64{acquisition.Pulse: patient.Pulse, acquisition.ECG: patient.ECG}[c.Kind]
				if truth == nil {
					if got[len(got)-1] != 97 {
						t.Errorf("SpO2 %g", got[len(got)-1])
					}
					continue
				}
				want := make([]float64, len(got))
				for i := range want {
					want[i] = truth(startS + float64(i)/c.RateHz)
					if signal.Polarity == acquisition.Inverted {
						want[i] = -want[i]
					}
				}
				settled := int(4 * c.RateHz)
				if r := stat.Correlation(got[settled:], want[settled:], nil); !(r > 0.99) {
					t.Errorf("%s correlates by %.4f", c.Kind, r)
				}
			}
		})
	}
}

func TestOwnProtocolIsExact(t *testing.T) {
	d, _ := board.Named("pulsescope")
	patient := sim.New(sim.Scenario{Seed: 1, State: sim.Resting()})
	sound := acquisition.Channel{Name: "PCG", Kind: acquisition.PCG, RateHz: 48000, Sensor: "mic-1"}
	signal, got := firstOfKind(decoded(t, d, patient.Stream(2, pulse, sound)), acquisition.PCG)
	if len(got) != 96000 || signal.Sensor != "mic-1" {
		t.Fatalf("%d samples of %+v", len(got), signal)
	}
	for i, v := range got {
		if want := patient.Sound(float64(i) / 48000); math.Abs(v-want) > 1e-6 {
			t.Fatalf("sample %d is %g, want %g", i, v, want)
		}
	}
}

func TestFaultsAreActedOut(t *testing.T) {
	story := sim.Scenario{State: sim.Resting()}.
		Then(1, func(s *sim.State) { s.Fault = acquisition.SensorOff }).
		Then(2, func(s *sim.State) { s.Fault = acquisition.BoardLost }).
		Then(3, func(s *sim.State) { s.Fault = acquisition.NoFault })
	for _, name := range []string{"pulsescope", "arduino", "healthypi4", "nonin", "cyton", "cms50d-v7", "berrymed", "ad8232"} {
		d, _ := board.Named(name)
		frames := decoded(t, d, sim.New(story).Stream(4, pulse, ecg))
		off := len(slices.DeleteFunc(slices.Clone(frames), func(f board.Frame) bool { return f.Off&1 == 0 }))
		if share := float64(off) / float64(len(frames)); math.Abs(share-1.0/3) > 0.02 {
			t.Errorf("%s: %d of %d frames say that the sensor is off", name, off, len(frames))
		}
	}
}

func TestBoardWaitsForItsStartCommand(t *testing.T) {
	w := &wire{commands: []byte("sv")}
	err := Play(t.Context(), "cyton", sim.New(sim.Scenario{State: sim.Resting()}).Stream(2, ecg), w)
	if err != nil || !strings.HasSuffix(w.sent.String(), "$$$") {
		t.Errorf("%v, sent %q", err, w.sent.String())
	}
}

func TestPlans(t *testing.T) {
	if p, err := NewPlan("", []acquisition.Channel{pulse}); err != nil || p.Board.Name != "arduino" {
		t.Errorf("a lone pulse wave: %s, %v", p.Board.Name, err)
	}
	if p, err := NewPlan("", []acquisition.Channel{pulse, ecg}); err != nil || p.Board.Name != "pulsescope" || !slices.Equal(p.Carried, []acquisition.Channel{pulse, ecg}) {
		t.Errorf("pulse and ECG: %+v, %v", p.Carried, err)
	}
	if p, err := NewPlan("nonin", []acquisition.Channel{pulse, ecg}); err != nil || p.Carried[0].RateHz != 75 || !slices.Equal(p.LeftOut, []acquisition.Channel{ecg}) {
		t.Errorf("Nonin: %+v, %v", p.Carried, err)
	}
	if _, err := NewPlan("nonin", []acquisition.Channel{ecg, spO2}); err == nil || !strings.Contains(err.Error(), "carries pulse, spo2") {
		t.Errorf("Nonin without a pulse wave: %v", err)
	}
	if c, err := Carries("cyton"); err != nil || len(c) != 1 || c[0].Kind != acquisition.ECG || c[0].RateHz != 250 {
		t.Errorf("Cyton carries %+v, %v", c, err)
	}
}

func TestTerminal(t *testing.T) {
	path := filepath.Join(t.TempDir(), "board")
	terminal, err := Open("", path)
	if errors.Is(err, errors.ErrUnsupported) {
		t.Skip(err)
	} else if err != nil {
		t.Fatal(err)
	}
	if target, _ := os.Readlink(path); target != terminal.Path() {
		t.Errorf("the link leads to %q", target)
	}
	// Far more than a terminal holds, and nobody reads it.
	if err := terminal.Play(t.Context(), sim.New(sim.Scenario{State: sim.Resting()}).Stream(200, pulse)); err != nil {
		t.Error(err)
	}
	if err := terminal.Close(); err != nil {
		t.Error(err)
	}
	if _, err := os.Lstat(path); err == nil {
		t.Fatal("the link is left")
	}
	if err := os.WriteFile(path, []byte("keep"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := Open("", path); err == nil {
		t.Error("a file was replaced by the link")
	}
}
