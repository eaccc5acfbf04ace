package record_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"pulsescope/acquisition/record"
)

// cells joins the spellings of the numbers from 0 to count.
func cells(count int, cell func(k int) string) string {
	parts := make([]string, count)
	for k := range parts {
		parts[k] = cell(k)
	}
	return strings.Join(parts, ",")
}

func numberedNames(stem string, count int) string {
	return cells(count, func(k int) string { return fmt.Sprint(stem, k) })
}

func TestRowsThatHoldPackets(t *testing.T) {
	p, f := resting(), fmt.Sprintf
	packet := func(wave func(float64) float64, count int, rateHz, tS float64) string {
		return cells(count, func(k int) string { return f("%.4f", wave(tS+float64(k)/rateHz)) })
	}
	timed := rows(10, func(n int, tS float64) string { return f("%d,%s", 100*n, packet(p.Pulse, 10, 100, tS)) })
	untimed := rows(10, func(_ int, tS float64) string { return packet(p.Pulse, 10, 100, tS) })
	header := "time_ms," + numberedNames("ppg_", 10) + "\n"
	for name, c := range map[string]struct {
		text    string
		givenHz float64
		want    string
	}{
		"numbered":              {header + timed, 0, "ppg:pulse@100"},
		"one name":              {"time_ms,ppg\n" + timed, 0, "Channel 2:pulse@100"},
		"the samples' rate":     {"# fs=100\n" + header + timed, 0, "ppg:pulse@100"},
		"the rows' rate":        {"# fs=10\n" + header + timed, 0, "ppg:pulse@100"},
		"no clock and no names": {untimed, 100, "Channel 1:pulse@100"},
		"two to a row":          {"time_s,ppg1,ppg2\n" + rows(50, func(_ int, tS float64) string { return f("%.2f,%s", tS, packet(p.Pulse, 2, 100, tS)) }), 0, "ppg:pulse@100"},
		"a number after it": {rows(10, func(n int, tS float64) string { return f("%s,%d", packet(p.Pulse, 10, 100, tS), 97-n/50%2) }), 100,
			"Channel 1:pulse@100 Channel 11:other@10"},
		"two waves": {"time_s," + numberedNames("ppg", 20) + "," + numberedNames("ecg", 50) + ",SpO2\n" + rows(5, func(_ int, tS float64) string {
			return f("%.1f,%s,%s,97", tS, packet(p.Pulse, 20, 100, tS), packet(p.ECG, 50, 250, tS))
		}), 0, "ppg:pulse@100 ecg:ecg@250 SpO2:spo2@5"},
	} {
		got := mustRead(t, temp(t, "a.csv", c.text), record.Options{RateHz: c.givenHz})
		if got.kinds() != c.want || len(got.samples[0]) != 2000 || !strings.Contains(got.warnings, "consecutive samples") {
			t.Errorf("%s: %s, %d samples, warnings %q; want %s", name, got.kinds(), len(got.samples[0]), got.warnings, c.want)
			continue
		}
		for n, v := range got.samples[0] {
			if want := p.Pulse(float64(n) / 100); math.Abs(v-want) > 1e-3 {
				t.Fatalf("%s: sample %d is %v, want %v", name, n, v, want)
			}
		}
	}
	lines := strings.SplitAfter(timed, "\n")
	got := mustRead(t, temp(t, "a.csv", header+strings.Join(lines[:55], "")+strings.Join(lines[56:], "")), record.Options{})
	if len(got.samples[0]) != 1990 || !strings.Contains(fmt.Sprintf("%.2f", got.startsS), "5.60") {
		t.Errorf("a lost packet: %d samples in blocks from %v s", len(got.samples[0]), got.startsS)
	}
}

func TestSensorsOnOneWaveAreNoPacket(t *testing.T) {
	p, random := resting(), rand.New(rand.NewPCG(5, 6))
	for name, sensor := range map[string]func(k int, tS float64) float64{
		"alike":   func(_ int, tS float64) float64 { return p.Pulse(tS) },
		"noisy":   func(_ int, tS float64) float64 { return p.Pulse(tS) + 0.01*random.NormFloat64() },
		"gains":   func(k int, tS float64) float64 { return p.ECG(tS) * (1 + 0.05*float64(k)) },
		"delayed": func(k int, tS float64) float64 { return p.Pulse(tS + 0.01*float64(k)) },
		"noise":   func(int, float64) float64 { return random.NormFloat64() },
		"flat":    func(int, float64) float64 { return 0 },
	} {
		text := "time_s," + numberedNames("ch", 4) + "\n" + rows(100, func(_ int, tS float64) string {
			return fmt.Sprintf("%.2f,%s", tS, cells(4, func(k int) string { return fmt.Sprintf("%.4f", sensor(k, tS)) }))
		})
		if got := mustRead(t, temp(t, "a.csv", text), record.Options{}); len(got.channels) != 4 {
			t.Errorf("%s: %s", name, got.kinds())
		}
	}
}

func TestClocksThatRunOver(t *testing.T) {
	p := resting()
	for name, c := range map[string]struct {
		column  string
		reading func(n int) int64
		endS    float64
	}{
		"micros":            {"micros", func(n int) int64 { return int64(uint32(int64(n-700) * 10_000)) }, 20},
		"signed micros":     {"micros", func(n int) int64 { return int64(int32(1<<31 + int64(n-700)*10_000)) }, 20},
		"millis":            {"millis", func(n int) int64 { return int64(uint32((n - 700) * 10)) }, 20},
		"16 bits of millis": {"millis", func(n int) int64 { return int64(uint16((n - 700) * 10)) }, 20},
		"16 bits of micros": {"micros", func(n int) int64 { return int64(uint16(n * 10_000)) }, 20},
		"rows lost across":  {"millis", func(n int) int64 { return int64(uint16((n - 700 + min(1, n/690)*30) * 10)) }, 20.3},
		"a restart":         {"millis", func(n int) int64 { return int64((53_000 + n*10) % 60_000) }, 21},
	} {
		text := c.column + ",ppg\n" + rows(100, func(n int, tS float64) string { return fmt.Sprintf("%d,%.3f", c.reading(n), p.Pulse(tS)) })
		got := mustRead(t, temp(t, "a.csv", text), record.Options{})
		if got.kinds() != "ppg:pulse@100" || math.Abs(got.endS-c.endS) > 1e-6 || (got.warnings != "") != (name == "a restart") {
			t.Errorf("%s: %s ends at %v s with warnings %q; want %v s", name, got.kinds(), got.endS, got.warnings, c.endS)
		}
	}
}
