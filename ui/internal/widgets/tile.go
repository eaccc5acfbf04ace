package widgets

import (
	"cmp"
	"fmt"
	"image/color"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"

	"pulsescope/analysis/alarm"
	"pulsescope/analysis/measure"
	"pulsescope/ui/internal/palette"
)

// Reading is what a tile shows.
type Reading struct {
	// Corner is the unit, or whatever else belongs at the top right.
	Corner, Value, Footer string
	// Ink is the value's colour, if not the tile's own.
	Ink color.NRGBA
	// Reason replaces the footer, in a brighter colour.
	Reason string
	// Notice has a line of its own above the footer, whatever that says.
	Notice string
}

// Read shows a measure: "--" when absent, with "?" when doubtful, and either
// way with the reason.
func Read(v measure.Value, format func(float64) string) Reading {
	switch v.Quality {
	case measure.Valid:
		return Reading{Value: format(v.Number)}
	case measure.Doubtful:
		return Reading{Value: format(v.Number) + "?", Reason: v.Reason}
	}
	return Reading{Value: "--", Ink: palette.Dim, Reason: v.Reason}
}

// Tile is a titled box around one large number or verdict.
type Tile struct {
	*Tappable
	name                         string
	ink                          color.NRGBA
	back, rule                   *canvas.Rectangle
	title, corner, value, footer *Text
	overflow                     *Text // the first half of a footer too long for one line
	box                          *fyne.Container
	// Bare draws a rule at the left in place of the background, unless there is an alarm.
	Bare  bool
	scale float32 // of the small print
}

// NewTile returns a tile whose number is as large as its room allows, up to size.
func NewTile(name string, ink color.NRGBA, size float32, tapped func()) *Tile {
	t := &Tile{
		name: name, ink: ink, scale: 1, back: canvas.NewRectangle(palette.Panel), rule: canvas.NewRectangle(palette.Grid),
		title: NewText(name, 15, ink).Bold(), corner: NewText("", 13, palette.Dim).Right(),
		value: NewText("", size, ink).Bold().Right(), footer: NewText("", 13, palette.Dim),
	}
	t.overflow = NewText("", 13, palette.Dim)
	t.box = Arrange(t.place, t.back, t.rule, t.title, t.corner, t.value, t.overflow, t.footer)
	t.Tappable = &Tappable{content: t.box, tapped: tapped}
	t.ExtendBaseWidget(t)
	return t
}

// Worded aligns the value left, as suits words.
func (t *Tile) Worded() *Tile {
	t.value.shown.Alignment = fyne.TextAlignLeading
	return t
}

// Enlarge scales the small print, for a tile that is read from afar.
func (t *Tile) Enlarge(by float32) {
	t.scale = by
	for _, text := range []*Text{t.title, t.corner, t.footer, t.overflow} {
		text.size *= by
	}
}

// Low reports whether there is no room for a footer.
func (t *Tile) Low() bool { return t.Size().Height < max(Px(72), 72)*t.scale }

func (t *Tile) footerWidth() float32 {
	if t.Low() {
		return (t.Size().Width - 2*Px(6)) * 0.62
	}
	return t.Size().Width - 2*Px(9)
}

func (t *Tile) place(room fyne.Size) {
	pad, line := Px(9), Px(20)*t.scale
	if t.Low() {
		pad, line = Px(6), Px(17)*t.scale
	}
	width, titleWidth := room.Width-2*pad, min(t.title.Width(), room.Width-2*pad)
	t.back.Resize(room)
	Place(t.rule, 0, 0, 2, room.Height)
	Place(t.title, pad, line/5, titleWidth, line)
	Place(t.corner, pad+titleWidth+Px(4), line/4, width-titleWidth-Px(4), line)
	// A unit that does not fit is left out; half of one would mislead.
	ShowIf(t.corner, t.corner.Width()*0.85 <= t.corner.Size().Width)
	if t.Low() { // a reason stands beside the number
		left, upper := float32(0), float32(0)
		if t.footer.words != "" {
			left = t.footerWidth()
		}
		if t.overflow.words != "" {
			upper = (room.Height - 1.2*line) / 2
		}
		Place(t.overflow, pad, 1.1*line, left, upper)
		Place(t.footer, pad, 1.1*line+upper, left, room.Height-1.2*line-upper)
		Place(t.value, pad+left, 1.2*line, width-left, room.Height-1.2*line-Px(2))
		return
	}
	extra := float32(0)
	if t.overflow.words != "" {
		extra = 0.75 * line
	}
	Place(t.value, pad, 1.2*line, width, room.Height-2.35*line-extra)
	Place(t.overflow, pad, room.Height-1.9*line, width, 0.85*line)
	Place(t.footer, pad, room.Height-1.15*line, width, line)
}

