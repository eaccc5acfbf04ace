package table

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
)

const statedNumber = `(\d+(?:[.,]\d+)*(?:e[-+]?\d+)?)`

// rateWords is "sampling rate" in other languages.
const rateWords = `(?:abtast|mess)(?:rate|frequenz)|[ée]chantillonnage|muestreo|campionamento|amostragem|bemonsterings\w+|` +
	`pr[óo]bkowania|дискретизации|[采採取][样樣][频頻]?率|サンプリング(?:周波数|レート)|サンプルレート|샘플링 ?(?:속도|주파수|레이트)`

var (
	rateStatement = regexp.MustCompile(`(?i)(?:sampl\w*[ _-]?(?:rate|freq\w*)|sampled at|` + rateWords + `|\b(?:fs|sfreq|srate|rate_hz)\b|^\W*(?:rate|frequency)\b)` +
		`[\s_(\[]*(?:in )?(k?hz)?[\s)\]"':=,;]*(?:of |is )?` + statedNumber + `\s*(k?hz|bpm|/min)?` +
		`|` + statedNumber + `\s*(?:samples ?(?:/|per |a )s(?:ec\w*)?|sps)\b`)
	periodStatement = regexp.MustCompile(`(?i)(?:sampl\w*[ _-]?(?:interval|period|time)|abtast(?:intervall|zeit)|^\W*(?:interval|dt|delta[ _]?[tx]))` +
		`[\s_(\[]*(?:([mµu]?s)[)\]]?)?[\s"':=,;]*` + statedNumber + `\s*(?:([mµu]?s|millis|micros)(?:e[ck]\w*)?\b)?` +
		`|` + statedNumber + `\s*([mµu]?s|millis|micros)(?:e[ck]\w*)? ?(?:/|per |a )sample`)
	listStatement = regexp.MustCompile(`(?i)^\W*(labels?|columns?|channeltitle|lead|units?|unitname)"?\s*(?::=|[:=,;])\s*(.+)`)
	roundThousand = regexp.MustCompile(`^[1-9]\d?,\d00$`)
	unitOnly      = regexp.MustCompile(`(?i)^([(\[].*[)\]]|[mµμunk]?(s|secs?|seconds?|v|volts?|pa|hz|m|l|g|ohms?)|min|no[ _]?units?|mmhg|%|°?c|degc|a\.?u\.?|nu|bpm|pm|adc|counts?|h*:?mm:ss\S*|-|)$`)
	nameWithUnit  = regexp.MustCompile(`^(.+?)\s*[(\[]([^()\[\]]+)[)\]]$`)
)

// readPreamble takes the rate, the names and the units from the lines above the rows.
func (t *Table) readPreamble(preamble []line) error {
	var titles []line
	for _, l := range preamble {
		stated, err := t.readRate(l)
		if err != nil {
			return err
		}
		if t.readOpenSignals(l) || stated {
			continue
		}
		if !isRule(l) && !t.readList(l) {
			titles = append(titles, l)
		}
	}
	if err := t.readNames(titles); err != nil {
		return err
	}
	for i := range t.Columns {
		c := &t.Columns[i]
		c.Name, c.Unit = strings.Join(strings.Fields(cmp.Or(c.affixes.label, c.Name)), " "), cmp.Or(c.Unit, c.affixes.unit)
		if parts := nameWithUnit.FindStringSubmatch(c.Name); parts != nil && (c.Unit == "" || c.Unit == parts[2]) && len(parts[2]) <= 12 {
			c.Name, c.Unit = parts[1], parts[2]
		}
	}
	return nil
}

// isRule reports whether a line only sets others apart.
func isRule(l line) bool {
	return strings.Trim(l.text, "-=_*#%/ \t,;|\"") == "" || strings.HasPrefix(l.text, "```")
}

func (t *Table) readRate(l line) (stated bool, err error) {
	var rateHz float64
	if parts := rateStatement.FindStringSubmatch(l.text); parts != nil {
		number, unit := parts[2]+parts[4], strings.ToLower(cmp.Or(parts[3], parts[1], "hz"))
		if !strings.HasSuffix(unit, "hz") {
			return false, nil
		}
		if roundThousand.MatchString(number) && unit == "hz" {
			number = digitsOf(number)
		}
		rateHz, _ = dialect{}.number(number)
		if unit == "khz" {
			rateHz *= 1000
		}
	} else if parts := periodStatement.FindStringSubmatch(l.text); parts != nil {
		period, _ := dialect{}.number(parts[2] + parts[4])
		if unitS := SecondsPer(cmp.Or(parts[3], parts[1], parts[5])); unitS != 0 {
			rateHz = 1 / (period * unitS)
		}
	}
	if rateHz == 0 {
		return false, nil
	}
	if t.rateHz != 0 && math.Abs(rateHz/t.rateHz-1) > 1e-3 {
		return true, fmt.Errorf("line %d: a rate of %g Hz, but line %d states %g Hz", l.number, rateHz, t.rateLine, t.rateHz)
	}
	t.rateHz, t.rateLine = rateHz, l.number
	return true, nil
}

