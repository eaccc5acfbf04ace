package calibrate

import (
	"bytes"
	"os/exec"
	"testing"

	"pulsescope/acquisition/sim"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/analysis/cavity/fleet"
)

// recordKeeper is a technician's backend that also keeps one sensor's checks.
type recordKeeper struct {
	*technician
	Records // what this test never reaches
	entries []fleet.Entry
}

func (r *recordKeeper) Fleet() ([]fleet.History, []string) { return nil, nil }
func (r *recordKeeper) Workshop() (bench.Workshop, error)  { return bench.Workshop{}, nil }

func (r *recordKeeper) History(sensor string) (fleet.History, []string) {
	return fleet.History{Sensor: sensor, Versions: r.saved, Entries: r.entries}, nil
}

func (r *recordKeeper) Keep(k bench.Check) (bench.Check, error) {
	r.entries = append(r.entries, fleet.Entry{At: k.Certificate.Issued, Check: &k})
	return k, nil
}

func (u *technician) calibratesOnTheVirtualBench() {
	u.taps("Next")
	u.takesZeroAndPressures(func(float64) { u.taps("Set the bench to it") })
	for _, pa := range []float64{100, 400, 800} {
		u.types(0, pa)
		u.taps("Set the bench to it")
		u.waits(5)
		u.taps("Capture")
	}
	u.verifies(func() {})
	u.taps("Next")
	u.types(0, "Zoë")
	u.taps("Save and put in force")
}

func pdfSays(t *testing.T, pdf *bytes.Buffer, words ...string) {
	t.Helper()
	cmd := exec.Command("pdftotext", "-", "-")
	cmd.Stdin = pdf
	if cmd.Err != nil {
		t.Skip("pdftotext is not installed")
	}
	text, _ := cmd.Output()
	for _, want := range words {
		if !bytes.Contains(text, []byte(want)) {
			t.Errorf("the certificate lacks %q:\n%s", want, text)
		}
	}
}

func TestAFailedCheckLeadsToAnAdjustmentWithBothCertificates(t *testing.T) {
	u := standAtTheTab(t)
	records := &recordKeeper{technician: u}
	u.tab.backend = records
	u.taps("Practise on the virtual bench")
	u.calibratesOnTheVirtualBench()
	u.frame.Back()
	u.saved[0].Sensor = sim.DriftedSensor().ID

	u.taps("Practise a check")
	u.taps("A sensor that has drifted")
	u.taps("3 Measure")
	for range bench.UsualDisplacements {
		u.waits(1)
		u.taps("Record")
		u.waits(10)
	}
	u.reads("The check failed")
	u.taps("Next")
	u.types(0, "Zoë")
	u.types(1, "2030-01-01")
	u.taps("Sign and withdraw the sensor")
	u.reads("computer's date is 2026-03-01")
	u.types(1, "2026-03-01")
	u.types(2, "From ward 3")
	u.taps("Sign and withdraw the sensor")
	u.reads("has drifted")
	u.taps("Adjust the sensor")
	u.calibratesOnTheVirtualBench()
	u.reads("Saved as version 2")

	var found, left bytes.Buffer
	k := *records.entries[0].Check
	_, errFound := WriteCheckCertificate(&found, k, "a4", u.clock)
	_, errLeft := WriteCertificate(&left, u.saved[1], "a4", u.clock)
	if errFound != nil || errLeft != nil || k.Certificate.Number == u.saved[1].Number() {
		t.Fatal(errFound, errLeft, k.Certificate.Number)
	}
	pdfSays(t, &found, "Check failed", k.Certificate.Number, "From ward 3", "Virtual bench", "SIM-D", "Signature", "Repeatability", "Page 1 of")
	pdfSays(t, &left, "As found and as left", k.Certificate.Number, "passed, limited", "only 1 of the usual 3")
}
