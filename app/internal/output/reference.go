package output

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
)

// PageHead starts a page of the manual that is made from the code.
func PageHead(w io.Writer, title string) {
	fmt.Fprintf(w, "# %s\n\n`make reference` writes this page from the code.\n", title)
}

// TableRow writes a row of a Markdown table.
func TableRow(w io.Writer, cells ...string) {
	for _, cell := range cells {
		fmt.Fprint(w, "| ", strings.ReplaceAll(cell, "|", `\|`), " ")
	}
	fmt.Fprintln(w, "|")
}

func tableHead(w io.Writer, titles ...string) {
	fmt.Fprintln(w)
	TableRow(w, titles...)
	fmt.Fprintln(w, strings.Repeat("|---", len(titles))+"|")
}

// VitalsPage lists the vitals and their limits.
func VitalsPage(w io.Writer) {
	PageHead(w, "Vitals")
	fmt.Fprint(w, "\nThe [glossary](../glossary.md) explains those that have no tile, and so no meaning here.\n")
	tableHead(w, "Key in JSON and CSV", "Name", "Unit", "LOINC", "Meaning")
	for _, v := range analysis.Vitals() {
		d := v.Describe()
		var codes []string
		for _, c := range d.LOINC {
			codes = append(codes, c.Code)
		}
		TableRow(w, "`"+d.Key+"`", d.Title, d.Unit, strings.Join(codes, ", "), d.Meaning)
	}
	fmt.Fprint(w, "\n## Limits\n\nA number must be beyond its limit for the delay. The alarm's priority is medium, or high once the number is beyond the limit by as much as the last two columns say.\n")
	tableHead(w, "Limits", "Adult", "Child", "Neonate", "Can be set", "Delay, s", "High priority below", "And above")
	span := func(l alarm.Limits) string { return fmt.Sprint(l.Low, "–", l.High) }
	for _, v := range analysis.ScreenVitals() {
		if l, ok := v.Limit(); ok && l.SharedWith == "" {
			TableRow(w, l.Title+", "+v.Unit(), span(l.Adult), span(l.Child), span(l.Neonate), span(l.Range), unlessZero(l.DelayS), unlessZero(l.ExtremeBelow), unlessZero(l.ExtremeAbove))
		}
	}
}

func unlessZero[T int | float64](v T) string {
	if v == 0 {
		return ""
	}
	return fmt.Sprint(v)
}

// AlarmsPage lists the kinds of alarm, and the numbers that users set for them.
func AlarmsPage(w io.Writer) {
	PageHead(w, "Alarm kinds")
	yes := map[bool]string{true: "Yes"}
	tableHead(w, "Kind in JSON", "Message", "About", "Usual priority", "Latches when high", "Can be switched off", "Held back in standby")
	for _, k := range alarm.Kinds() {
		d := k.Describe()
		TableRow(w, "`"+string(k)+"`", d.Text, map[bool]string{false: "Patient", true: "Equipment"}[d.Technical], d.Priority.String(), yes[d.Latching], yes[d.Switch != nil], yes[d.Absence])
	}
	fmt.Fprint(w, "\n## Thresholds\n")
	tableHead(w, "Threshold", "Adult", "Child", "Neonate", "Can be set")
	for _, t := range alarm.Thresholds() {
		row := []string{t.Title + ", " + t.Unit}
		for _, c := range analysis.Categories() {
			row = append(row, fmt.Sprint(t.Get(analysis.DefaultSettings(c).Alarms)))
		}
		TableRow(w, append(row, fmt.Sprint(t.Range.Low, "–", t.Range.High))...)
	}
}

// SettingsPage lists every analysis setting with its defaults.
func SettingsPage(w io.Writer) {
	PageHead(w, "Settings")
	fmt.Fprint(w, "\nChange one with `--set KEY=VALUE`, under Setup > Analysis, or in `settings.toml` below `[adult]`, `[child]` or `[neonate]`. "+
		"The page of each method says what its settings mean. An empty cell is the adult's value.\n")
	tableHead(w, "Key", "Adult", "Child", "Neonate")
	var defaults []map[string]string
	for _, c := range analysis.Categories() {
		var tree map[string]any
		text, _ := toml.Marshal(analysis.DefaultSettings(c)) // the defaults always encode
		_ = toml.Unmarshal(text, &tree)
		defaults = append(defaults, map[string]string{})
		flatten(defaults[len(defaults)-1], "", tree)
	}
	for _, key := range slices.Sorted(maps.Keys(defaults[0])) {
		row := []string{"`" + key + "`", defaults[0][key]}
		for _, other := range defaults[1:] {
			row = append(row, map[bool]string{true: other[key]}[other[key] != defaults[0][key]])
		}
		TableRow(w, row...)
	}
}

func flatten(into map[string]string, prefix string, tree map[string]any) {
	for key, value := range tree {
		if branch, ok := value.(map[string]any); ok {
			flatten(into, prefix+key+".", branch)
		} else {
			into[prefix+key] = fmt.Sprint(value)
		}
	}
}
