package table

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/width"
)

// class is what a cell holds.
type class int

const (
	empty   class = iota
	missing       // a word for no value, such as nan or #N/A
	numeric
	stamp // a time of day, with or without a date
	text
)

// dialect is how a table is spelled.
type dialect struct {
	delimiter byte // ' ' for any run of white space; 0 for a single column
	thousands byte // '.' or ',' where that mark is known to group digits
	lists     bool // a cell may hold several numbers
}

// split appends the line's cells to dst, trimmed and unquoted.
func (d dialect) split(dst []string, line string) []string {
	if time, rest, logged := cutLogTime(line); logged {
		dst, line = append(dst, time), rest
	}
	for more := true; more; {
		var cell string
		cell, line, more = d.cut(line)
		dst = append(dst, cell)
	}
	return dst
}

// cutLogTime cuts off the time that a serial monitor puts before each line: that of
// Arduino, "10:20:30.123 -> ", of PlatformIO, "10:20:30.123 > ", "[10:20:30.123] ", or
// ESP-IDF's "I (1230) tag: ".
func cutLogTime(line string) (time, rest string, ok bool) {
	if len(line) > 2 && (line[0] == '\x1b' || line[1:3] == " (") {
		return cutESPLogTime(line)
	}
	const longest = len("[2006-01-02 15:04:05.000000] ")
	head := line[:min(len(line), longest)]
	end := strings.IndexByte(head, '>')
	if strings.HasPrefix(line, "[") {
		end = strings.IndexByte(head, ']')
	}
	if end < 0 || end+1 < len(line) && line[end+1] != ' ' {
		return "", line, false
	}
	time = strings.Trim(line[:end], "[ -")
	_, ok = parseStamp(time)
	return time, line[end+1:], ok
}

// espLogLine has a level, the time and a tag before the message, and may be coloured.
var espLogLine = regexp.MustCompile(`^(?:\x1b\[[\d;]*m)?[EWIDV] \((\d{1,10}|\d\d:\d\d:\d\d\.\d+)\) [^:]+:( .*?)(?:\x1b\[0m)?$`)

// cutESPLogTime spells milliseconds since the start as a time of day.
func cutESPLogTime(line string) (time, rest string, ok bool) {
	parts := espLogLine.FindStringSubmatch(line)
	if parts == nil {
		return "", line, false
	}
	ms, err := strconv.ParseInt(parts[1], 10, 64)
	if err != nil {
		return parts[1], parts[2], true
	}
	return fmt.Sprintf("%d:%02d:%02d.%03d", ms/3_600_000, ms/60_000%60, ms/1000%60, ms%1000), parts[2], true
}

func (d dialect) cut(line string) (cell, rest string, more bool) {
	if d.delimiter == ' ' {
		line = strings.TrimSpace(line)
	}
	from := 0
	if bare := strings.TrimLeft(line, " "); strings.HasPrefix(bare, `"`) {
		from = len(line) - len(bare) + quotedLength(bare)
	}
	end := -1
	if d.delimiter == ' ' {
		end = strings.IndexAny(line[from:], " \t")
		// A label stays with its number, as in "Red: 512 IR: 498".
		if end > 1 && from == 0 && line[0] > '9' && (line[end-1] == ':' || line[end-1] == '=') && line[end] == ' ' {
			from = end + 1
			end = strings.IndexAny(line[from:], " \t")
		}
	} else if d.delimiter != 0 {
		end = strings.IndexByte(line[from:], d.delimiter)
	}
	if end < 0 {
		return unquote(line), "", false
	}
	return unquote(line[:from+end]), line[from+end+1:], true
}

// quotedLength is the length of the quoted text that s begins with, or 0 if it
// is never closed.
func quotedLength(s string) int {
	for i := 1; i < len(s); i++ {
		if s[i] == '"' {
			i++
			if i == len(s) || s[i] != '"' {
				return i
			}
		}
	}
	return 0
}

func unquote(cell string) string {
	cell = strings.TrimSpace(cell)
	if cell == "" || cell[0] != '"' && cell[0] != '\'' && cell[0] != '=' {
		return cell
	}
	// Spreadsheets mark text as ="1" or '1.
	cell = strings.TrimPrefix(cell, "=")
	if n := len(cell); n >= 2 && cell[0] == '"' && cell[n-1] == '"' {
		cell = strings.ReplaceAll(cell[1:n-1], `""`, `"`)
	}
	return strings.TrimSpace(strings.Trim(cell, "'"))
}

