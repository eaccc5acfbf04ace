package record_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/acquisition/sim"
)

func resting() *sim.Patient { return sim.New(sim.Scenario{State: sim.Resting()}) }

// rows has a line for each sample of 20 s.
func rows(rateHz float64, line func(n int, tS float64) string) string {
	var text strings.Builder
	for n := range int(20 * rateHz) {
		text.WriteString(line(n, float64(n)/rateHz) + "\n")
	}
	return text.String()
}

// kinds spells the channels as "name:kind@rate".
func (c contents) kinds() string {
	var parts []string
	for _, ch := range c.channels {
		parts = append(parts, fmt.Sprintf("%s:%s@%.4g", ch.Name, ch.Kind, ch.RateHz))
	}
	return strings.Join(parts, " ")
}

func (c contents) missing(channel int) (count int) {
	for _, v := range c.samples[channel] {
		if math.IsNaN(v) {
			count++
		}
	}
	return count
}

func TestKindsFromSamples(t *testing.T) {
	p, random, f := resting(), rand.New(rand.NewPCG(5, 6)), fmt.Sprintf
	for name, c := range map[string]struct{ text, want, warning string }{
		"lone ECG":   {"# fs=250\n" + rows(250, func(_ int, tS float64) string { return f("%.3f", p.ECG(tS)) }), "Channel 1:ecg@250", "looks like an ECG"},
		"lone sound": {"# fs=2000\n" + rows(2000, func(_ int, tS float64) string { return f("%.4f", p.Sound(tS)) }), "Channel 1:pcg@2000", "heart sound"},
		"lone noise": {"# fs=100\n" + rows(100, func(int, float64) string { return f("%.3f", random.NormFloat64()) }), "Channel 1:pulse@100", "the only signal"},
		"no names": {rows(100, func(n int, tS float64) string {
			return f("%.2f;%d;%.3f;%.3f;%.3f", tS, n/700%2, p.Breathing(tS), p.ECG(tS), p.Pulse(tS))
		}), "Channel 2:other@100 Channel 3:resp@100 Channel 4:ecg@100 Channel 5:pulse@100", "looks like a pulse wave"},
		"saturated red": {"time_s,Red,Green\n" + rows(30, func(_ int, tS float64) string {
			return f("%.4f,%.2f,%.2f", tS, min(255, 254+tS/5-p.Pulse(tS)), 60-p.Pulse(tS))
		}), "Red:other@30 Green:pulse@30", `saturated, so "Green" is analysed`},
		"a rate named Pulse": {"time_s,Pulse,finger\n" + rows(50, func(n int, tS float64) string { return f("%.2f,%d,%.3f", tS, 70+n/50%5, p.Pulse(tS)) }),
			"Pulse:other@50 finger:pulse@50", "renewed now and then"},
		"numbered columns are no electrodes": {"time_s,c1,c2\n" + rows(50, func(_ int, tS float64) string { return f("%.2f,%.3f,%.3f", tS, random.NormFloat64(), p.Pulse(tS)) }),
			"c1:other@50 c2:pulse@50", "looks like a pulse wave"},
		"electrodes":                  {"time_s,C3,C4\n" + rows(50, func(_ int, tS float64) string { return f("%.2f,%.3f,%.3f", tS, random.NormFloat64(), p.Pulse(tS)) }), "C3:other@50 C4:other@50", ""},
		"a flat lead alone is kept":   {"time_s,ECG\n" + rows(100, func(_ int, tS float64) string { return f("%.2f,0", tS) }), "ECG:ecg@100", ""},
		"a wrong name":                {"time_s,PPG\n" + rows(250, func(_ int, tS float64) string { return f("%.3f,%.3f", tS, p.ECG(tS)) }), "PPG:pulse@250", "though it looks like an ECG"},
		"a pressure is no pulse wave": {"time_s,CVP\n" + rows(50, func(_ int, tS float64) string { return f("%.2f,%.3f", tS, p.Pulse(tS)) }), "CVP:other@50", ""},
	} {
		got := mustRead(t, temp(t, "a.csv", c.text), record.Options{})
		if got.kinds() != c.want || !strings.Contains(got.warnings, c.warning) || c.warning == "" && got.warnings != "" {
			t.Errorf("%s: %s with warnings %q; want %s with %q", name, got.kinds(), got.warnings, c.want, c.warning)
		}
	}
}

