package sheet

// Column describes one column of a table.
type Column struct {
	Title string
	// Weight is the column's share of the width; 0 counts as 1.
	Weight float64
	// Right aligns the cells as numbers are.
	Right bool
	Style Style
}

const cellPad = 2.5

// Table writes rows of wrapped cells. The titles, if any, repeat on each page.
func (s *Sheet) Table(columns []Column, rows [][]string) {
	total, titled := 0.0, false
	head, titles := make([]Column, len(columns)), make([]string, len(columns))
	widths := make([]float64, len(columns))
	for i, c := range columns {
		widths[i] = c.Weight
		if c.Weight == 0 {
			widths[i] = 1
		}
		head[i], titles[i] = Column{Right: c.Right, Style: Style{Bold: true}}, c.Title
		total, titled = total+widths[i], titled || c.Title != ""
	}
	for i := range widths {
		widths[i] *= s.Width() / total
	}
	heading := func() {
		if titled {
			s.row(head, widths, titles, func() {})
			s.rule(s.y, grey)
		}
	}
	s.Keep(3 * (bodySize*leading + cellPad))
	heading()
	for _, cells := range rows {
		s.row(columns, widths, cells, heading)
		s.rule(s.y, rule)
	}
	s.Space(7)
}

// Facts writes a table of names and their values.
func (s *Sheet) Facts(rows [][]string) {
	s.Table([]Column{{Style: Style{Color: grey}}, {Weight: 2.4}}, rows)
}

// row keeps its cells on one page, unless they are too long for that.
func (s *Sheet) row(columns []Column, widths []float64, cells []string, onNewPage func()) {
	lines, count, lineHeight := make([][]string, len(columns)), 0, 0.0
	for i, c := range columns[:min(len(columns), len(cells))] {
		lines[i] = s.wrap(c.Style, cells[i], widths[i]-2*cellPad)
		count, lineHeight = max(count, len(lines[i])), max(lineHeight, c.Style.size()*leading)
	}
	keep := func(height float64) {
		page := s.pdf.PageCount()
		s.Keep(height)
		if s.pdf.PageCount() != page {
			onNewPage()
		}
	}
	keep(float64(min(count, 12))*lineHeight + cellPad)
	s.Space(cellPad / 2)
	for n := range count {
		keep(lineHeight)
		left := marginX
		for i, c := range columns {
			if n < len(lines[i]) {
				x := left + cellPad
				if c.Right {
					x = left + widths[i] - cellPad - s.measure(c.Style, lines[i][n])
				}
				s.letter(c.Style, x, s.y-lineHeight/leading, lines[i][n])
			}
			left += widths[i]
		}
		s.y -= lineHeight
	}
	s.Space(cellPad / 2)
}
