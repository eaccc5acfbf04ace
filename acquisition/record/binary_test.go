package record_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mewkiz/flac"
	"github.com/mewkiz/flac/frame"
	"github.com/mewkiz/flac/meta"

	"pulsescope/acquisition/record"
)

func pack[T any](values ...T) string {
	b, _ := binary.Append(nil, binary.LittleEndian, values)
	return string(b)
}

// flacFile holds one 16-bit channel that counts from 1 to 16.
func flacFile(t testing.TB) string {
	samples := []int32{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16}
	var out bytes.Buffer
	encoder, err := flac.NewEncoder(&out, &meta.StreamInfo{BlockSizeMin: 16, BlockSizeMax: 16, SampleRate: 96000, NChannels: 1, BitsPerSample: 16})
	if err == nil {
		err = errors.Join(encoder.WriteFrame(&frame.Frame{
			Header:    frame.Header{HasFixedBlockSize: true, BlockSize: 16, SampleRate: 96000, BitsPerSample: 16},
			Subframes: []*frame.Subframe{{SubHeader: frame.SubHeader{Pred: frame.PredVerbatim}, Samples: samples, NSamples: 16}},
		}), encoder.Close())
	}
	if err != nil {
		t.Fatal(err)
	}
	return out.String()
}

type wfdbCase struct{ header, data, want, warning string }

func wfdbCases(t testing.TB) map[string]wfdbCase {
	one := func(format, data, want string) wfdbCase {
		return wfdbCase{"a 1 10 3\na.dat " + format + " 1 0 0 0 0 0 II\n", data, "II/mV/ecg@10" + want, ""}
	}
	return map[string]wfdbCase{
		"8":      one("8", "\x01\xfd\x05", "[1 -2 3]"),
		"16":     one("16+2", pack[int16](9, 1, -2, math.MinInt16), "[1 -2 NaN]"),
		"24":     one("24", "\x01\x00\x00\xfe\xff\xff\x00\x00\x80", "[1 -2 NaN]"),
		"32":     one("32", pack[int32](1, -2, math.MinInt32), "[1 -2 NaN]"),
		"61":     one("61", "\x00\x01\xff\xfe\x80\x00", "[1 -2 NaN]"),
		"80":     one("80", "\x81\x7e\x00", "[1 -2 NaN]"),
		"160":    one("160", "\x01\x80\xfe\x7f\x00\x00", "[1 -2 NaN]"),
		"212":    one("212", "\x01\xf0\xfe\x00\x08", "[1 -2 NaN]"),
		"310":    one("310", "\x02\x00\xfc\x87", "[1 -2 NaN]"),
		"311":    one("311", pack[uint32](1|0x3fe<<10|0x200<<20), "[1 -2 NaN]"),
		"516":    one("516+2", flacFile(t), "[3 4 5]"),
		"skewed": one("16:1", pack[int16](1, 2, 3), "[2 3 NaN]"),
		"two rates": {
			"# note\na 2 10\na.dat 16x2 2(1)/uV 0 0 0 0 0 ECG 1\na.dat 16:1 1/NU 0 0 0 0 0 PLETH\n", pack[int16](1, 3, 7, 5, 7, 8),
			"ECG 1/uV/ecg@20[0 1 2 3] PLETH/NU/pulse@10[8 NaN]", "",
		},
		"cut short": {"a 1 10 500\na.dat 16 1\n", pack[int16](1, 2) + "\x03", "Channel 1/mV/other@10[1 2]", "cut short"},
		"numerics":  {"a 1 1\na.dat 16 1/bpm 0 0 0 0 0 PULSE\n", pack[int16](60), "PULSE/bpm/other@1[60]", ""},
		"segments":  {"a/4 2 10\nlayout 0\n~ 1\npart 3\npart 1\n", pack[int16](4, 6), "II/mV/ecg@10[NaN NaN NaN NaN NaN] PLETH/mV/pulse@10[NaN 2 3 NaN 2]", "cut short"},
	}
}

