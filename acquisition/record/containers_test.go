package record_test

import (
	"archive/zip"
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"pulsescope/acquisition/record"
)

func fixture(t testing.TB, name string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestCompressedSound(t *testing.T) {
	for name, tolerance := range map[string]float64{"tones.flac": 1e-4, "tones.ogg": 0.03, "tones.opus": 0.05} {
		got := mustRead(t, temp(t, "sound", fixture(t, name)), record.Options{})
		rateHz := got.channels[0].RateHz
		if len(got.channels) != 2 || len(got.samples[1]) != int(rateHz/2) || got.warnings != "" {
			t.Fatalf("%s: %v with %d samples, %q", name, got.channels, len(got.samples[0]), got.warnings)
		}
		worst := 0.0
		for i := int(0.05 * rateHz); i < int(0.45*rateHz); i++ {
			worst = max(worst, math.Abs(got.samples[1][i]-0.25*math.Sin(2*math.Pi*160*float64(i)/rateHz)))
		}
		if worst > tolerance {
			t.Errorf("%s is off by up to %g", name, worst)
		}
	}
}

// MP3 does not say how much padding comes before the sound, so only levels are compared.
func TestMP3(t *testing.T) {
	got := mustRead(t, temp(t, "sound", fixture(t, "tones.mp3")), record.Options{})
	for channel, amplitude := range []float64{0.4, 0.25} {
		power := 0.0
		for _, v := range got.samples[channel][3000:4600] {
			power += v * v / 1600
		}
		if math.Abs(math.Sqrt(2*power)/amplitude-1) > 0.1 || got.channels[channel].RateHz != 16000 {
			t.Errorf("%+v has an amplitude of %g, want %g", got.channels[channel], math.Sqrt(2*power), amplitude)
		}
	}
}

func TestSoundCutShortKeepsItsStart(t *testing.T) {
	whole := fixture(t, "tones.flac")
	got := mustRead(t, temp(t, "a.flac", whole[:len(whole)-100]), record.Options{})
	if len(got.samples[0]) != 4096 || !strings.Contains(got.warnings, "cut short") {
		t.Errorf("%d samples, warnings %q", len(got.samples[0]), got.warnings)
	}
}

func TestMATLAB(t *testing.T) {
	wantContents(t, mustRead(t, "testdata/scipy5.mat", record.Options{}), "ECG/mV/ecg@200[1 2 4 3] Resp/V/resp@200[5 6.5 7 9]", "")
	wantContents(t, mustRead(t, "testdata/scipy7.mat", record.Options{}), "rec.ecg.v//ecg@4[1 -2 3 4] rec.ppg.v//pulse@8[0.5 0.25 1 2 3 4 5 6]", "")
}

func workbook(t testing.TB, sheets map[string][][]any) string {
	book := excelize.NewFile()
	defer book.Close()
	for name, rows := range sheets {
		_, err := book.NewSheet(name)
		for i := 0; err == nil && i < len(rows); i++ {
			err = book.SetSheetRow(name, fmt.Sprint("B", i+2), &rows[i])
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	content, err := book.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	return content.String()
}

func TestWorkbook(t *testing.T) {
	const day = 45356.5 // a date, as Excel counts
	dated := [][]any{{"Time", "ECG (mV)"}}
	for i := range 4 {
		dated = append(dated, []any{day + float64(i)*0.04/86400, 1.125 + float64(i)})
	}
	got := mustRead(t, temp(t, "a.xlsx", workbook(t, map[string][][]any{"Sheet1": {{"Notes"}, {"Age", 45}}, "Data": dated})), record.Options{})
	wantContents(t, got, "ECG/mV/ecg@25[1.125 2.125 3.125 4.125]", `"Data" is read`)

	path := temp(t, "a.xlsx", workbook(t, map[string][][]any{"Sheet1": {{"RR (ms)"}, {800}, {900}, {850}}}))
	if timesS, err := record.ReadBeatTimes(path); fmt.Sprintf("%.2f", timesS) != "[0.00 0.80 1.70 2.55]" || !record.IsIntervalFile(path) {
		t.Errorf("got %v, %v", timesS, err)
	}
}

func kardiaFile(blocks ...string) string {
	file := "ALIVE\x00\x00\x00" + pack[uint32](4)
	for _, block := range blocks {
		block = block[:4] + pack(uint32(len(block)-4)) + block[4:]
		sum := uint32(0)
		for _, b := range []byte(block) {
			sum += uint32(b)
		}
		file += block + pack(sum)
	}
	return file
}

var kardiaLeads = kardiaFile("info2024-03-05T10:20:30.000+01:00\x00", "fmt \x01"+pack[uint16](300, 500)+"\x00\x00\x00",
	"ecg "+pack[int16](2000, -1000), "ann 1234", "ecg2"+pack[int16](4, 6))

func TestKardia(t *testing.T) {
	got := mustRead(t, temp(t, "a.atc", kardiaLeads), record.Options{})
	wantContents(t, got, "I/mV/ecg@300[1 -0.5] II/mV/ecg@300[0.002 0.003]", "")
	if got.start.UTC().Hour() != 9 {
		t.Errorf("it starts at %v", got.start)
	}
	got = mustRead(t, temp(t, "a.atc", kardiaLeads[:len(kardiaLeads)-6]), record.Options{})
	wantContents(t, got, "I/mV/ecg@300[1 -0.5] II/mV/ecg@300[0.002]", "cut short")
}

// biopacFile has an ECG of scaled integers at 200 Hz, and breathing as floats at half that.
func biopacFile(revision uint32) string {
	order, dividerAt := binary.ByteOrder(binary.LittleEndian), 250
	if revision > 60 {
		order, dividerAt = binary.BigEndian, 152
	}
	var file []byte
	part := func(size int, fields map[int]any) {
		b := make([]byte, size)
		for at, value := range fields {
			if _, err := binary.Encode(b[at:], order, value); err != nil {
				panic(err)
			}
		}
		file = append(file, b...)
	}
	part(2000, map[int]any{2: revision, 6: uint32(2000), 10: uint16(2), 16: 5.0})
	if revision >= 124 {
		part(40, map[int]any{0: uint32(40)})
	}
	part(256, map[int]any{0: uint32(256), 6: []byte("ECG"), 68: []byte("mV"), 88: uint32(4), 92: 0.5, 100: 1.0})
	part(256, map[int]any{0: uint32(256), 6: []byte("RSP"), 88: uint32(2), 92: 9.0, dividerAt: uint16(2)})
	if revision > 60 {
		part(16, map[int]any{0: uint32(8)})
	} else {
		part(4, map[int]any{0: uint16(4)})
	}
	part(32, map[int]any{0: []int16{2, 2, 8, 1, 2}, 10: 0.25, 18: []int16{4, -6}, 22: 0.75, 30: int16(8)})
	return string(file)
}

func TestBIOPAC(t *testing.T) {
	for _, revision := range []uint32{45, 84, 132} {
		wantContents(t, mustRead(t, temp(t, "a.acq", biopacFile(revision)), record.Options{}), "ECG/mV/ecg@200[2 3 -2 5] RSP//resp@100[0.25 0.75]", "")
	}
}

func TestEDFAnnotationSignalWithoutSamples(t *testing.T) {
	header := strings.Replace(edfFile("EDF+C", "1", "1"), "2       20      ", "2       0       ", 1)
	if got := mustRead(t, temp(t, "a.edf", header+pack[int16](1, 2)), record.Options{}); len(got.channels) != 1 || len(got.samples[0]) != 2 {
		t.Errorf("got %s", got.summary())
	}
}

// Each of these only claims its size, so a reader that went on would fail in another way.
func TestContainersRefused(t *testing.T) {
	var archive, packed bytes.Buffer
	parts := zip.NewWriter(&archive)
	if _, err := parts.CreateRaw(&zip.FileHeader{Name: "xl/workbook.xml", Method: zip.Deflate, UncompressedSize64: 1 << 30}); err != nil {
		t.Fatal(err)
	}
	parts.Close()
	packer := zlib.NewWriter(&packed)
	fmt.Fprint(packer, pack[uint32](14, 1<<30))
	packer.Close()
	matHeader, flac, biopac := fixture(t, "scipy5.mat")[:128], fixture(t, "tones.flac"), biopacFile(45)
	for content, cause := range map[string]string{
		archive.String(): "unpacked it is over the limit of 512 MiB",
		matHeader + pack(15, uint32(packed.Len())) + packed.String(): "byte 128: unpacked it is over the limit",
		flac[:22] + "\x7f" + flac[23:]:                               "unpacked it is over the limit of 1073741824 samples",
		matHeader[:124] + "\x00\x02IM":                               "version 7.3",
		matHeader:                                                    "no array of samples",
		biopac[:1936] + "\x01" + biopac[1937:]:                       "AcqKnowledge file is compressed",
		biopac[:2100]:                                                "byte 2000: a header of this AcqKnowledge file",
		kardiaFile("ecg 12"):                                         "Kardia file ends before",
		"\x00\x00\x00\x20ftypM4A ":                                   "M4A",
		fixture(t, "tones.ogg")[:200]:                                "Vorbis headers are damaged",
	} {
		path := temp(t, "a.bin", content)
		_, err := read(t, path, record.Options{})
		wantError(t, err, path, cause)
	}
}