// Display shows a reading, in the colours of signal if that is an alarm.
func (t *Tile) Display(r Reading, signal alarm.Signal, now time.Time) {
	back, title, value, small, footer := palette.Panel, t.ink, t.ink, palette.Dim, palette.Dim
	if r.Ink.A != 0 {
		value = r.Ink
	}
	if r.Reason != "" {
		r.Footer, footer = r.Reason, palette.Text
	}
	name := t.name
	if signal.Priority != 0 {
		name = signal.Priority.Mark() + " " + name
		// The number stays readable through both phases of the flash.
		if lit(signal, now) {
			back, title = palette.Alarm(signal.Priority)
			value, small, footer = title, title, title
		}
	}
	Fill(t.back, back)
	ShowIf(t.back, !t.Bare || back != palette.Panel)
	ShowIf(t.rule, t.Bare)
	upper := r.Notice
	if t.Low() {
		upper, r.Footer = "", cmp.Or(r.Reason, r.Notice)
	}
	if upper == "" && r.Footer != "" && fyne.MeasureText(r.Footer, Px(11)*t.scale, fyne.TextStyle{}).Width > t.footerWidth() {
		upper, r.Footer = Halve(r.Footer)
	}
	moved := name != t.title.words || upper != t.overflow.words || r.Corner != t.corner.words || (r.Footer == "") != (t.footer.words == "")
	t.overflow.Set(upper, footer)
	t.title.Set(name, title)
	t.corner.Set(r.Corner, small)
	t.value.Set(r.Value, value)
	t.footer.Set(r.Footer, footer)
	if moved {
		t.place(t.Size())
	}
}

// Flash gives the colours of an alarm's banner at the moment.
func Flash(s alarm.Signal, now time.Time) (fill, ink color.NRGBA) {
	fill, ink = palette.Alarm(s.Priority)
	if !lit(s, now) {
		return palette.Dark(fill), palette.Text
	}
	return fill, ink
}

// lit reports whether an alarm is in the bright phase of its flash: 2 Hz for
// high priority and 0.5 Hz for medium. Low and acknowledged ones are steady.
func lit(s alarm.Signal, now time.Time) bool {
	switch {
	case s.Acknowledged || s.Priority == alarm.Low:
		return true
	case s.Priority == alarm.High:
		return now.UnixMilli()%500 < 280
	}
	return now.UnixMilli()%2000 < 1180
}

// SignalText is an alarm in words, with its priority's mark.
func SignalText(s alarm.Signal) string {
	words := s.Priority.Mark() + " " + s.Message
	switch {
	case s.Latched:
		words += " (passed)"
	case s.Acknowledged:
		words += " (seen)"
	}
	return words
}

// Formatter writes numbers with a printf format.
func Formatter(format string) func(float64) string {
	return func(v float64) string { return fmt.Sprintf(format, v) }
}

// InTurn picks which of some alarms, highest first, to show now: each of the
// highest for two seconds, and each of those that are sounding.
func InTurn(signals []alarm.Signal, now time.Time) alarm.Signal {
	var turns []alarm.Signal
	var sounding alarm.Priority
	for _, s := range signals {
		if !s.Acknowledged {
			sounding = max(sounding, s.Priority)
		}
		if s.Priority == signals[0].Priority || !s.Acknowledged && s.Priority == sounding {
			turns = append(turns, s)
		}
	}
	return turns[int(now.Unix()/2)%len(turns)]
}