func TestLiveSideOfAStereoFile(t *testing.T) {
	p, random := resting(), rand.New(rand.NewPCG(5, 6))
	var samples []int16
	for n := range 8 * 4000 {
		samples = append(samples, int16(3*random.NormFloat64()), int16(20000*p.Sound(float64(n)/4000)))
	}
	got := mustRead(t, temp(t, "a.wav", wavFile(1, 2, 16, 0, pack(samples...))), record.Options{})
	if got.kinds() != "Channel 1:other@4000 Channel 2:pcg@4000" || len(got.samples[1]) != 8*4000 {
		t.Errorf("%s with %d samples", got.kinds(), len(got.samples[1]))
	}
}

func TestSlowSoundFileMayHoldAnECG(t *testing.T) {
	p := resting()
	var samples []int16
	for n := range 20 * 500 {
		samples = append(samples, int16(8000*p.ECG(float64(n)/500)))
	}
	file := strings.Replace(wavFile(1, 1, 16, 0, pack(samples...)), pack[uint32](4000), pack[uint32](500), 1)
	if got := mustRead(t, temp(t, "a.wav", file), record.Options{}); got.kinds() != "Channel 1:ecg@500" {
		t.Errorf("got %s", got.kinds())
	}
}

func TestSignalsInRunsDownOneColumnAreRefused(t *testing.T) {
	path := temp(t, "a.csv", "time_s,signal,value\n"+rows(100, func(n int, _ float64) string {
		return fmt.Sprintf("%.2f,%s,%d", float64(n/100*50+n%50)/100, []string{"ecg", "ppg"}[n/50%2], n%37)
	}))
	_, err := read(t, path, record.Options{})
	wantError(t, err, path, "give each signal a column")
}

