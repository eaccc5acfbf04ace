package record_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
)

const cleanTable = "Time (s),PPG,ECG (µV)\n0.00,0.50,1250.5\n0.01,0.75,-3.25\n0.02,1.00,7\n0.03,0.25,8\n"

func resavedTables() map[string]string {
	swap := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanTable) }
	encode := func(e encoding.Encoding) string {
		text, _ := e.NewEncoder().String(cleanTable)
		return text
	}
	return map[string]string{
		"clean":             cleanTable,
		"byte-order mark":   encode(unicode.UTF8BOM),
		"UTF-16":            encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16 unmarked":   encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"UTF-32":            encode(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"Windows-1252":      encode(charmap.Windows1252),
		"CRLF":              swap("\n", "\r\n"),
		"CR":                swap("\n", "\r"),
		"double-spaced":     swap("\n", "\r\r\n"),
		"no last newline":   strings.TrimSpace(cleanTable),
		"zeros at the end":  cleanTable + "\x00\x00\x00",
		"tabs":              swap(",", "\t"),
		"spaces":            swap(",", "   "),
		"padded":            swap(",", " , "),
		"German":            swap(",", ";", ".", ","),
		"German thousands":  swap("1250.5", "1.250,5", ",", ";", ".", ","),
		"thousands":         swap("1250.5", `"1,250.5"`),
		"Swiss thousands":   swap("1250.5", "1'250.5"),
		"quoted commas":     `"` + strings.TrimSuffix(swap(",", `","`, ".", ",", "\n", "\"\n\""), `"`),
		"trailing commas":   swap("\n", ",,\n") + ",,,,\n,,,,\n",
		"titles":            "sep=,\nWard 3, bed 2\nAge,45\n,,\n" + cleanTable,
		"commented names":   "# " + cleanTable,
		"units row":         swap(" (s)", "", " (µV)\n", "\ns,-,µV\n"),
		"name on two lines": swap("ECG (µV)", "\"ECG\n(µV)\""),
		"pandas index":      swap("Time", ",Time", "\n0.00", "\n0,0.00", "\n0.01", "\n1,0.01", "\n0.02", "\n2,0.02", "\n0.03", "\n3,0.03"),
		"notes column":      swap("V)\n", "V),Note\n", "7\n", "7,\"moved, twice\"\n", "\n", ",\n"),
		"true minus":        swap("-", "−"),
		"ledger minus":      swap("-3.25", "(3.25)"),
		"wide digits":       swap("0.50", "０．５０"),
		"units in cells":    swap("0.00,", "0.00 s,", "0.01,", "0.01 s,", "0.02,", "0.02 s,", "0.03,", "0.03 s,"),
		"code fence":        "```csv\n" + cleanTable + "```\n",
	}
}

func TestResavedTablesReadTheSame(t *testing.T) {
	for name, text := range resavedTables() {
		t.Run(name, func(t *testing.T) {
			got := mustRead(t, temp(t, "a.csv", text), record.Options{})
			wantContents(t, got, "PPG//pulse@100[0.5 0.75 1 0.25] ECG/µV/ecg@100[1250.5 -3.25 7 8]", "")
		})
	}
}