// readList reads lines such as "# Labels:= ECG PPG" and "Unit,µV".
func (t *Table) readList(l line) bool {
	parts := listStatement.FindStringSubmatch(l.text)
	if parts == nil {
		return false
	}
	items := []string{unquote(strings.TrimRight(parts[2], ",;\t "))}
	if len(t.Columns) > 1 {
		items = strings.FieldsFunc(parts[2], func(r rune) bool { return r == '\t' || r == ',' || r == ';' })
		if len(items) == 1 {
			items = strings.Fields(parts[2])
		}
	}
	isUnits := strings.HasPrefix(strings.ToLower(parts[1]), "unit")
	if isUnits && len(items) == 1 && l.isComment() {
		items = slices.Repeat(items, len(t.Columns))
	}
	// A list may leave out the time column, but then it must not be a row of names.
	skipped := len(t.Columns) - len(items)
	if skipped != 0 && (skipped != 1 || !l.isComment() && !strings.Contains(l.text, "=")) {
		return false
	}
	for i, item := range items {
		if c := &t.Columns[skipped+i]; isUnits {
			c.Unit = unquote(item)
		} else {
			c.Name = unquote(item)
		}
	}
	return true
}

// headings cuts a line above the rows into one cell a column, if it has that many.
func (t *Table) headings(l line) (cells []string, fits bool) {
	for _, cell := range t.split(nil, strings.TrimLeft(l.text, "#%/")) {
		if n := len(cells); t.delimiter == ' ' && n > 0 && strings.IndexAny(cell, "([") == 0 && !unitOnly.MatchString(cells[0]) {
			cells[n-1] += " " + cell
		} else {
			cells = append(cells, cell)
		}
	}
	cells = trimEmpty(cells, len(t.Columns))
	if t.isLoggedMessage(l) {
		cells[0] = ""
	}
	if len(cells) == len(t.Columns)-1 && t.Columns[0].class == stamp && t.delimiter == ' ' {
		cells = slices.Insert(cells, 0, "")
	}
	return cells, len(cells) >= len(t.Columns)
}

// readNames takes the last title as the names, or the last two as names and units.
func (t *Table) readNames(titles []line) error {
	if len(titles) == 0 {
		return nil
	}
	// Comments may stand between the names and the rows.
	if plain := slices.DeleteFunc(slices.Clone(titles), line.isComment); len(plain) > 0 {
		titles = plain
	}
	last := titles[len(titles)-1]
	names, fits := t.headings(last)
	if last.isComment() && (len(names) != len(t.Columns) || len(strings.Fields(names[0])) > 2) {
		return nil
	}
	// A sketch may print its names, but more often it prints a message.
	if t.isLoggedMessage(last) && (len(names) != len(t.Columns) || strings.ContainsAny(strings.Join(names, ""), " .!:")) {
		return nil
	}
	if !fits && t.Columns[len(t.Columns)-1].affixes.label != "" {
		return nil // the cells name themselves
	}
	if !fits {
		if len(names) > 1 && t.delimiter == ',' && t.wholeNumbers {
			return fmt.Errorf("line %d: %d names above rows of %d cells: if the commas are also decimal marks, save the file with semicolons between columns", last.number, len(names), len(t.Columns))
		}
		if len(names) > 1 {
			t.Warnf("line %d has %d names for %d columns, so they are not used", last.number, len(names), len(t.Columns))
		}
		return nil
	}
	units := make([]string, len(names))
	if above := t.namesAbove(titles[:len(titles)-1]); above != nil && areUnits(names) {
		names, units = above, names
	}
	for i := range t.Columns {
		c := &t.Columns[i]
		c.Name, c.Unit = cmp.Or(c.Name, names[i]), cmp.Or(strings.Trim(units[i], "()[]-"), c.Unit)
	}
	return nil
}

// areUnits reports whether a row's cells are units: all of them, or two and at least half.
func areUnits(cells []string) bool {
	known, filled := 0, 0
	for _, cell := range cells {
		if cell == "" {
			continue
		}
		filled++
		if unitOnly.MatchString(cell) {
			known++
		}
	}
	return known == filled || known > 1 && 2*known >= filled
}

// namesAbove finds the names over a row of units, past a row such as Shimmer's
// that says CAL of every column.
func (t *Table) namesAbove(titles []line) []string {
	for _, l := range slices.Backward(titles) {
		names, fits := t.headings(l)
		if !fits {
			break
		}
		if slices.ContainsFunc(names, func(name string) bool { return !slices.Contains([]string{"CAL", "RAW", "UNCAL", ""}, name) }) {
			return names
		}
	}
	return nil
}