func writeWFDB(t testing.TB, dir, header, data string) string {
	write(t, dir, "layout.hea", "layout 2 10 0\n~ 0 1 0 0 0 0 0 II\n~ 0 1 0 0 0 0 0 PLETH\n")
	write(t, dir, "part.hea", "part 1 10\na.dat 16 2 0 0 0 0 0 PLETH\n")
	write(t, dir, "a.dat", data)
	return write(t, dir, "a.hea", header)
}

func TestWFDB(t *testing.T) {
	for name, c := range wfdbCases(t) {
		t.Run(name, func(t *testing.T) {
			base := strings.TrimSuffix(writeWFDB(t, t.TempDir(), c.header, c.data), ".hea")
			for _, ending := range []string{".hea", ".dat", ""} {
				wantContents(t, mustRead(t, base+ending, record.Options{}), c.want, c.warning)
			}
		})
	}
}

func TestWFDBRefused(t *testing.T) {
	for header, cause := range map[string]string{
		"a 1\na.dat 16\n":                   record.ErrNoRate.Error(),
		"a 99999999 250\n":                  "line 1: the number of signals",
		"a 1 250 9999999999999\na.dat 16\n": "line 1: the number of samples",
		"a 1 1 999999999\na.dat 16\n":       "over the limit of 60",
		"a 1 nan\na.dat 16\n":               "line 1: the sampling rate",
		"a 1 250\na.dat 16x999999999\n":     "line 2: the number of samples a frame",
		"a 2 250\na.dat 16\n":               "after 1 of its 2",
		"a 1 250\na.dat 17\n":               "line 2: there is no WFDB sample format 17",
		"a 1 250\nb.dat 16\n":               `signal file "b.dat"`,
		"a 1 250\n../a.dat 16\n":            "outside the header's folder",
		"a 1 250\na.dat 516\n":              "not the FLAC file",
		"a/1 1 250\na 5\n":                  "segments of its own",
		"a/1 1 250\npart 5\n":               "its rate is 10 Hz",
	} {
		path := writeWFDB(t, t.TempDir(), header, "data")
		_, err := read(t, path, record.Options{})
		wantError(t, err, path, cause)
	}
}

// edfFile has a PLETH of two samples a record, at half their stored value, and annotations.
func edfFile(variant, count, recordS string, annotations ...string) string {
	text := fmt.Sprintf("%-8s%-80s%-80s%s%-8d%-44s%-8s%-8s%-4d", "0", "X", "Startdate 02-MAR-2091", "02.03.yy10.20.30", 768, variant, count, recordS, 2)
	text += fmt.Sprintf("%-16s%-176s%-16s", "PLETH", "EDF Annotations", "\xb5V")
	for _, field := range []string{"-50,0", "50", "-100", "100"} {
		text += fmt.Sprintf("%-8s%-8s", field, field)
	}
	text += fmt.Sprintf("%160s%-8d%-8d%64s", "", 2, 20, "")
	for i, lists := range annotations {
		text += pack(int16(4*i), int16(-2)) + lists + strings.Repeat("\x00", 40-len(lists))
	}
	return text
}

func edfWithGap() string {
	return edfFile("EDF+D", "3", "0.25", "+0.5\x14\x14", "+0.75\x14\x14\x00+1.5\x152\x14Cough\x14Ü\x14", "+7.5\x14\x14")
}

func TestEDFGapsAndAnnotations(t *testing.T) {
	got := mustRead(t, temp(t, "a.rec", edfWithGap()), record.Options{})
	wantContents(t, got, "PLETH/µV/pulse@8[0 -1 2 -1 4 -1]", "")
	if want := "[0 7] [{1 2 Cough} {1 2 Ü}]"; fmt.Sprint(got.startsS, got.annotations) != want {
		t.Errorf("blocks and annotations %v %v, want %s", got.startsS, got.annotations, want)
	}
	if want := time.Date(2091, 3, 2, 10, 20, 30, 5e8, time.Local); !got.start.Equal(want) {
		t.Errorf("start %v, want %v", got.start, want)
	}
}

