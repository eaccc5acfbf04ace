package table

import "math"

// Nearly every row of a long file is plain decimals and nothing else. Those are read
// here in one pass, to the same values as the general rules would give.

// readPlain reads a line that has one plain decimal for each column, and reports
// whether it was such a line. If not, it leaves the values of the row before.
func (t *Table) readPlain(line string) bool {
	t.cells, t.plainValues = t.cells[:0], t.plainValues[:0]
	for i := range t.Columns {
		if i > 0 {
			if line == "" || line[0] != t.delimiter {
				return false
			}
			line = line[1:]
		}
		v, n := leadingDecimal(line)
		if n == 0 || !t.takesDecimals(&t.Columns[i]) {
			return false
		}
		t.cells, t.plainValues, line = append(t.cells, line[:n]), append(t.plainValues, v), line[n:]
	}
	if line != "" {
		return false
	}
	copy(t.values, t.plainValues)
	return true
}

// takesDecimals reports whether a plain decimal in the column means just what it says.
func (t *Table) takesDecimals(c *Column) bool {
	return c.class == numeric && c.affixes.label == "" && c.affixes.unit == "" && t.thousands != '.'
}

// leadingDecimal reads the number such as -12.50 that s starts with, and returns its
// length, which is 0 if there is none. Its digits and their power of ten are both
// exact as floats, so their quotient is rounded as strconv.ParseFloat rounds it.
func leadingDecimal(s string) (v float64, length int) {
	const mostDigits = 15
	sign, start := 1.0, 0
	if s != "" && s[0] == '-' {
		sign, start = -1, 1
	}
	digits, point := addDigits(0, s, start)
	end, decimals := point, 0
	if point < len(s) && s[point] == '.' {
		digits, end = addDigits(digits, s, point+1)
		decimals = end - point - 1
	}
	if point == start || end == point+1 || point-start+decimals > mostDigits {
		return 0, 0
	}
	return sign * float64(digits) / math.Pow10(decimals), end
}

// addDigits appends to a number the digits from s[at] on, and says where they end.
func addDigits(number int64, s string, at int) (sum int64, end int) {
	for ; at < len(s) && s[at] >= '0' && s[at] <= '9'; at++ {
		number = number*10 + int64(s[at]-'0')
	}
	return number, at
}
