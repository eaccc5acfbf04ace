package table

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// line is a line of the file with its number.
type line struct {
	text     string
	number   int
	unclosed bool
}

func (l line) isComment() bool {
	bare := strings.TrimLeft(l.text, " \t\"")
	if strings.HasPrefix(bare, "#") { // unless a spreadsheet's #N/A
		return !spreadsheetError.MatchString(bare)
	}
	return strings.HasPrefix(bare, "%") || strings.HasPrefix(bare, "//") || strings.HasPrefix(bare, "```")
}

var spreadsheetError = regexp.MustCompile(`^#(N/A|NV|DIV/0!|[A-Z]+[!?])("|[,;\t]|$)`)

// tally counts the line's cells by class.
func (d dialect) tally(line string) (counts [text + 1]int, cells int) {
	for _, cell := range d.split(make([]string, 0, 8), line) {
		_, c := d.parse(cell)
		counts[c]++
		cells++
	}
	return counts, cells
}

// findDelimiter picks the mark that cuts the most lines into several cells with
// numbers. The comma comes last, since it may be a decimal mark.
func (d dialect) findDelimiter(lines []line) byte {
	candidates := []byte{'\t', ';', '|', ' ', ',', 0}
	scores := make([]int, len(candidates))
	for i, delimiter := range candidates {
		for _, l := range lines[max(0, len(lines)-200):] {
			if delimiter != 0 && delimiter != ' ' && strings.IndexByte(l.text, delimiter) < 0 {
				continue // it cuts nothing, and a whole line is slow to fail as a number
			}
			counts, cells := dialect{delimiter: delimiter}.tally(l.text)
			own := cells
			if _, _, logged := cutLogTime(l.text); logged {
				own--
			}
			// White space cuts prose too, so it must leave numbers and at most a date.
			if d.lists {
				counts[text] -= len(beatLetter.FindAllString(l.text, 2))
			}
			prose := delimiter == ' ' && (counts[text] > counts[stamp] || strings.ContainsAny(l.text, `";`) ||
				strings.Contains(l.text, " ,") || strings.Contains(l.text, ", ") || counts[stamp] > 0 && strings.Contains(l.text, ","))
			if counts[numeric] > 0 && (own > 1 || delimiter == 0) && !prose {
				scores[i]++
			}
		}
	}
	best := slices.Max(scores)
	return candidates[slices.IndexFunc(scores, func(score int) bool { return 2*score >= best })]
}

// beatLetter is a beat's type, which is no prose.
var beatLetter = regexp.MustCompile(`\s[^\d\s]{1,4}(\s|$)`)

// namesDelimiter is the mark between the names in the first line, if the rows have
// it as often. Marks inside the cells of a list would mislead findDelimiter.
func namesDelimiter(lines []line) (delimiter byte, ok bool) {
	for _, delimiter := range []byte{'\t', ';', ','} {
		if len(lines) < 2 {
			break
		}
		counts, names := dialect{delimiter: delimiter}.tally(lines[0].text)
		_, cells := dialect{delimiter: delimiter}.tally(lines[len(lines)/2].text)
		if names > 1 && counts[text] == names && cells >= names {
			return delimiter, true
		}
	}
	return 0, false
}

var commaNumber = regexp.MustCompile(`^\s*([-+]?\d+)(?:,(\d+)([eE][-+]?\d+)?)?\s*$`)

// resolveComma decides whether lines such as 0,50 are one column or two.
func (t *Table) resolveComma(lines []line) error {
	var firsts []float64
	var example line
	decimal, oneDigit, title := false, true, ""
	for _, l := range lines {
		parts := commaNumber.FindStringSubmatch(l.text)
		if parts == nil {
			if counts, _ := t.tally(l.text); counts[numeric] > 0 && counts[text]+counts[missing] == 0 {
				return nil // a point, a sign or a third cell: the comma parts columns
			}
			if firsts == nil {
				title = l.text
			}
			continue
		}
		first, _ := strconv.ParseFloat(parts[1], 64)
		firsts = append(firsts, first)
		if parts[2] != "" {
			example = l
		}
		oneDigit = oneDigit && len(parts[2]) <= 1
		decimal = decimal || parts[1] == "-0" || parts[3] != "" || len(parts[2]) > 1 && parts[2][0] == '0'
	}
	_, names := t.tally(title)
	switch {
	case example.text == "" || names == 2 && !decimal:
	case decimal, title != "" && names == 1 && (oneDigit || len(strings.Fields(title)) <= 2):
		t.delimiter = 0
	case slices.IsSorted(firsts) && len(slices.Compact(slices.Clone(firsts))) == len(firsts): // a clock or a counter
	case oneDigit:
		return fmt.Errorf("line %d: %.30q could be one number with a decimal comma or two columns: add a first line that names the columns", example.number, example.text)
	default:
		t.Warnf("lines such as %.30q were read as two columns; if the comma is a decimal mark, add a first line with one name", example.text)
	}
	return nil
}

// resolveThousands decides what the mark in a number such as 1,234 means.
func (t *Table) resolveThousands(rows []line) {
	decimal, doubtful := map[byte]bool{}, map[byte]string{}
	hundreds := false
	for _, row := range rows {
		for _, cell := range t.split(nil, row.text) {
			if _, c := t.parse(cell); c != numeric {
				continue
			}
			cell, _ = cutAffixes(cell)
			switch last := strings.LastIndexAny(cell, ".,"); {
			case last < 0:
				hundreds = hundreds || len(strings.TrimLeft(cell, "+-")) == 3
			case len(cell)-last == len(",000") && grouped.MatchString(cell) && cell[strings.IndexAny(cell, ".,")] == cell[last]:
				doubtful[cell[last]] = cell
			default:
				decimal[cell[last]] = true
			}
		}
	}
	switch {
	case decimal['.'] && decimal[',']:
	case decimal['.']:
		t.thousands = ','
	case decimal[',']:
		t.thousands = '.'
	case doubtful[','] != "" && hundreds: // 998 next to 1,002
		t.thousands = ','
		t.Warnf("the comma in numbers such as %s was read as a thousands separator", doubtful[','])
	case doubtful[','] != "":
		t.Warnf("the comma in numbers such as %s was read as a decimal mark", doubtful[','])
	case doubtful['.'] != "" && hundreds && (t.delimiter == ';' || t.delimiter == 0):
		t.thousands = '.'
		t.Warnf("the point in numbers such as %s was read as a thousands separator", doubtful['.'])
	}
}

// summaryWord begins the rows that people add under a table.
var summaryWord = regexp.MustCompile(`(?i)^((grand )?total|sum|mean|average|avg|median|min|max|std|sd|count|rows|end)`)