// colonList has too many digits between its colons for a time of day.
var colonList = regexp.MustCompile(`^\d{3,4}(:\d{3,4})+$`)

// listItems cuts a cell such as "809 815", "809|815", "809:815" or "[809, 815]".
func (d dialect) listItems(cell string) (items []string, isList bool) {
	if d.lists && colonList.MatchString(cell) {
		return strings.Split(cell, ":"), true
	}
	if !d.lists || !strings.ContainsAny(cell, " |;/[]") || strings.Trim(cell, "0123456789., |;/[]") != "" {
		return nil, false
	}
	marks := " |;/[]"
	if strings.ContainsAny(cell, "[]") || strings.Contains(cell, ", ") {
		marks += ","
	}
	items = strings.FieldsFunc(cell, func(r rune) bool { return strings.ContainsRune(marks, r) })
	return items, len(items) < 2 || len(items[0]) > 2 // "1 012" is one number
}

// Numbers reads a cell of a table from [OpenLists]. ok is false for text.
func (t *Table) Numbers(cell string) (numbers []float64, ok bool) {
	items, isList := t.listItems(cell)
	if !isList {
		items = []string{cell}
	}
	for _, item := range items {
		switch v, c := t.parse(item); c {
		case numeric:
			numbers = append(numbers, v)
		case text, stamp:
			return nil, false
		}
	}
	return numbers, true
}

var missingWords = regexp.MustCompile(`(?i)^([-+]?(nan|inf|ovf|∞|1\.#.*)|n\.?/?a\.?|null|none|nil|missing|[-–—?.]+|#[a-z/0 ]+[!?]?|#+)$`)

// parse returns a cell's class and value, which is NaN unless it is numeric or a stamp.
func (d dialect) parse(cell string) (float64, class) {
	if cell == "" {
		return math.NaN(), empty
	}
	var plain [1]float64
	if d.thousands != '.' && leadingDecimals(plain[:], cell, 0) == len(cell) {
		return plain[0], numeric
	}
	if s, ok := parseStamp(cell); ok && (!d.lists || !colonList.MatchString(cell)) {
		return s.seconds, stamp
	}
	if items, isList := d.listItems(cell); isList && len(items) == 0 {
		return math.NaN(), missing
	} else if isList {
		cell = items[0]
	}
	bare, _ := cutAffixes(cell)
	if v, ok := d.number(bare); ok {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return math.NaN(), missing
		}
		return v, numeric
	}
	if missingWords.MatchString(cell) {
		return math.NaN(), missing
	}
	return math.NaN(), text
}

