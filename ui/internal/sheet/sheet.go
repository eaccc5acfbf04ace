// Package sheet lays out PDF documents: numbered pages of headings, wrapped
// text, tables and vector figures. Lengths are in points.
//
// Any text may come from a user. It is never read as markup, and letters that
// the embedded font lacks are taken from the system's fonts.
package sheet

import (
	"fmt"
	"image/color"
	"io"
	"strings"
	"time"

	"codeberg.org/go-pdf/fpdf"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Paper is a page size.
type Paper string

// The paper sizes. The zero value counts as A4.
const (
	A4     Paper = "a4"
	Letter Paper = "letter"
)

// Options describe a document.
type Options struct {
	Paper Paper
	// Title heads every page on the left, and Subject on the right.
	Title, Subject string
	// Footer stands beside the page number.
	Footer string
	// Stamp, if set, stands in bold letters above every page.
	Stamp   string
	Created time.Time
}

// Style is how text is lettered. The zero value is black body text.
type Style struct {
	Size  float64
	Bold  bool
	Color color.Color
}

const (
	bodySize = 9.0
	leading  = 1.3
	marginX  = 46.0
	marginY  = 58.0
)

var (
	grey = color.Gray{Y: 0x55}
	rule = color.Gray{Y: 0xBB}
)

func (s Style) size() float64 {
	if s.Size == 0 {
		return bodySize
	}
	return s.Size
}

// Sheet is a document being written from top to bottom.
type Sheet struct {
	options       Options
	pdf           *fpdf.Fpdf
	fonts         *fonts
	width, height float64
	y             float64 // where the next thing starts, from the page's bottom
}

// New starts a document with its first page.
func New(o Options) *Sheet {
	size := "A4"
	if o.Paper == Letter {
		size = "Letter"
	}
	s := &Sheet{options: o, pdf: fpdf.New("P", "pt", size, "")}
	s.width, s.height = s.pdf.GetPageSize()
	s.pdf.SetAutoPageBreak(false, 0)
	s.pdf.SetCatalogSort(true)
	s.pdf.SetTitle(utf16Text(clean(o.Title)), false)
	s.pdf.SetCreator("Pulsescope", false)
	s.pdf.SetCreationDate(o.Created)
	s.pdf.SetModificationDate(o.Created)
	s.fonts = newFonts(s.pdf)
	s.NewPage()
	return s
}

// Width is the room between the margins.
func (s *Sheet) Width() float64 { return s.width - 2*marginX }

// NewPage goes to the top of a fresh page.
func (s *Sheet) NewPage() {
	s.pdf.AddPage()
	s.y = s.height - marginY
}

// Keep starts a new page unless this one has that much room left, or is empty.
func (s *Sheet) Keep(height float64) {
	if s.y-height < marginY && s.y < s.height-marginY {
		s.NewPage()
	}
}

// Pages is how many there are so far.
func (s *Sheet) Pages() int { return s.pdf.PageCount() }

// Room is the height that is left on the page.
func (s *Sheet) Room() float64 { return s.y - marginY }

// Space leaves a gap.
func (s *Sheet) Space(height float64) { s.y -= height }

// Title writes the document's large heading.
func (s *Sheet) Title(text string) { s.Styled(Style{Size: 18, Bold: true}, text) }

// Heading starts a section, on a page with room for keepHeight more below it.
func (s *Sheet) Heading(text string, keepHeight float64) {
	s.Space(8)
	s.Keep(20 + max(keepHeight, 3*bodySize*leading))
	s.Styled(Style{Size: 11.5, Bold: true}, text)
}

// Text writes a wrapped paragraph.
func (s *Sheet) Text(text string) { s.Styled(Style{}, text) }

// Note writes a paragraph in small grey print.
func (s *Sheet) Note(text string) { s.Styled(Style{Size: 8, Color: grey}, text) }

// Styled writes a wrapped paragraph in any style.
func (s *Sheet) Styled(style Style, text string) {
	for _, line := range s.wrap(style, text, s.Width()) {
		s.Keep(style.size() * leading)
		s.letter(style, marginX, s.y-style.size(), line)
		s.y -= style.size() * leading
	}
	s.Space(4)
}

// Figure gives paint a canvas as wide as the page. With several painters, each
// gets an equal column.
func (s *Sheet) Figure(height float64, painters ...func(draw.Canvas)) {
	s.Keep(height)
	s.y -= height
	width := s.Width() / float64(len(painters))
	for i, paint := range painters {
		c := canvas{s}
		c.Push()
		c.Translate(vg.Point{X: vg.Length(marginX + float64(i)*width), Y: vg.Length(s.y)})
		c.SetLineWidth(1)
		paint(draw.NewCanvas(c, vg.Length(width), vg.Length(height)))
		c.Pop()
	}
	s.Space(6)
}

// Write numbers the pages and ends the document. The warnings tell of letters
// that could not be printed properly.
func (s *Sheet) Write(w io.Writer) (warnings []string, err error) {
	small := Style{Size: 7.5, Color: grey}
	pages := s.pdf.PageCount()
	for page := 1; page <= pages; page++ {
		s.pdf.SetPage(page)
		top, bottom := s.height-marginY+14, marginY-14.0
		title := s.shorten(small, s.options.Title, s.Width()*0.45)
		s.letter(small, marginX, top+4, title)
		s.letterRight(small, top+4, s.shorten(small, s.options.Subject, s.Width()-s.measure(small, title)-20))
		if stamp, style := clean(s.options.Stamp), (Style{Size: 12, Bold: true}); stamp != "" {
			s.letter(style, (s.width-s.measure(style, stamp))/2, top+16, stamp)
		}
		s.rule(top, rule)
		s.rule(bottom, rule)
		for i, line := range s.wrap(small, s.options.Footer, s.Width()-80) {
			s.letter(small, marginX, bottom-10-9*float64(i), line)
		}
		s.letterRight(small, bottom-10, fmt.Sprintf("Page %d of %d", page, pages))
	}
	if err := s.pdf.Output(w); err != nil {
		return nil, fmt.Errorf("writing the PDF: %w", err)
	}
	return s.fonts.warnings(), nil
}

func (s *Sheet) letterRight(style Style, y float64, text string) {
	s.letter(style, s.width-marginX-s.measure(style, text), y, text)
}

func (s *Sheet) rule(y float64, ink color.Color) {
	s.op("q %s RG 0.4 w %.2f %.2f m %.2f %.2f l S Q", rgb(ink), marginX, y, s.width-marginX, y)
}

// op writes PDF operators. No user's text goes through it.
func (s *Sheet) op(format string, args ...any) { s.pdf.RawWriteStr(fmt.Sprintf(format, args...)) }

// wrap breaks text at line ends and spaces, and inside a word too long for a line.
func (s *Sheet) wrap(style Style, text string, width float64) (lines []string) {
	for paragraph := range strings.SplitSeq(text, "\n") {
		runes := []rune(clean(paragraph))
		start, space, used := 0, -1, 0.0
		for i := 0; i < len(runes); i++ {
			if runes[i] == ' ' {
				space = i
			}
			used += s.fonts.glyph(runes[i], style.Bold).advance * style.size()
			if used <= width || i == start {
				continue
			}
			end, next := i, i
			if space > start {
				end, next = space, space+1
			}
			lines = append(lines, string(runes[start:end]))
			start, i, used = next, next-1, 0
		}
		lines = append(lines, string(runes[start:]))
	}
	return lines
}

// shorten makes one line of text, with an ellipsis if it does not fit.
func (s *Sheet) shorten(style Style, text string, width float64) string {
	text = clean(text)
	if s.measure(style, text) <= width {
		return text
	}
	return s.wrap(style, text, width-style.size())[0] + "…"
}