func vendorLayouts() map[string]struct{ text, want string } {
	f, v := fmt.Sprintf, func(n int) int { return 500 + n*n%37 }
	short := func(line func(n int) string) (text string) {
		for n := range 80 {
			text += line(n) + "\n"
		}
		return text
	}
	return map[string]struct{ text, want string }{
		"BIOPAC": {"a.acq\n5 msec/sample\n2 channels\nECG, lead II\nmV\nPPG\n\nmin,CH1,CH2,\n,80,80,\n" +
			short(func(n int) string { return f("%.4g,%d,%d,", float64(n)/200/60, v(n), v(n+1)) }), "ECG, lead II:ecg@200 PPG:pulse@200"},
		"row of counts": {"# 4 ms per sample\nECG\tPPG\n80\t80\n" + short(func(n int) string { return f("0.%d\t0.%d", v(n), v(n+1)) }), "ECG:ecg@250 PPG:pulse@250"},
		"Apple Watch in French": {"Nom,A\nMontre,\"Watch7,1\"\nFréquence,511,5 hertz\n\nDérivation,Dérivation I\nUnité,µV\n\n" +
			short(func(n int) string { return f("%d,%d", n-99, v(n)) }), "Lead I:ecg@511.5"},
		"Apple Watch in Japanese": {"名前,A\nサンプルレート,512ヘルツ\n\nリード,リードI\n単位,µV\n\n" + short(func(n int) string { return f("%d.5", v(n)) }), "Lead I:ecg@512"},
		"Shimmer": {"\"sep=\t\"\nS1\tS1\tS1\t\nTimestamp\tECG_Status1\tECG_LL_RA\t\nCAL\tCAL\tCAL\t\nmSecs\tno_units\tmVolts\t\n" +
			short(func(n int) string { return f("%d\t128\t%d\t", 4*n, v(n)) }), "ECG_Status1:other@250 ECG_LL_RA:ecg@250"},
		"OpenSignals": {`# {"b":{"position":1,"sensor":["BVP"],"label":["A1"],"column":["nSeq","A1"],"sampling rate":100},"a":{"sensor":["ECG"],"label":["A2"],"column":["nSeq","A2"]}}` + "\n" +
			short(func(n int) string { return f("%d\t%d\t%d\t%d", n%16, v(n), (n+3)%16, v(n+1)) }), "ECG:ecg@100 BVP:pulse@100"},
		"a device's letter is no unit": {"S_A1_Timestamp,ecg\n" + short(func(n int) string { return f("%d,%d", 1709634030000+8*n, v(n)) }), "ecg:ecg@125"},
		"spaces after commas":          {"time_ms, ecg\n" + short(func(n int) string { return f("%d, 0.%d", 10*n, v(n)) + strings.Repeat(", 70", n%20/19) }), "ecg:ecg@100"},
		"brackets":                     {short(func(n int) string { return f("10:20:%06.3f ->  R[%d] IR[%d]", float64(n)/50, v(n), v(n+1)) }), "R:other@50 IR:pulse@50"},
		"greetings": {"10:19:58.000 -> Initializing...\n10:19:59.000 -> Place your finger, please\n" +
			short(func(n int) string { return f("10:20:%06.3f -> red=%d, ir=%d", float64(n)/25, v(n), v(n+1)) }), "red:pulse@25 ir:pulse@25"},
		"spaced labels":     {short(func(n int) string { return f("[10:20:%06.3f] Red: %d IR: %d", float64(n)/25, v(n), v(n+1)) }), "Red:pulse@25 IR:pulse@25"},
		"a label to a line": {"fs=50\nVersion: 2\n" + short(func(n int) string { return f(">red:%d\n>ir:%d", v(n), v(n+1)) }), "red:pulse@50 ir:pulse@50"},
		"logged, a label to a line": {short(func(n int) string {
			return f("10:20:%06.3f -> ecg=%d\n10:20:%06.3[1]f -> ppg=%[2]d", float64(n)/100, v(n))
		}),
			"ecg:ecg@100 ppg:pulse@100"},
		"a number now and then": {"fs=50\n" + short(func(n int) string { return f("ppg: %d", v(n)) + strings.Repeat("\nBPM: 70", n%20/19) }), "ppg:pulse@50 BPM:other@50"},
		"PulseSensor's letters": {"fs=50\n" + short(func(n int) string { return f("S%d", v(n)) + strings.Repeat("\nB70", n%20/19) }), "Signal S:other@50 Signal B:other@50"},
		"long form":             {"signal;time (ms);value\n" + short(func(n int) string { return f("ecg;%d;0,%d\nppg;%[1]d;%[2]d", 8*n, v(n)) }), "ecg:ecg@125 ppg:pulse@125"},
		"long form among other cells": {"n,subject,value,signal,time_s\n" + short(func(n int) string {
			return f("%d,A,%d,ecg,%.2f\n%d,A,%[2]d,ppg,%.2[3]f", 2*n, v(n), float64(n)/100, 2*n+1)
		}), "ecg:ecg@100 ppg:pulse@100"},
		"remarks are no signals": {"# fs=40\ntime_s,doing,ppg\n" + short(func(n int) string { return f("%d,%s,%d", n/40, []string{"rest", "walk"}[n/15%2], v(n)) }), "ppg:pulse@40"},
		"named extra cells":      {"time_s,ecg,hr\n" + short(func(n int) string { return f("%.2f,%d", float64(n)/100, v(n)) + strings.Repeat(",70", n%20/19) }), "ecg:ecg@100 hr:other@100"},
		"unnamed extra cells": {"time_s,ecg\n" + short(func(n int) string {
			return f("%.2f,%d", float64(n)/100, v(n)) + strings.Repeat(",70,812", (n+19)%20/19)
		}), "ecg:ecg@100"},
		"one line":          {"# fs = 125\nppg," + strings.ReplaceAll(short(func(n int) string { return f("%d", v(n)) }), "\n", ","), "ppg:pulse@125"},
		"minutes in German": {"Zeit (Minuten);EKG\n" + short(func(n int) string { return strings.Replace(f("%.7f;%d", float64(n)/6000, v(n)), ".", ",", 1) }), "EKG:ecg@100"},
		"Chinese":           {"时间(毫秒),ECG\n" + short(func(n int) string { return f("%d,%d", n, v(n)) }), "ECG:ecg@1000"},
		"Spanish":           {"Frecuencia de muestreo: 360 Hz\nECG\n" + short(func(n int) string { return f("%d", v(n)) }), "ECG:ecg@360"},
		"clock last":        {"ppg,k\n" + short(func(n int) string { return f("%d,%d", v(n), 1000+8*n) }), "ppg:pulse@125"},
		"two clocks": {"Phone timestamp;sensor timestamp [ns];ecg\n" +
			short(func(n int) string { return f("2024-03-05T10:20:3%d.000;%d;%d", n/40, n*10_000_000, v(n)) }), "ecg:ecg@100"},
	}
}

