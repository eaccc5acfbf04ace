package record_test

import (
	"fmt"
	"slices"
	"testing"

	"pulsescope/acquisition/record"
)

// fuzzFile feeds Open one file. An error is fine; read checks the rest.
func fuzzFile(f *testing.F, name string, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, content string) {
		_, _ = read(t, write(t, dir, name, content), record.Options{RateHz: float64(len(content) % 2 * 100)})
	})
}

func FuzzTable(f *testing.F) {
	var seeds []string
	for _, text := range resavedTables() {
		seeds = append(seeds, text)
	}
	for _, c := range tableLayouts {
		seeds = append(seeds, c.text)
	}
	for _, c := range vendorLayouts() {
		seeds = append(seeds, c.text)
	}
	seeds = append(seeds, gzipped(f, "time_s,ppg\n0,1\n0.01,2\n"), "I (10) app: ir=1\nI (20) app: ir=2\n", "h,m,s,ms,ppg\n1,2,3,0,5\n1,2,3,10,6\n",
		"millis,s0,s1\n"+rows(2, func(n int, _ float64) string { return fmt.Sprintf("%d,%d,%d", uint16(20*n-100), 2*n, 2*n+1) }))
	fuzzFile(f, "a.csv", seeds...)
}

func FuzzMATLAB(f *testing.F) {
	fuzzFile(f, "a.mat", fixture(f, "scipy5.mat"), fixture(f, "scipy7.mat"))
}

func FuzzBIOPAC(f *testing.F) { fuzzFile(f, "a.acq", biopacFile(45), biopacFile(132)) }

func FuzzKardia(f *testing.F) { fuzzFile(f, "a.atc", kardiaLeads) }

func FuzzWorkbook(f *testing.F) {
	fuzzFile(f, "a.xlsx", workbook(f, map[string][][]any{"Sheet1": {{"time_s", "ppg"}, {0, 1}, {0.1, 2}}}))
}

func FuzzSound(f *testing.F) {
	fuzzFile(f, "sound", fixture(f, "tones.flac"), fixture(f, "tones.mp3"), fixture(f, "tones.ogg"), fixture(f, "tones.opus"))
}

func FuzzEDF(f *testing.F) {
	fuzzFile(f, "a.edf", edfWithGap(), "\xffBIOSEMI"+edfFile("", "-1", "30", "", "")[8:])
}

func FuzzWAV(f *testing.F) {
	fuzzFile(f, "a.wav", wavFile(1, 2, 16, 8, "12345678"), wavFile(3, 1, 32, 0, "1234"), wavFile(6, 1, 8, 0, "12"), wavFile(7, 1, 8, 0, "12"))
}

func FuzzWFDB(f *testing.F) {
	for _, c := range wfdbCases(f) {
		f.Add(c.header, c.data)
	}
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, header, data string) {
		_, _ = read(t, writeWFDB(t, dir, header, data), record.Options{})
	})
}

func FuzzIntervals(f *testing.F) {
	for _, seed := range []string{polarFile, "time,RR\n1,800\n2,810\n", column(40, func(i float64) float64 { return 800 + i*i })} {
		f.Add(seed)
	}
	for _, c := range intervalLayouts {
		f.Add(c.text)
	}
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, content string) {
		path := write(t, dir, "a.txt", content)
		record.IsIntervalFile(path)
		if timesS, err := record.ReadBeatTimes(path); err == nil && (len(timesS) < 2 || !slices.IsSorted(timesS)) {
			t.Errorf("beat times %v", timesS)
		}
	})
}