var tableLayouts = map[string]struct{ text, want, warning string }{
	"one column":         {"5\n7\n6\n", "Channel 1//pulse@50[5 7 6]", ""},
	"decimal commas":     {"0,50;1,25\n0,40;1,5\n", "Channel 1//other@50[0.5 0.4] Channel 2//other@50[1.25 1.5]", ""},
	"lone decimal comma": {"0,50\n0,05\n1\n", "Channel 1//pulse@50[0.5 0.05 1]", ""},
	"named with comma":   {"Wert\n0,5\n0,7\n", "Wert//pulse@50[0.5 0.7]", ""},
	"two whole columns":  {"512,498\n511,300\n", "Channel 1//other@50[512 511] Channel 2//other@50[498 300]", "two columns"},
	"thousands":          {"ppg\n998\n\"1,002\"\n", "ppg//pulse@50[998 1002]", "thousands"},
	"not a pulse":        {"EEG\n1\n2\n", "EEG//other@50[1 2]", ""},
	"missing values":     {"ppg\nnan\n1\ninf\novf\n\"\"\n#N/A\n2\n", "ppg//pulse@50[NaN 1 NaN NaN NaN NaN 2]", ""},
	"empty cells":        {"ppg,ecg\n1,\n,2\n,\n3,4\n", "ppg//pulse@50[1 NaN NaN 3] ecg//ecg@50[NaN 2 NaN 4]", ""},
	"blank line":         {"5\n7\n\n6\n", "Channel 1//pulse@50[5 7 6]", "line 3: blank"},
	"damaged cell":       {"1\n2\n5x1\n3\n4\n", "Channel 1//pulse@50[1 2 NaN 3 4]", "line 3"},
	"damaged first row":  {"ppg,ecg\nx1,2\n3,4\n5,6\n", "ppg//pulse@50[NaN 3 5] ecg//ecg@50[2 4 6]", "line 2"},
	"rows run together":  {"ppg;ecg\n1;2\n3;45;6\n7;8\n9;1\n", "ppg//pulse@50[1 NaN 7 9] ecg//ecg@50[2 NaN 8 1]", "line 3"},
	"mixed units":        {"1 mV\n2 mV\n3 V\n4 mV\n", "Channel 1/mV/pulse@50[1 2 NaN 4]", "line 3"},
	"board messages":     {"Ready\nppg\n1\nFinger off\n2\n", "ppg//pulse@50[1 2]", "line 4"},
	"total row":          {"ppg;ecg\n1;2\n3;4\n5;6\nTotal;12\n", "ppg//pulse@50[1 3 5] ecg//ecg@50[2 4 6]", "line 5"},
	"cut short":          {"ppg;ecg\n1;2\n3;4\n5", "ppg//pulse@50[1 3] ecg//ecg@50[2 4]", "cut short"},
	"Arduino plotter":    {"ppg:1,ecg:2\nppg:3,ecg:4\n", "ppg//pulse@50[1 3] ecg//ecg@50[2 4]", ""},
	"Arduino monitor":    {"23:59:59.990 -> 5\n00:00:00.000 -> 7\n00:00:00.010 -> 6\n", "Channel 2//pulse@100[5 7 6]", ""},
	"rate in kHz":        {"# fs = 0,5 kHz\nECG\n1\n", "ECG//ecg@500[1]", ""},
	"sampling interval":  {"Interval=\t0.004 s\nChannelTitle=\tECG\n0\t1\n0.004\t2\n0.008\t1\n0.012\t1\n0.016\t1\n0.02\t1\n0.024\t1\n0.028\t1\n0.032\t1\n0.036\t1\n0.04\t1\n", "ECG//ecg@250[1 2 1 1 1 1 1 1 1 1 1]", ""},
	"heart rate above":   {"Rate: 72 bpm\nppg\n1\n", "ppg//pulse@50[1]", ""},
	"Apple Watch":        {"Name,A\nSample Rate,512 hertz\n\nLead,Lead I\nUnit,µV\n\n-1.5\n2.25\n3.5\n", "Lead I/µV/ecg@512[-1.5 2.25 3.5]", ""},
	"Empatica":           {"1495437325.00\n64.00\n0.5\n-0.25\n", "Channel 1//pulse@64[0.5 -0.25]", ""},
	"PhysioNet export":   {"'Elapsed time','II'\n'hh:mm:ss.mmm','mV'\n'0:00.000',-0.1\n'0:00.008',0.2\n", "II/mV/ecg@125[-0.1 0.2]", ""},
	"local dates":        {"Zeit;Puls\n01.02.2024 10:00:00,00;1\n01.02.2024 10:00:00,04;2\n", "Puls//pulse@25[1 2]", ""},
	"Unix time":          {"timestamp,ir\n1700000000000,1\n1700000000001,2\n", "ir//pulse@1000[1 2]", "milliseconds"},
	"clock disagrees":    {"# Sample rate: 200 Hz\ntime_ms,ir\n0,1\n10,2\n", "ir//pulse@200[1 2]", "100 Hz"},
}

func TestTableLayouts(t *testing.T) {
	for name, c := range tableLayouts {
		t.Run(name, func(t *testing.T) {
			path := temp(t, "a.txt", c.text)
			got, err := read(t, path, record.Options{})
			if statesNone := strings.Contains(c.want, "@50["); statesNone != errors.Is(err, record.ErrNoRate) {
				t.Fatalf("without a rate: %v, %s", err, got.summary())
			} else if statesNone {
				got = mustRead(t, path, record.Options{RateHz: 50})
			}
			wantContents(t, got, c.want, c.warning)
		})
	}
}

func TestTablesRefused(t *testing.T) {
	for text, cause := range map[string]string{
		"":                                "empty",
		"time,ppg\n":                      "no rows of numbers",
		"0,5\n0,7\n":                      "line 2: \"0,7\" could be",
		"a,b\n0,50,1,25\n0,40,1,20\n":     "line 1: 2 names above rows of 4 cells",
		"time,ppg\n0,5\n1,7\n2,6\n":       "no unit",
		"time_s,ppg\n2,5\n1,7\n0,6\n":     "sort the rows",
		"time_s,ppg\n2,5\n2,7\n2,6\n":     "do not advance",
		"# fs=1e9\n1\n":                   "line 1: a rate of 1e+09 Hz is outside",
		"# fs=100\n# fs=200\n1\n":         "line 2",
		"t_s,v\n0,1\n.1,2\n.2,1\n1e9,2\n": "line 5: a length of",
		"1\n2\x003\n":                     "line 2: binary",
		"PK\x03\x04\x00":                  "save the sheet as CSV",
		strings.Repeat(strings.Repeat("1;", 600)+"\n", 20): "line 1: 600 channels",
		"1\n" + strings.Repeat("1", 1<<20+10):              "line 2: longer than the limit",
	} {
		path := temp(t, "a.csv", text)
		_, err := read(t, path, record.Options{})
		wantError(t, err, path, cause)
	}
}

