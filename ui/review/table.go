package review

import (
	"image/color"
	"slices"
	"strings"
	"unicode"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"
	"golang.org/x/text/unicode/norm"

	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
)

// line is a row of a table. Its second cell is the one that matters most.
type line struct {
	cells []string
	ink   color.NRGBA
	// hidden is searched along with the cells.
	hidden string
	choose func()
}

// table is a list of lines under a search field. Enter chooses the first that is found.
type table struct {
	search *widgets.Entry
	list   *widget.List
	empty  *widget.Label

	lines, found []line
	keys         []string // of the lines, folded
	none         string
}

// newTable takes each column's share of the width.
func newTable(hint string, shares ...float32) *table {
	t := &table{search: widgets.NewEntry(""), empty: widgets.Paragraph("")}
	t.search.PlaceHolder, t.search.OnChanged = hint, func(string) { t.filter() }
	t.search.OnSubmitted = func(string) {
		if len(t.found) > 0 {
			t.found[0].choose()
		}
	}
	t.list = widget.NewList(func() int { return len(t.found) }, func() fyne.CanvasObject { return newRow(shares) },
		func(i widget.ListItemID, row fyne.CanvasObject) {
			for column, cell := range row.(*fyne.Container).Objects[0].(*fyne.Container).Objects {
				ink := palette.Dim
				if column == 1 {
					ink = t.found[i].ink
				}
				cell.(*widgets.Text).Set(t.found[i].cells[column], ink)
			}
		})
	t.list.OnSelected = func(i widget.ListItemID) {
		t.list.UnselectAll()
		t.found[i].choose()
	}
	return t
}

func newRow(shares []float32) fyne.CanvasObject {
	cells := make([]fyne.CanvasObject, len(shares))
	for i := range cells {
		cells[i] = widgets.NewText("", 15, palette.Dim)
	}
	return widgets.Sized(0, 42, widgets.Arrange(func(room fyne.Size) {
		x := widgets.Px(10)
		for i, cell := range cells {
			widgets.Place(cell, x, 0, shares[i]*room.Width-widgets.Px(14), room.Height)
			x += shares[i] * room.Width
		}
	}, cells...))
}

func (t *table) content(beside, below fyne.CanvasObject) fyne.CanvasObject {
	return container.NewBorder(container.NewBorder(nil, nil, nil, beside, widgets.Sized(0, 44, t.search)), below, nil, nil,
		container.NewStack(t.list, t.empty))
}

// set gives the table its lines, and what to say if there are none.
func (t *table) set(lines []line, none string) {
	t.lines, t.none, t.keys = lines, none, make([]string, len(lines))
	for i, l := range lines {
		t.keys[i] = fold(strings.Join(l.cells, " ") + " " + l.hidden)
	}
	t.filter()
}

func (t *table) filter() {
	words := strings.Fields(fold(t.search.Text))
	t.found = nil
	for i, l := range t.lines {
		if !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(t.keys[i], word) }) {
			t.found = append(t.found, l)
		}
	}
	t.empty.SetText("Nothing matches.")
	if len(t.lines) == 0 {
		t.empty.SetText(t.none)
	}
	widgets.ShowIf(t.empty, len(t.found) == 0)
	t.list.ScrollToOffset(0)
	t.list.Refresh()
}

// fold lets "muller" find Müller.
func fold(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKD.String(text))
}
