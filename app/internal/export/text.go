package export

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// oneLine makes text safe for formats in which control characters have a meaning.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(strings.ToValidUTF8(text, "?"), func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
}

var spelled = strings.NewReplacer("µ", "u", "μ", "u", "°", "deg", "–", "-", "—", "-", "·", "-", "≥", ">=", "≤", "<=", "ß", "ss", "ø", "o", "Ø", "O", "ł", "l", "Ł", "L", "æ", "ae", "Æ", "AE", "đ", "d", "Đ", "D")

// ascii is the nearest that a header in US-ASCII can come to text.
func ascii(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.Is(unicode.Mn, r):
			return -1
		case r > '~':
			return '?'
		}
		return r
	}, norm.NFKD.String(spelled.Replace(oneLine(text))))
}

// word is text as one field among others that spaces set apart.
func word(text string) string { return strings.ReplaceAll(ascii(text), " ", "_") }

// cutUp splits text between letters, into pieces of at most size bytes.
func cutUp(text string, size int) (pieces []string) {
	start := 0
	for i, r := range text {
		if i+len(string(r))-start > size {
			pieces, start = append(pieces, text[start:i]), i
		}
	}
	return append(pieces, text[start:])
}
