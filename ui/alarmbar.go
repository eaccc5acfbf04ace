package ui

import (
	"fmt"
	"image/color"
	"slices"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"

	"pulsescope/analysis/alarm"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
)

// Header is the words beside the alarms.
type Header struct {
	// Title and Subtitle say who or what is watched.
	Title, Subtitle string
	// Badge warns that this is no live patient, as DEMO does.
	Badge string
	// Status and Detail are about the source, in two small lines.
	Status, Detail string
	Recording      bool
}

// alarmBar runs along the top: the patient, a banner for physiological alarms
// and one for technical ones, the source, and the clock.
type alarmBar struct {
	box    *fyne.Container
	back   *canvas.Rectangle
	tapped func(alarm.Signal)

	title, subtitle, status, detail, clock *widgets.Text
	badge, patient, technical              *banner
}

type banner struct {
	*widgets.Tappable
	back *canvas.Rectangle
	// A message too long for line is cut in two, for upper and lower.
	line, upper, lower *widgets.Text
	shown              alarm.Signal
}

func newBanner(size float32, tapped func()) *banner {
	text := func(size float32) *widgets.Text { return widgets.NewText("", size, palette.Text).Bold().Centre() }
	b := &banner{back: canvas.NewRectangle(palette.Control), line: text(size), upper: text(14), lower: text(14)}
	b.Tappable = widgets.NewTappable(widgets.Arrange(func(room fyne.Size) {
		pad := widgets.Px(5)
		b.back.Resize(room)
		widgets.Place(b.line, pad, 0, room.Width-2*pad, room.Height)
		widgets.Place(b.upper, pad, 0, room.Width-2*pad, room.Height/2)
		widgets.Place(b.lower, pad, room.Height/2-1, room.Width-2*pad, room.Height/2)
	}, b.back, b.line, b.upper, b.lower), tapped)
	b.Hide()
	return b
}

func (b *banner) say(words string, ink color.NRGBA) {
	b.line.Set(words, ink)
	upper, lower := widgets.Halve(words)
	long := upper != "" && b.line.Width() > 1.25*b.line.Size().Width
	if long {
		b.upper.Set(upper, ink)
		b.lower.Set(lower, ink)
	}
	widgets.ShowIf(b.line, !long)
	widgets.ShowIf(b.upper, long)
	widgets.ShowIf(b.lower, long)
}

func newAlarmBar() *alarmBar {
	b := &alarmBar{
		back:  canvas.NewRectangle(palette.Panel),
		title: widgets.NewText("", 18, palette.Text).Bold(), subtitle: widgets.NewText("", 13, palette.Dim),
		status: widgets.NewText("", 13, palette.Dim).Right(), detail: widgets.NewText("", 13, palette.Dim).Right(),
		clock: widgets.NewText("", 21, palette.Text).Right(), badge: newBanner(16, nil),
	}
	tapped := func(o *banner) {
		if b.tapped != nil {
			b.tapped(o.shown)
		}
	}
	b.patient, b.technical = newBanner(20, func() { tapped(b.patient) }), newBanner(16, func() { tapped(b.technical) })
	b.badge.back.FillColor = palette.Text
	b.box = widgets.Arrange(b.place, b.back, b.title, b.subtitle, b.patient.Tappable, b.technical.Tappable, b.badge.Tappable, b.status, b.detail, b.clock)
	return b
}

func (b *alarmBar) crowded() bool { return b.patient.Visible() && b.technical.Visible() }

func (b *alarmBar) place(room fyne.Size) {
	gap, half, left := widgets.Px(6), room.Height/2, widgets.Px(240)
	b.back.Resize(room)
	widgets.Place(b.title, 2*gap, widgets.Px(2), left-2*gap, half)
	widgets.Place(b.subtitle, 2*gap, half, left-2*gap, half-widgets.Px(2))

	right := room.Width - widgets.Px(108)
	widgets.Place(b.clock, right, 0, widgets.Px(108)-2*gap, room.Height)
	right -= widgets.Px(140)
	widgets.Place(b.status, right, widgets.Px(3), widgets.Px(140)-gap, half-widgets.Px(2))
	widgets.Place(b.detail, right, half, widgets.Px(140)-gap, half-widgets.Px(3))
	across := func(o *banner, from, to float32) {
		widgets.Place(o.Tappable, from+gap, 2, to-from-gap, room.Height-4)
	}
	if b.badge.Visible() {
		across(b.badge, right-widgets.Px(90), right-gap)
		right -= widgets.Px(90)
	}
	// Alarms come before the source's name, which the Setup page has too.
	widgets.ShowIf(b.status, !b.crowded())
	if b.crowded() {
		clockAt := room.Width - widgets.Px(108)
		widgets.Place(b.clock, clockAt, 0, widgets.Px(108)-2*gap, half)
		widgets.Place(b.detail, clockAt, half, widgets.Px(108)-2*gap, half-widgets.Px(3))
		right += widgets.Px(140)
		across(b.badge, right, right+widgets.Px(90)-gap)
	}
	split := left + (right-left)*0.55
	switch {
	case !b.technical.Visible():
		split = right
	case !b.patient.Visible():
		split = left
	}
	across(b.patient, left, split)
	across(b.technical, split, right)
}

func (b *alarmBar) draw(h Header, status alarm.Status, now time.Time) {
	b.title.SetText(h.Title)
	b.subtitle.SetText(h.Subtitle)
	b.status.SetText(h.Status)
	switch {
	case status.Paused > 0 && b.crowded():
		b.detail.Set("Paused "+Countdown(status.Paused), palette.Caution)
	case status.Paused > 0:
		b.detail.Set("Sound paused "+Countdown(status.Paused), palette.Caution)
	case h.Recording:
		b.detail.Set(h.Detail, palette.Bad)
	case b.crowded():
		b.detail.SetText("")
	default:
		b.detail.Set(h.Detail, palette.Dim)
	}
	b.clock.SetText(now.Format(time.TimeOnly))
	b.badge.say(h.Badge, palette.Black)
	moved := widgets.ShowIf(b.badge, h.Badge != "")
	moved = b.patient.draw(status.Signals, false, now) || moved
	moved = b.technical.draw(status.Signals, true, now) || moved
	if moved {
		b.place(b.box.Size())
	}
}

// Countdown writes what is left of an audio pause.
func Countdown(left time.Duration) string {
	s := int((left + time.Second - 1) / time.Second)
	return fmt.Sprintf("%d:%02d", s/60, s%60)
}

// draw shows the highest alarms of one group in turn, and counts the others. It
// reports whether the banner came or went.
func (b *banner) draw(signals []alarm.Signal, technical bool, now time.Time) bool {
	group := slices.DeleteFunc(slices.Clone(signals), func(s alarm.Signal) bool { return s.Kind.Technical() != technical })
	count := len(group)
	if count == 0 {
		return widgets.ShowIf(b, false)
	}
	s := widgets.InTurn(group, now)
	b.shown = s
	words := widgets.SignalText(s)
	if count > 1 {
		words += fmt.Sprintf("  +%d", count-1)
	}
	fill, ink := widgets.Flash(s, now)
	widgets.Fill(b.back, fill)
	b.say(words, ink)
	return widgets.ShowIf(b, true)
}
