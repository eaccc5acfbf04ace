package board

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pulsescope/acquisition"
)

// The frames here were worked out from the makers' documents and firmware,
// apart from this package's encoders.
func TestWorkedFrames(t *testing.T) {
	repeat := func(s string) string { return strings.Repeat(s+" ", 4) }
	zeros := func(n int) string { return strings.Repeat(" 00", n) + " " }
	tests := []struct {
		name, board, hex string
		want             []float64 // of the last frame
		off              uint32
	}{
		{"HealthyPi 4", "healthypi4", "0A FA 14 00 02 38 FF 10 00 40 0D 03 00 F0 49 02 00 42 0E 0F 62 48 50 78 00 00 0B", []float64{-200, 200000, 150000, 16, 98, 36.5}, 0},
		{"lead off, no readings", "healthypi4", "0A FA 14 00 02 00 00 10 00 40 0D 03 00 F0 49 02 00 00 00 0F 00 00 50 78 02 00 0B", []float64{0, 200000, 150000, 16, nan, nan}, 1},
		{"HealthyPi 5", "healthypi5", "0A FA 16 00 02 38 FF FF FF 10 00 00 00 00 F0 49 02 00 40 0D 03 00 42 0E 62 48 0F 00 0B", []float64{-200, 200000, 150000, 16, 98, 36.5}, 0},
		{"HealthyPi 5 with no reading", "healthypi5", "0A FA 16 00 02 38 FF FF FF 10 00 00 00 00 F0 49 02 00 40 0D 03 00 42 0E 19 48 0F 00 0B", []float64{-200, 200000, 150000, 16, nan, 36.5}, 0},
		{"older HealthyPi 5, misnamed", "healthypi4", "0A FA 14 00 02 38 FF FF FF 10 00 00 00 00 40 0D 03 00 F0 49 02 05 00 00 62 00 0B", []float64{-200, 200000, 84036080, 16, 98}, 0},
		{"HealthyPi 3, probe off", "healthypi3", "0A FA 14 00 02 38 FF 10 00 40 0D 03 00 F0 49 02 00 42 0E 0F 19 48 50 00 02 00 0B", []float64{-200, 200000, 150000, 16, nan, 36.5}, 0b10110},
		{"HealthyPi 3, lead off", "healthypi3", "0A FA 14 00 02 00 00 00 00 40 0D 03 00 F0 49 02 00 42 0E 0F 62 48 50 00 01 00 0B", []float64{0, 200000, 150000, 0, 98, 36.5}, 1},
		{"HealthyPi 6", "healthypi6", "44 42 4C 4B 2C 00 00 00 01 00 00 00 E8 03 00 00 00 00 00 00 02 00 01 00 00 00 00 00 F0 49 02 00 40 0D 03 00 00 00 00 00 13 79 F6 14", []float64{200000, 150000, nan, nan}, 0},
		{"MAX30003", "max30003", "0A FA 0C 00 02 38 FF FF FF 41 03 00 00 48 00 00 00 00 0B", []float64{-200}, 0},
		{"ADS1293", "ads1293", "0A FA 0C 00 02 38 FF FF FF E8 03 00 00 2C 01 00 00 00 0B", []float64{-200, 1000, 300}, 0},
		{"Pulse Express", "pulse-express", "0A FA 09 00 02 40 9C 30 75 00 00 00 00 00 00 0B", []float64{40000, 30000}, 0},
		{"Olimex", "olimex", "A5 5A 02 CB 02 05 01 FC 01 F4 01 EC 01 E7 01 E3 01", []float64{517, 508, 500, 492, 487, 483}, 0},
		{"Chords", "chords", "C7 7C 03" + zeros(12) + "01 C7 7C 04" + zeros(12) + "01 C7 7C 05 02 00 01 F4 00 00 00 00 00 00 03 FF 01", []float64{512, 500, 0, 0, 0, 1023}, 0},
		{"Cyton with Daisy", "cyton-daisy", "A0 05 00 AE C3" + zeros(27) + "C0 A0 06 FF FF 38" + zeros(27) + "C0", []float64{999.99, 0, 0, 0, 0, 0, 0, 0, -4.47, 0, 0, 0, 0, 0, 0, 0}, 0},
		{"ECG batch", "healthypi5", "0A FA 32 00 03 01" + zeros(27) + "FF FF FF FF 05" + zeros(15) + "48 0F 00 0B", []float64{1, 0, 0, 0, 0, 0, 0, -1, 5, 0, 0, 0}, 0},
		{"pulse batch", "healthypi5", "0A FA 13 00 04 01" + zeros(13) + "FE FF 62 42 0E 00 0B", []float64{1, 0, 0, 0, 0, 0, 0, -2, 98}, 0},
		{"MAX86150", "max86150", "0A FA 06 00 02 38 FF 40 9C 30 75 00 0B", []float64{-200, 40000, 30000}, 0},
		{"text first, bare footer", "max86150", "4F 4B 0D 0A 0A FA 06 00 02 38 FF 40 9C 30 75 0B", []float64{-200, 40000, 30000}, 0},
		{"AFE4490 of unknown version", "afe4490", "0A FA 0A 00 02 01 00 00 00 02 00 00 00 62 48 00 0B", []float64{1, 2}, 0},
		{"older AFE4490", "afe4490-older", "0A FA 0A 00 02 01 00 00 00 02 00 00 00 62 48 00 0B", []float64{1, 2, 98}, 0},
		{"AFE4490 of 2026", "afe4490-2026", "0A FA 0A 00 02 01 00 00 00 02 00 00 00 48 62 00 0B", []float64{2, 1, 98}, 0},
		{"older ADS1292R", "ads1292r", "0A FA 09 00 02 38 FF 10 00 0F 00 48 00 00 00 0B", []float64{-200, 16}, 0},
		{"ADS1292R lead off", "ads1292r", strings.Repeat("0A FA 08 00 02 00 00 10 00 48 00 0F 00 00 0B ", leadOffZeros), []float64{0, 16}, 1},
		{"older MAX30001 skips", "max30001", "0A FA 0C 00 02 01 00 00 00 10 00 00 00 00 00 00 00 00 0B 0A FA 0C 00 02 02 00 00 00 99 00 00 00 FF 00 00 00 00 0B", []float64{2, 16}, 0},
		{"newer MAX30001", "max30001", "0A FA 0C 00 02 02 00 00 00 10 00 00 00 48 00 41 03 00 0B", []float64{2, 16}, 0},
		{"older Contec", "cms50d", repeat("C5 32 46 02 61"), []float64{50, 97}, 0},
		{"older Contec, finger out", "cms50d", repeat("95 00 00 00 00"), []float64{0, nan}, 3},
		{"older Contec, SpO2 falling", "cms50d", repeat("A5 32 06 48 58"), []float64{50, 88}, 0},
		{"BerryMed, probe unplugged", "berrymed", repeat("A5 00 46 7F 7F"), []float64{nan, nan}, 3},
		{"Contec V7", "cms50d-v7", "01 E0 85 B3 96 C1 E1 FF FF", []float64{51, 97}, 0},
		{"Contec V7 at 130/min", "cms50d-v7", "01 E8 85 B3 96 82 E1 FF FF", []float64{51, 97}, 0},
		{"Contec V7, finger out", "cms50d-v7", "01 E1 84 C0 90 80 80 FF FF", []float64{64, nan}, 3},
		{"Nonin format 2", "nonin", "01 83 64 00 E8 01 82 6E 48 39 01 82 78 61 5C", []float64{120, 97}, 0},
		{"Nonin format 7", "nonin", repeat("82 9C 40 48 A6"), []float64{40000, nan}, 0},
		{"Nonin, finger out", "nonin", repeat("88 9C 40 48 AC"), []float64{40000, nan}, 3},
		{"Cyton", "cyton", "A0 04" + zeros(30) + "C1 A0 05 00 AE C3 FF FF 38" + zeros(24) + "C0", []float64{999.99, -4.47, 0, 0, 0, 0, 0, 0}, 0},
		{"Cyton at the rail", "cyton", "A0 FF" + zeros(30) + "C0 A0 00 80 00 00" + zeros(27) + "C0", []float64{-187500.02, 0, 0, 0, 0, 0, 0, 0}, 1},
	}
	for _, test := range tests {
		frames := decoderOf(t, test.board).Decode(unhex(t, test.hex))
		if len(frames) == 0 {
			t.Errorf("%s: no frame", test.name)
		} else if f := frames[len(frames)-1]; !near(f.Values, test.want, 0.005) || f.Off != test.off {
			t.Errorf("%s: got %v, off %b; want %v, off %b", test.name, f.Values, f.Off, test.want, test.off)
		}
	}
}

