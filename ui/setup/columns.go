package setup

import (
	"cmp"
	"fmt"
	"image/color"
	"maps"
	"slices"
	"strconv"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/analysis/measure"
	"pulsescope/ui/internal/figure"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
)

const (
	mostColumnsShown = 64
	choicesWidth     = 380
)

var kindInks = map[acquisition.Kind]color.NRGBA{
	acquisition.Pulse: palette.Pulse, acquisition.ECG: palette.ECG, acquisition.PCG: palette.Sound,
	acquisition.Resp: palette.Breathing, acquisition.ABP: palette.Pressure,
}

// columnList shows each column of a file as a small trace, with its kind and polarity to change.
type columnList struct {
	rows    *fyne.Container
	columns []record.Column
	kinds   []*widget.Select
	chosen  record.Options
}

func newColumnList(file openedFile) *columnList {
	l := &columnList{rows: container.NewVBox(), columns: slices.Clone(file.Columns), chosen: record.Options{
		RateHz: file.options.RateHz, Kinds: map[string]acquisition.Kind{}, Polarities: map[string]acquisition.Polarity{},
	}}
	maps.Copy(l.chosen.Kinds, file.options.Kinds)
	maps.Copy(l.chosen.Polarities, file.options.Polarities)
	// Those in use or passed over come first, so that a small screen shows them.
	rank := func(c record.Column) int {
		if c.Kind != acquisition.Other || c.Judged {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(l.columns, func(a, b record.Column) int { return rank(a) - rank(b) })
	for i := range min(len(l.columns), mostColumnsShown) {
		l.rows.Add(l.row(i))
	}
	return l
}

func (l *columnList) row(i int) fyne.CanvasObject {
	c := l.columns[i]
	kind := widgets.Choice(kinds, kindTitle, c.Kind, func(k acquisition.Kind) { l.chooseKind(i, k) })
	l.kinds = append(l.kinds, kind)
	polarity := widgets.Choice([]acquisition.Polarity{acquisition.AutoPolarity, acquisition.Upright, acquisition.Inverted}, polarityTitle, c.Polarity,
		func(p acquisition.Polarity) {
			l.columns[i].Polarity, l.chosen.Polarities[strconv.Itoa(c.Number)] = p, p
		})
	rate := ""
	if c.RateHz != 0 {
		rate = fmt.Sprintf("%.5g Hz", c.RateHz)
	}
	name := widgets.NewText(fmt.Sprintf("%d  %.40s", c.Number, c.Name), 15, palette.Text).Bold()
	heading := container.NewBorder(nil, nil, nil, widgets.Sized(80, 22, widgets.NewText(rate, 13, palette.Dim).Right()), name)
	reason := widgets.Sized(choicesWidth, 18, widgets.NewText(sentence(c.Reason), 13, palette.Dim))
	choices := container.NewBorder(heading, reason, nil, nil, container.NewGridWithColumns(2, kind, polarity))
	trace := smallTrace(c.Samples, cmp.Or(kindInks[c.Kind], palette.Dim))
	return container.NewPadded(container.NewBorder(nil, nil, widgets.Sized(choicesWidth, 92, choices), nil, trace))
}

// chooseKind also takes the kind from any column that would be analysed instead.
func (l *columnList) chooseKind(i int, kind acquisition.Kind) {
	l.columns[i].Kind = kind
	l.chosen.Kinds[strconv.Itoa(l.columns[i].Number)] = kind
	for k, c := range l.columns {
		if k < len(l.kinds) && c.Kind == kind && kind != acquisition.Other && c.Number < l.columns[i].Number {
			l.kinds[k].SetSelected(kindTitle(acquisition.Other))
		}
	}
	// Once the samples have been judged, what is shown is what is used: no
	// column is judged again and found to take a kind that was left free.
	for _, c := range l.columns {
		if c.RateHz != 0 {
			l.chosen.Kinds[strconv.Itoa(c.Number)] = c.Kind
		}
	}
}

func (l *columnList) options() record.Options {
	o := l.chosen
	o.Kinds, o.Polarities = maps.Clone(o.Kinds), maps.Clone(o.Polarities)
	return o
}

func smallTrace(samples []float64, ink color.NRGBA) fyne.CanvasObject {
	chart := widgets.NewChart()
	chart.Plot(figure.Panel{
		X: figure.Axis{Hidden: true}, Y: figure.Axis{Hidden: true}, Empty: "No preview",
		Lines: []figure.Line{{Series: measure.Series{Step: 1, Y: samples}, Color: ink}},
	})
	return chart
}

// sentence gives a reason or a warning its capital.
func sentence(words string) string {
	if words == "" || words[0] > 'z' {
		return words
	}
	return strings.ToUpper(words[:1]) + words[1:]
}