func TestVendorLayouts(t *testing.T) {
	for name, c := range vendorLayouts() {
		got, err := read(t, temp(t, "a.txt", c.text), record.Options{})
		if err != nil || got.kinds() != c.want || len(got.samples[0]) != 80 || got.missing(0) > 0 || len(got.startsS) > 4 {
			t.Errorf("%s: %v, %.300s, warnings %q; want %s with 80 samples", name, err, got.summary(), got.warnings, c.want)
		}
	}
}

func TestWaveInEveryFewRowsHasItsOwnRate(t *testing.T) {
	got := mustRead(t, temp(t, "a.csv", "Time (s),M/PLETH_SPO2,ECG_II,PLETH\n"+rows(500, func(n int, tS float64) string {
		return fmt.Sprintf("%.3f,%s,%d,%s", tS, map[bool]string{true: "98"}[n%1000 == 0], n%91, map[bool]string{true: fmt.Sprint(n % 400)}[n%4 == 1 && n != 5001])
	})), record.Options{})
	if got.kinds() != "M/PLETH_SPO2:spo2@500 ECG_II:ecg@500 PLETH:pulse@125" || len(got.samples[2]) != 2500 || got.missing(2) != 1 || got.samples[2][1251] != 205 {
		t.Errorf("%s: %d samples, %d missing", got.kinds(), len(got.samples[2]), got.missing(2))
	}
}

func TestClocksThatLoseNothingKeepTheLength(t *testing.T) {
	const rateHz, count = 130, 60 * 130
	random, lateS := rand.New(rand.NewPCG(1, 2)), 0.0
	for name, stamp := range map[string]func(n int, tS float64) float64{
		"packets step back": func(n int, tS float64) float64 {
			if n%73 == 0 {
				lateS = 0.08 * random.Float64()
			}
			return tS + lateS
		},
		"one late packet": func(n int, tS float64) float64 {
			return tS + 0.03*float64(n/13%2) + map[bool]float64{true: 0.9}[n/73 == 40]
		},
		"a stall and burst": func(n int, tS float64) float64 { return max(tS, map[bool]float64{true: 22}[tS > 20]) },
		"one absurd time":   func(n int, tS float64) float64 { return tS + map[bool]float64{true: 1e7}[n == 4000] },
	} {
		got := mustRead(t, temp(t, "a.csv", timedTable("time_s", count, func(n int) string { return fmt.Sprintf("%.4f", stamp(n, float64(n)/rateHz)) })), record.Options{})
		if lastS := got.startsS[len(got.startsS)-1]; math.Abs(got.channels[0].RateHz/rateHz-1) > 0.003 || lastS > 60 || len(got.samples[0]) != count {
			t.Errorf("%s: %g Hz, with the last block at %g s", name, got.channels[0].RateHz, lastS)
		}
	}
}

func TestPolarityAndPreview(t *testing.T) {
	path := temp(t, "a.csv", "n,ppg,A0\n1,5,6\n2,7,8\n3,6,7\n")
	options := record.Options{Polarities: map[string]acquisition.Polarity{"PPG": acquisition.Inverted}}
	columns, _, err := record.Preview(path, options)
	if !errors.Is(err, record.ErrNoRate) || len(columns) != 2 {
		t.Fatal(columns, err)
	}
	if c := columns[0]; c.Number != 2 || c.RateHz != 0 || c.Polarity != acquisition.Inverted || fmt.Sprint(c.Samples) != "[5 7 6]" {
		t.Errorf("got %+v", c)
	}
}

func TestDemoMarkComesBack(t *testing.T) {
	for path, want := range map[string]bool{
		temp(t, "a.csv", "time_s,ppg,origin\n0,1,DEMO\n0.1,2,DEMO\n"):                             true,
		temp(t, "a.csv", "time_s,ppg\n0,1\n0.1,2\n"):                                              false,
		writeWFDB(t, t.TempDir(), "a 1 125\na.dat 16\n# demo: DEMO: simulated patient\n", "1234"): true,
	} {
		r, err := record.Open(path, record.Options{})
		if err != nil || r.Demo() != want {
			t.Fatalf("%s: %v, want the mark to be %v", path, err, want)
		}
		r.Close()
	}
}
