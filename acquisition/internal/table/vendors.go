package table

import (
	"encoding/json"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// vendorLines is how far down a vendor's header is looked for.
const vendorLines = 20

var (
	biopacChannels = regexp.MustCompile(`^\s*(\d{1,3}) channels?[\s,;]*$`)
	biopacColumn   = regexp.MustCompile(`\bCH\d+\b`)
	biopacCounts   = regexp.MustCompile(`^[\s,;]*(\d+( samples)?[\s,;]*)+$`)
)

// rewriteBIOPAC puts the names and units that AcqKnowledge lists, two lines to a
// channel, in place of CH1, CH2 and so on, and drops the row of sample counts.
func rewriteBIOPAC(sample []line) []line {
	at := slices.IndexFunc(sample[:min(len(sample), vendorLines)], func(l line) bool { return biopacChannels.MatchString(l.text) })
	if at < 0 {
		return sample
	}
	count, _ := strconv.Atoi(biopacChannels.FindStringSubmatch(sample[at].text)[1])
	// An empty unit is a blank line, which only the line numbers show.
	listed, end := make([]string, 2*count), at+1
	for ; end < len(sample) && sample[end].number-sample[at].number <= len(listed); end++ {
		listed[max(0, sample[end].number-sample[at].number-1)] = strings.Trim(sample[end].text, " \t,;\"")
	}
	if end == len(sample) || len(biopacColumn.FindAllString(sample[end].text, -1)) != count {
		return sample
	}
	names := sample[end]
	names.text = biopacColumn.ReplaceAllStringFunc(names.text, func(string) string {
		name, unit := listed[0], listed[1]
		listed = listed[2:]
		if unit != "" {
			name += " (" + unit + ")"
		}
		return `"` + cellBreaks.Replace(name) + `"`
	})
	rows := sample[end+1:]
	if len(rows) > 0 && biopacCounts.MatchString(rows[0].text) && !strings.HasPrefix(rows[0].text, "0") {
		rows = rows[1:]
	}
	return slices.Concat(sample[:at], []line{names}, rows)
}

var (
	watchModel = regexp.MustCompile(`Watch\d+,\d+`)
	watchRate  = regexp.MustCompile(`^[^,;\t]+[,;\t][ "]*(\d{3}(?:[.,]\d+)?)[\s\x{a0}\x{202f}]*\pL[\pL\pM ]*["\s,;]*$`)
	watchUnit  = regexp.MustCompile(`^[^,;\t]+[,;\t][ "]*([µμu]V|мкВ)["\s,;]*$`)
	watchLead  = regexp.MustCompile(`^[^,;\t]+[,;\t][^,;]*(\bI|\b1|Ⅰ)([^\d,;][^,;]*)?[\s,;]*$`)
)

// rewriteAppleWatch recognises the Health app's ECG export by its values, since
// its keys are in the phone's language, and restates what matters in it.
func rewriteAppleWatch(sample []line) (_ []line, is bool) {
	head := sample[:min(len(sample), vendorLines)]
	find := func(pattern *regexp.Regexp) int {
		return slices.IndexFunc(head, func(l line) bool { return pattern.MatchString(l.text) })
	}
	rate, unit := find(watchRate), find(watchUnit)
	if rate < 0 || unit <= rate || find(watchModel) < 0 && (unit != rate+2 || !watchLead.MatchString(head[unit-1].text)) {
		return sample, false
	}
	rows := slices.DeleteFunc(slices.Clone(sample[unit+1:]), func(l line) bool { return l.number < sample[unit].number+3 && isRule(l) })
	return slices.Concat([]line{
		{text: "# fs = " + watchRate.FindStringSubmatch(head[rate].text)[1] + " Hz", number: head[rate].number},
		{text: "Lead I (µV)", number: head[unit].number},
	}, rows), true
}

// readOpenSignals names the columns of a BITalino export by their sensors. Each
// device has its own run of columns.
func (t *Table) readOpenSignals(l line) bool {
	type device struct {
		Column, Label, Sensor []string
		Position              int
	}
	var devices map[string]device
	if json.Unmarshal([]byte(strings.TrimLeft(l.text, "# ")), &devices) != nil {
		return false
	}
	var names []string
	for _, d := range slices.SortedFunc(maps.Values(devices), func(a, b device) int { return a.Position - b.Position }) {
		for _, name := range d.Column {
			if k := slices.Index(d.Label, name); k >= 0 && k < len(d.Sensor) && d.Sensor[k] != "RAW" {
				name = d.Sensor[k]
			} else if k < 0 && name != "nSeq" {
				name = "Digital " + name
			}
			names = append(names, name)
		}
	}
	for i := 0; len(names) == len(t.Columns) && i < len(names); i++ {
		t.Columns[i].Name = names[i]
	}
	return true
}

// readEmpatica recognises an Empatica E4 export, whose first two rows are the
// start in Unix time and the rate. It returns the rows after them.
func (t *Table) readEmpatica(rows []line) []line {
	if len(rows) < 3 {
		return rows
	}
	var first [3]float64
	for i := range first {
		first[i], _ = t.parse(t.split(nil, rows[i].text)[0])
	}
	if first[0] > 1.2e9 && first[0] < 4e9 && slices.Contains([]float64{1, 4, 32, 64}, first[1]) && math.Abs(first[2]) < 1e6 {
		t.Start, t.rateHz, t.rateLine = time.Unix(int64(first[0]), 0), first[1], rows[1].number
		return rows[2:]
	}
	return rows
}