func TestEDFCutShort(t *testing.T) {
	for _, count := range []string{"-1", "0", "3", "900"} {
		whole := edfFile("EDF+C", count, "1", "+0\x14\x14", "+1\x14\x14", "+2\x14\x14")
		got := mustRead(t, temp(t, "a.edf", whole[:len(whole)-5]), record.Options{})
		wantContents(t, got, "PLETH/µV/pulse@2[0 -1 2 -1]", "cut short")
	}
}

func TestLongRecordsComeInSeconds(t *testing.T) {
	got := mustRead(t, temp(t, "a.edf", edfFile("", "2", "30", "", "")), record.Options{})
	if want := []float64{0, 15, 30, 45}; !slices.Equal(got.startsS, want) {
		t.Errorf("blocks at %v, want %v", got.startsS, want)
	}
}

func wavFile(coding, channels, bits uint16, dataBytes uint32, data string) string {
	return "RIFF\x00\x00\x00\x00WAVELIST\x01\x00\x00\x00x\x00fmt \x10\x00\x00\x00" + pack(coding, channels) + pack[uint32](4000, 0) +
		pack(channels*bits/8, bits) + "data" + pack(dataBytes) + data
}

func TestWAV(t *testing.T) {
	const mono = "Channel 1//pcg@4000"
	for _, c := range []struct{ file, want, warning string }{
		{wavFile(1, 2, 8, 4, "\x00\x80\xc0\x40LIST"), mono + "[-1 0.5] Channel 2//pcg@4000[0 -0.5]", ""},
		{wavFile(1, 1, 16, 0, pack[int16](-16384, 8192)), mono + "[-0.5 0.25]", ""},
		{wavFile(1, 1, 24, math.MaxUint32, "\x00\x00\xc0"), mono + "[-0.5]", ""},
		{wavFile(1, 1, 32, 400, pack[int32](1<<30)+"\x01"), mono + "[0.5]", "1 of its 100"},
		{wavFile(3, 1, 64, 16, pack(2, math.Inf(1))), mono + "[2 NaN]", ""},
	} {
		wantContents(t, mustRead(t, temp(t, "a.wav", c.file), record.Options{}), c.want, c.warning)
	}
}

func TestBinaryFilesRefused(t *testing.T) {
	for _, c := range []struct{ name, content, cause string }{
		{"a.edf", edfWithGap()[:300], "byte 300: the file ends inside"},
		{"a.edf", edfWithGap()[:252] + "9999", "byte 252: the number of signals"},
		{"a.edf", edfFile("", "99999999", "1"), "byte 236: a length of"},
		{"a.edf", edfFile("", "1", "0", ""), "signal 1 has 2 samples in 0 s"},
		{"a.edf", edfFile("", "many", "1"), `"many", not a number`},
		{"a.edf", edfFile("EDF+D", "2", "1", "+0\x14\x14", "+0.5\x14\x14"), "data record 2: it starts at 0.5 s"},
		{"a.edf", edfFile("EDF+D", "2", "1", "+0\x14\x14", ""), "data record 2: it has no onset"},
		{"a.edf", "1\n2\n", "does not begin as EDF"},
		{"a.wav", wavFile(85, 1, 16, 0, ""), "uncompressed PCM"},
		{"a.wav", wavFile(1, 60000, 16, 0, ""), "60000 channels"},
		{"a.wav", wavFile(1, 1, 16, 0, "")[:48], "ends before"},
		{"a.dat", "\x01\x00\x00\x02", "needs its header"},
	} {
		path := temp(t, c.name, c.content)
		_, err := read(t, path, record.Options{})
		wantError(t, err, path, c.cause)
	}
	dir := t.TempDir()
	for path, cause := range map[string]string{dir: "folder", filepath.Join(dir, "absent.csv"): ""} {
		_, err := read(t, path, record.Options{})
		wantError(t, err, path, cause)
	}
}
