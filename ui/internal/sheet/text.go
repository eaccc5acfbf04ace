package sheet

import (
	"fmt"
	"image/color"
	"strings"
	"unicode"
	"unicode/utf16"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/text/unicode/norm"
	"gonum.org/v1/plot/vg"
)

// clean composes accents, and removes whatever has no shape of its own.
func clean(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r) && r != '\u00a0':
			return ' '
		case unicode.In(r, unicode.Cc, unicode.Cf, unicode.Variation_Selector):
			return -1
		}
		return r
	}, norm.NFC.String(strings.ToValidUTF8(text, "\uFFFD")))
}

// utf16Text is a PDF text string. fpdf's own conversion stops at U+FFFF.
func utf16Text(text string) string {
	out := []byte{0xFE, 0xFF}
	for _, unit := range utf16.Encode([]rune(text)) {
		out = append(out, byte(unit>>8), byte(unit))
	}
	return string(out)
}

func rgb(c color.Color) string {
	if c == nil {
		c = color.Black
	}
	n := color.NRGBAModel.Convert(c).(color.NRGBA)
	return fmt.Sprintf("%.3f %.3f %.3f", float64(n.R)/255, float64(n.G)/255, float64(n.B)/255)
}

func (s *Sheet) measure(style Style, text string) (width float64) {
	for _, r := range text {
		width += s.fonts.glyph(r, style.Bold).advance * style.size()
	}
	return width
}

// letter writes one line of clean text on the baseline y.
func (s *Sheet) letter(style Style, x, y float64, text string) {
	s.op("q %s rg", rgb(style.Color))
	s.ink(style, x, y, text)
	s.op("Q")
}

// ink writes text in the current colour.
func (s *Sheet) ink(style Style, x, y float64, text string) {
	s.pdf.SetFont(family, weights[style.Bold], style.size())
	s.pdf.SetFontSize(style.size()) // fpdf does not know that Q has undone its last choice
	start := 0
	flush := func(end int) {
		if end > start {
			s.pdf.Text(x, s.height-y, text[start:end])
			x += s.measure(style, text[start:end])
		}
	}
	for i, r := range text {
		if g := s.fonts.glyph(r, style.Bold); !g.embedded {
			flush(i)
			s.outline(g, r, x, y, style.size())
			x, start = x+g.advance*style.size(), i+len(string(r))
		}
	}
	flush(len(text))
}

// outline draws a letter of a system font, which works for every kind of font
// file. An invisible letter over it keeps the text fit to search and copy.
func (s *Sheet) outline(g glyph, r rune, x, y, size float64) {
	var path vg.Path
	for _, segment := range g.segments {
		var p [3]vg.Point
		for i, arg := range segment.Args {
			p[i] = vg.Point{X: vg.Length(x + ems(arg.X)*size), Y: vg.Length(y - ems(arg.Y)*size)}
		}
		switch segment.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(p[0])
		case sfnt.SegmentOpLineTo:
			path.Line(p[0])
		case sfnt.SegmentOpQuadTo:
			path.QuadTo(p[0], p[1])
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(p[0], p[1], p[2])
		}
	}
	canvas{s}.Fill(path)
	const standIn = 'M'
	s.op("q 3 Tr %.1f Tz /Span <</ActualText <%X>>> BDC", 100*g.advance/s.fonts.glyph(standIn, false).advance, utf16Text(string(r)))
	s.pdf.Text(x, s.height-y, string(standIn))
	s.op("EMC Q")
}
