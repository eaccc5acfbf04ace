package ui

import (
	"fmt"
	"image/color"
	"slices"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"

	"pulsescope/analysis/alarm"
	"pulsescope/ui/internal/kit"
	"pulsescope/ui/internal/palette"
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
	tapped func()

	title, subtitle, status, detail, clock *kit.Text
	badge, patient, technical              *banner
}

type banner struct {
	*kit.Tappable
	back *canvas.Rectangle
	// A message too long for line is cut in two, for upper and lower.
	line, upper, lower *kit.Text
}

func newBanner(size float32, tapped func()) *banner {
	text := func(size float32) *kit.Text { return kit.NewText("", size, palette.Text).Bold().Centre() }
	b := &banner{back: canvas.NewRectangle(palette.Control), line: text(size), upper: text(14), lower: text(14)}
	b.Tappable = kit.NewTappable(kit.Arrange(func(room fyne.Size) {
		pad := kit.Px(5)
		b.back.Resize(room)
		kit.Place(b.line, pad, 0, room.Width-2*pad, room.Height)
		kit.Place(b.upper, pad, 0, room.Width-2*pad, room.Height/2)
		kit.Place(b.lower, pad, room.Height/2-1, room.Width-2*pad, room.Height/2)
	}, b.back, b.line, b.upper, b.lower), tapped)
	b.Hide()
	return b
}

func (b *banner) say(words string, ink color.NRGBA) {
	b.line.Set(words, ink)
	upper, lower := kit.Halve(words)
	long := upper != "" && b.line.Width() > 1.25*b.line.Size().Width
	if long {
		b.upper.Set(upper, ink)
		b.lower.Set(lower, ink)
	}
	kit.ShowIf(b.line, !long)
	kit.ShowIf(b.upper, long)
	kit.ShowIf(b.lower, long)
}

func newAlarmBar() *alarmBar {
	b := &alarmBar{
		back:  canvas.NewRectangle(palette.Panel),
		title: kit.NewText("", 18, palette.Text).Bold(), subtitle: kit.NewText("", 13, palette.Dim),
		status: kit.NewText("", 13, palette.Dim).Right(), detail: kit.NewText("", 13, palette.Dim).Right(),
		clock: kit.NewText("", 21, palette.Text).Right(), badge: newBanner(16, nil),
	}
	tapped := func() {
		if b.tapped != nil {
			b.tapped()
		}
	}
	b.patient, b.technical = newBanner(20, tapped), newBanner(16, tapped)
	b.badge.back.FillColor = palette.Text
	b.box = kit.Arrange(b.place, b.back, b.title, b.subtitle, b.patient.Tappable, b.technical.Tappable, b.badge.Tappable, b.status, b.detail, b.clock)
	return b
}

func (b *alarmBar) place(room fyne.Size) {
	gap, half, left := kit.Px(6), room.Height/2, kit.Px(240)
	b.back.Resize(room)
	kit.Place(b.title, 2*gap, kit.Px(2), left-2*gap, half)
	kit.Place(b.subtitle, 2*gap, half, left-2*gap, half-kit.Px(2))

	right := room.Width - kit.Px(108)
	kit.Place(b.clock, right, 0, kit.Px(108)-2*gap, room.Height)
	right -= kit.Px(140)
	kit.Place(b.status, right, kit.Px(3), kit.Px(140)-gap, half-kit.Px(2))
	kit.Place(b.detail, right, half, kit.Px(140)-gap, half-kit.Px(3))
	across := func(o *banner, from, to float32) {
		kit.Place(o.Tappable, from+gap, kit.Px(4), to-from-gap, room.Height-kit.Px(8))
	}
	if b.badge.Visible() {
		across(b.badge, right-kit.Px(90), right-gap)
		right -= kit.Px(90)
	}
	split := left + (right-left)*0.58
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
	if h.Recording {
		b.detail.Set(h.Detail, palette.Bad)
	} else {
		b.detail.Set(h.Detail, palette.Dim)
	}
	if status.Paused > 0 {
		b.detail.Set("Sound paused "+Countdown(status.Paused), palette.Caution)
	}
	b.clock.SetText(now.Format(time.TimeOnly))
	b.badge.say(h.Badge, palette.Black)
	moved := kit.ShowIf(b.badge, h.Badge != "")
	moved = b.patient.draw(status.Signals, false, now) || moved
	if moved = b.technical.draw(status.Signals, true, now) || moved; moved {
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
		return kit.ShowIf(b, false)
	}
	s := kit.InTurn(group, now)
	words := kit.SignalText(s)
	if count > 1 {
		words += fmt.Sprintf("  +%d", count-1)
	}
	fill, ink := kit.Flash(s, now)
	kit.Fill(b.back, fill)
	b.say(words, ink)
	return kit.ShowIf(b, true)
}
