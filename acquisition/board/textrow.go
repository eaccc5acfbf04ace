package board

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// row is the numbers of one line of text, each with its label or "".
type row struct {
	labels  []string
	values  []float64
	off     bool
	unpaced bool
	sent    bool // under the layout before
}

// parseRow reads the numbers of a line. If it has none, words are its fields,
// unless they read like a sentence rather than a header.
func parseRow(text string) (r row, words []string) {
	for token := range strings.FieldsFuncSeq(text, func(c rune) bool { return strings.ContainsRune(", \t;:=[]", c) }) {
		v, ok := parseNumber(token)
		if !ok {
			words = append(words, token)
			continue
		}
		r.labels, r.values = append(r.labels, strings.Join(words, " ")), append(r.values, v)
		words = words[:0]
	}
	r.off = strings.HasSuffix(text, "No finger?")
	if strings.ContainsAny(text, ".!?") {
		words = nil
	}
	return r, words
}

// parseNumber reads a decimal number, or what Arduino prints in place of one.
func parseNumber(token string) (float64, bool) {
	if c := token[len(token)-1]; c > '9' {
		return math.NaN(), slices.Contains([]string{"nan", "inf", "ovf"}, strings.ToLower(strings.TrimLeft(token, "+-")))
	}
	v, err := strconv.ParseFloat(token, 64)
	return v, err == nil && !strings.ContainsAny(token, "xX_")
}

// parseTagged reads a line of one letter and a whole number.
func parseTagged(text string) (tag byte, v float64, ok bool) {
	n, err := strconv.ParseUint(text[1:], 10, 32)
	lower := text[0] | 0x20
	return text[0], float64(n), err == nil && lower >= 'a' && lower <= 'z'
}

// extends reports whether the row has the given named columns, then others.
func (r row) extends(labels []string) bool {
	n := len(labels)
	return n > 0 && len(r.labels) > n && labels[0] != "" && slices.Equal(r.labels[:n], labels) &&
		!slices.ContainsFunc(r.labels[n:], func(s string) bool { return slices.Contains(labels, s) })
}

// resembles tells a damaged row from a message that has a number in it.
func (r row) resembles(labels []string) bool {
	return slices.ContainsFunc(r.labels, func(s string) bool { return slices.Contains(labels, s) })
}