func TestWorkedBitalinoFrames(t *testing.T) {
	if crc := bitalinoCRC(unhex(t, "C0 C7 1D")); crc != 0xD {
		t.Errorf("CRC %X, want D", crc)
	}
	data := unhex(t, "7E 18 C0 FF 2C 01 08 57")
	for n := 6; n < 9; n++ { // the counter must advance before any frame is believed
		data = encodeBitalino(data, n, Frame{Values: make([]float64, 6)})
	}
	frames := bitalino.NewDecoder().Decode(data)
	if want := []float64{512, (300.0/1024 - 0.5) * 3, 1023, 1, 33, 62}; len(frames) != 4 || !near(frames[0].Values, want, 1e-9) {
		t.Errorf("got %v, want first %v", printed(frames), want)
	}
	if frames := bitalino.NewDecoder().Decode(make([]byte, 800)); len(frames) > 0 {
		t.Errorf("zeros gave %d frames", len(frames))
	}
}

func TestUnknownProtoCentralLayoutIsNamed(t *testing.T) {
	d := healthyPi4.NewDecoder()
	frames := d.Decode(unhex(t, "0A FA 03 00 02 01 02 03 00 0B"))
	if problem := d.Tally().Problem; len(frames) > 0 || !strings.Contains(problem, "type 2 with 3 bytes") {
		t.Errorf("%d frames, problem %q", len(frames), problem)
	}
}