// timedTable has a row for each n below rows that stamp gives a time for.
func timedTable(heading string, rows int, stamp func(n int) string) string {
	var text strings.Builder
	text.WriteString(heading + ",ppg\n")
	for n := range rows {
		if s := stamp(n); s != "" {
			fmt.Fprintf(&text, "%s,%d\n", s, n%97)
		}
	}
	return text.String()
}

func TestLostRowsLeaveAGap(t *testing.T) {
	for heading, c := range map[string]struct {
		lost  int
		stamp func(n int) string
	}{
		"time_s": {1, func(n int) string { return fmt.Sprint(float64(n) / 100) }},
		"nSeq":   {3, func(n int) string { return fmt.Sprint(n % 16) }},
		"millis": {300, func(n int) string { return fmt.Sprint(n / 4 * 40) }},
	} {
		text := timedTable(heading, 3000, func(n int) string {
			if n >= 1040 && n < 1040+c.lost {
				return ""
			}
			return c.stamp(n)
		})
		got := mustRead(t, temp(t, "a.csv", text), record.Options{RateHz: 100})
		if resumesS := float64(1040+c.lost) / 100; got.channels[0].RateHz != 100 || got.startsS[11] != resumesS {
			t.Errorf("%s: %g Hz with blocks at %v, want one at %g", heading, got.channels[0].RateHz, got.startsS, resumesS)
		}
	}
}

func TestRoundedAndJitteredTimesLeaveNoGap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, rateHz := range []float64{25, 100, 128, 360, 400, 500, 750, 2000} {
		for name, stamp := range map[string]func(tS float64) float64{
			"rounded":       func(tS float64) float64 { return tS },
			"jittered":      func(tS float64) float64 { return tS + 0.9*random.Float64()/rateHz },
			"whole seconds": func(tS float64) float64 { return math.Floor(tS + 0.7) },
		} {
			rows := int(5 * rateHz)
			text := timedTable("time_s", rows, func(n int) string { return fmt.Sprintf("%.3f", stamp(float64(n)/rateHz)) })
			got := mustRead(t, temp(t, "a.csv", text), record.Options{})
			if math.Abs(got.channels[0].RateHz/rateHz-1) > 0.01 || got.startsS[4] > 4.01 || len(got.samples[0]) != rows {
				t.Errorf("%s at %g Hz: %g Hz with blocks at %v", name, rateHz, got.channels[0].RateHz, got.startsS)
			}
		}
	}
}

func TestClockSetBack(t *testing.T) {
	text := timedTable("millis", 300, func(n int) string { return fmt.Sprint(n % 200 * 10) })
	got := mustRead(t, temp(t, "a.csv", text), record.Options{})
	if !slices.Equal(got.startsS, []float64{0, 1, 3}) || !strings.Contains(got.warnings, "line 202") {
		t.Errorf("blocks at %v, warnings %q", got.startsS, got.warnings)
	}
}

func TestChangeOfRateIsRefused(t *testing.T) {
	path := temp(t, "a.csv", timedTable("millis", 6000, func(n int) string { return fmt.Sprint(40*n - 14*max(0, n-3000)) }))
	_, err := read(t, path, record.Options{})
	wantError(t, err, path, "where its rate changes")
}

func TestChosenKinds(t *testing.T) {
	path := temp(t, "a.csv", "time_s,Red,IR,A0\n0,1,2,3\n0.1,1,2,3\n")
	got := mustRead(t, path, record.Options{RateHz: 99, Kinds: map[string]acquisition.Kind{"ir": acquisition.Pulse, "4": acquisition.Cavity}})
	wantContents(t, got, "Red//other@10[1 1] IR//pulse@10[2 2] A0//cavity@10[3 3]", "own rate of 10 Hz")

	_, err := read(t, path, record.Options{Kinds: map[string]acquisition.Kind{"1": acquisition.ECG}})
	wantError(t, err, path, `no channel "1": the file has 2 "Red"`)
}

func TestReadTable(t *testing.T) {
	got, err := record.ReadTable(temp(t, "a.csv", "Bench 2\nStep;Raw;Druck [Pa]\nlow;-30.000;-500,5\n;;\nhigh;100;\n"))
	if want := "{[Raw Druck] [ Pa] [[-30000 -500.5] [100 NaN]] [3 5] []}"; fmt.Sprint(got) != want || err != nil {
		t.Errorf("got %v, %v; want %s", got, err, want)
	}
	path := temp(t, "a.csv", "raw,pa\n1,2\n3,4o\n5,6\n7,8\n")
	_, err = record.ReadTable(path)
	wantError(t, err, path, "line 3, column 2")
}