var (
	// grouped matches a number whose marks could all be thousands separators.
	grouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([.,]\d{3})+$`)
	// spelled matches a number with grouped digits, and perhaps decimals.
	spelled   = regexp.MustCompile(`^([-+]?[1-9]\d{0,2}(?:[.,'’ \x{a0}\x{202f}\x{2009}]\d{3})+?)([.,]\d+)?$`)
	minusSign = strings.NewReplacer("−", "-", "–", "-")
	// ledger matches a negative number as accounting formats write it.
	ledger    = regexp.MustCompile(`^(?:\((\d[^()]*)\)|(\d[\d.,]*)-)$`)
	affixed   = regexp.MustCompile(`^(?:>?(\pL[\pL\d_ ]*?) ?[:=] *)?([-+]?[\d.,]*\d) ?([mµμunk]?(?:s|V|Pa|m|L|l)|mmHg|%|°C)?$`)
	bracketed = regexp.MustCompile(`^(\pL[\pL\d_]*)\[([-+]?[\d.]*\d)\]$`)
)

// affixes are what stands around a number in its cell: the label of the Arduino
// plotter's "ppg:512" or a sketch's "IR[512]", or the unit of "0.5 mV".
type affixes struct{ label, unit string }

func cutAffixes(cell string) (bare string, d affixes) {
	if cell == "" || cell[0] <= '9' && cell[len(cell)-1] >= '0' && cell[len(cell)-1] <= '9' {
		return cell, d
	}
	if parts := affixed.FindStringSubmatch(cell); parts != nil {
		return parts[2], affixes{parts[1], parts[3]}
	}
	if parts := bracketed.FindStringSubmatch(cell); parts != nil {
		return parts[2], affixes{label: parts[1]}
	}
	return cell, d
}

func (d dialect) number(cell string) (float64, bool) {
	if d.thousands != 0 && len(cell) > 4 && cell[len(cell)-4] == d.thousands && grouped.MatchString(cell) {
		cell = digitsOf(cell)
	}
	if v, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64); err == nil {
		return v, true
	}
	if plain := width.Fold.String(minusSign.Replace(cell)); plain != cell {
		return d.number(plain)
	}
	if parts := ledger.FindStringSubmatch(cell); parts != nil {
		return d.number("-" + parts[1] + parts[2])
	}
	parts := spelled.FindStringSubmatch(cell)
	if parts == nil {
		return 0, false
	}
	whole, decimals := parts[1], parts[2]
	if decimals != "" && strings.Contains(whole, decimals[:1]) { // 1,234,567
		if len(decimals) != 4 {
			return 0, false
		}
		whole, decimals = cell, ""
	}
	v, err := strconv.ParseFloat(digitsOf(whole)+"."+digitsOf(decimals), 64)
	return v, err == nil
}

// digitsOf keeps the digits and the sign.
func digitsOf(s string) string {
	return strings.Map(func(r rune) rune {
		if r == '-' || unicode.IsDigit(r) {
			return r
		}
		return -1
	}, s)
}

type timeStamp struct {
	seconds float64
	wrapS   float64   // where seconds starts again from 0, if it does
	instant time.Time // zero without a year-first date
}

// parseStamp reads "[date] [h:]m:s[.f] [AM|PM] [zone]". A date counts only if the
// year comes first: 01/02/2024 is ambiguous, and the time of day is enough.
func parseStamp(cell string) (timeStamp, bool) {
	if strings.IndexByte(cell, ':') < 0 {
		return timeStamp{}, false
	}
	cell = strings.Trim(cell, "[]")
	date := strings.TrimRight(cell[:strings.IndexByte(cell, ':')], "0123456789")
	suffix := strings.TrimLeft(cell[len(date):], "0123456789:.,")
	s, ok := parseTimeOfDay(cell[len(date) : len(cell)-len(suffix)])
	if !ok || date != "" && !strings.ContainsAny(date[:1], "0123456789") {
		return s, false
	}
	zone := time.Local
	suffix = strings.ToUpper(strings.TrimSpace(suffix))
	switch suffix {
	case "":
	case "AM":
		s.seconds = math.Mod(s.seconds, 12*3600)
	case "PM":
		s.seconds = math.Mod(s.seconds, 12*3600) + 12*3600
	case "Z", "UTC", "GMT":
		zone = time.UTC
	default:
		offset, err := time.Parse("-0700", (strings.ReplaceAll(suffix, ":", "") + "00000")[:5])
		if err != nil {
			return s, false
		}
		zone = offset.Location()
	}
	if len(date) == len("2006-01-02 ") && !strings.ContainsAny(date[:4], "-/.") {
		if day, err := time.Parse(time.DateOnly, date[:4]+"-"+date[5:7]+"-"+date[8:10]); err == nil {
			whole, fraction := math.Modf(s.seconds)
			s.instant = time.Date(day.Year(), day.Month(), day.Day(), 0, 0, int(whole), int(math.Round(fraction*1e6))*1000, zone)
			s.seconds, s.wrapS = float64(s.instant.Unix())+fraction, 0
		}
	}
	return s, true
}

func parseTimeOfDay(clock string) (s timeStamp, ok bool) {
	parts := 0
	for part := range strings.SplitSeq(strings.Replace(clock, ",", ".", 1), ":") {
		v, err := strconv.ParseFloat(part, 64)
		parts++
		if err != nil || v > 1e6 {
			return s, false
		}
		if parts == 4 { // h:m:s:ms
			s.seconds += v / math.Pow10(len(part))
		} else {
			s.seconds = s.seconds*60 + v
		}
	}
	if parts == 2 { // without a fraction, 13:58 could as well be hours and minutes
		s.wrapS = 3600
		return s, strings.ContainsAny(clock, ".,")
	}
	s.wrapS = 24 * 3600
	return s, parts <= 4
}