func TestCytonDongleWithoutBoard(t *testing.T) {
	d := cyton.NewDecoder()
	d.Decode([]byte("Failure: Communications timeout - Device failed to poll Host$$$"))
	if problem := d.Tally().Problem; !strings.Contains(problem, "does not answer") {
		t.Errorf("problem %q", problem)
	}
}

func capture(t *testing.T, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("../../../shared/corpus/captures", name))
	if err != nil {
		t.Skipf("no corpus: %v", err)
	}
	return data
}

func TestCorpusContecCapture(t *testing.T) {
	data, d := capture(t, "cms50dplus-v7-device.bin"), contecV7.NewDecoder()
	frames := d.Decode(data)
	if !slices.Equal(column(frames, 0), []float64{51, 48, 46, 44, 43, 42, 42}) ||
		!slices.Equal(column(frames, 1), slices.Repeat([]float64{97}, 7)) ||
		slices.ContainsFunc(frames, func(f Frame) bool { return f.Off != 0 || f.Lost != 0 }) {
		t.Errorf("got\n%s", printed(frames))
	}
	if tally := d.Tally(); tally != (Tally{GoodBytes: 137}) {
		t.Errorf("tally %+v", tally)
	}
	checkSplit(t, contecV7, data, 0)

	sent := strings.ReplaceAll(string(capture(t, "cms50dplus-v7-dialogue.txt")), " ", "")
	for _, c := range contecV7.Start {
		_, rest, found := strings.Cut(sent, fmt.Sprintf(">%X", c.Send))
		sent = rest
		if !found {
			t.Errorf("the real host does not send % X in this order", c.Send)
		}
	}
}

func TestCorpusTextCapture(t *testing.T) {
	frames := arduino.NewDecoder().Decode(append([]byte("\n"), capture(t, "ppg-one-value-100hz.txt")...))
	values := column(frames, 0)
	if len(values) != 2483 || slices.Min(values) != 359 || slices.Max(values) != 854 || frames[0].Layout.Signals[0].Kind != acquisition.Pulse {
		t.Errorf("%d samples from %g to %g of %+v", len(values), slices.Min(values), slices.Max(values), frames[0].Layout)
	}
}
