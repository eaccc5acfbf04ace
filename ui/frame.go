// Package ui holds the frame that every screen sits in: the alarm bar, a stack
// of pages, and the buttons.
//
// Pages take the place of dialogs. They cover the waves only, so the alarms,
// the numbers and the buttons that silence them stay in reach on every screen.
// Everything here belongs to Fyne's thread.
package ui

import (
	"slices"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"pulsescope/analysis/alarm"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// Page is a screen other than the home one. Any of its functions may be nil.
type Page struct {
	Title   string
	Content fyne.CanvasObject
	// Tick is called for every frame in which the page is on top, and Refresh
	// when it comes on top and then twice a second.
	Tick, Refresh func(*view.Snapshot)
	// Closed is called once, when the page leaves the stack.
	Closed func()
	// Focus gets the keyboard when the page opens.
	Focus fyne.Focusable
	// Personal pages close when the patient or the source changes.
	Personal bool
}

// Frame fills a window.
type Frame struct {
	window fyne.Window
	root   *fyne.Container
	bar    *alarmBar
	keys   *keyRouter

	home, side fyne.CanvasObject
	pages      []*openPage
	body       *fyne.Container

	buttons *buttonBar
	lock    Lock

	shade  shade
	bright []fyne.CanvasObject

	toast      *fyne.Container
	toastText  *widgets.Text
	toastUntil time.Time

	folder string // where the last file was saved

	snapshot    *view.Snapshot
	refreshedAt time.Time
}

type openPage struct {
	Page
	box fyne.CanvasObject
}

// sideWidth is that of the numbers beside the pages.
const sideWidth = 330

// NewFrame takes over a window. Pages open over home; side, if not nil, stays
// in sight beside both.
func NewFrame(w fyne.Window, home, side fyne.CanvasObject) *Frame {
	f := &Frame{
		window: w, home: home, side: side, bar: newAlarmBar(), snapshot: &view.Snapshot{},
		shade: shade{box: &fyne.Container{}}, toastText: widgets.NewText("", 16, palette.Text).Centre(),
	}
	if side == nil {
		f.side = &fyne.Container{Hidden: true}
	}
	f.body = container.NewStack(home)
	f.toast = container.NewStack(canvas.NewRectangle(palette.Accent), container.NewPadded(f.toastText))
	f.toast.Hide()
	f.keys, f.buttons = newKeyRouter(f), newButtonBar(f)
	f.root = widgets.Arrange(f.place, f.body, f.side, f.buttons.box, f.toast, f.bar.box, f.keys, f.shade.box)
	f.Show()
	return f
}

// Show takes the window back, after another frame has had it.
func (f *Frame) Show() {
	f.window.SetPadded(false)
	f.window.SetContent(container.NewStack(widgets.Least(fyne.NewSize(800, 480)), f.root))
	f.window.Canvas().SetOnTypedKey(func(e *fyne.KeyEvent) { f.key(e) })
}

func (f *Frame) place(room fyne.Size) {
	gap, top, bottom, side := widgets.Px(5), max(widgets.Px(44), widgets.Finger+4), max(widgets.Px(48), widgets.Finger+4), float32(0)
	if f.side.Visible() {
		side = widgets.Px(sideWidth) + gap
	}
	width, height := room.Width-side-2*gap, room.Height-top-bottom-3*gap
	widgets.Place(f.bar.box, 0, 0, room.Width, top)
	widgets.Place(f.body, gap, top+gap, width, height)
	widgets.Place(f.side, room.Width-side, top+gap, side-gap, height)
	widgets.Place(f.buttons.box, gap, room.Height-bottom-gap, room.Width-2*gap, bottom)
	toast := min(width, f.toastText.Width()+widgets.Px(40))
	widgets.Place(f.toast, gap+(width-toast)/2, top+height-widgets.Px(100), toast, widgets.Px(42))
}

// ShowSide shows or hides what stands beside the pages.
func (f *Frame) ShowSide(visible bool) {
	if widgets.ShowIf(f.side, visible) {
		f.place(f.root.Size())
	}
}

// Window is the frame's window.
func (f *Frame) Window() fyne.Window { return f.window }

// Snapshot is the one last drawn.
func (f *Frame) Snapshot() *view.Snapshot { return f.snapshot }

// OnAlarmsTapped sets what a tap on the alarm bar does.
func (f *Frame) OnAlarmsTapped(do func()) { f.bar.tapped = func(alarm.Signal) { do() } }

// OnAlarmTapped is OnAlarmsTapped, and is told which alarm was showing.
func (f *Frame) OnAlarmTapped(do func(alarm.Signal)) { f.bar.tapped = do }

// Open puts a page on top.
func (f *Frame) Open(p Page) {
	back := widget.NewButtonWithIcon("Back", theme.NavigateBackIcon(), f.Back)
	head := container.NewBorder(nil, nil, nil, back, container.NewPadded(widgets.NewText(p.Title, 21, palette.Text).Bold()))
	box := container.NewStack(canvas.NewRectangle(palette.Panel), container.NewPadded(container.NewBorder(head, nil, nil, nil, container.NewScroll(p.Content))))
	f.pages = append(f.pages, &openPage{p, box})
	f.showTop()
}

// Switch closes every page and opens another.
func (f *Frame) Switch(p Page) {
	f.Home()
	f.Open(p)
}

// Back closes the top page.
func (f *Frame) Back() {
	if len(f.pages) == 0 {
		return
	}
	top := f.pages[len(f.pages)-1]
	f.pages = slices.Delete(f.pages, len(f.pages)-1, len(f.pages))
	f.showTop()
	if top.Closed != nil {
		top.Closed()
	}
}

// Home closes every page.
func (f *Frame) Home() {
	for len(f.pages) > 0 {
		f.Back()
	}
}

// AtHome reports whether no page is open.
func (f *Frame) AtHome() bool { return len(f.pages) == 0 }

func (f *Frame) showTop() {
	f.window.Canvas().Unfocus()
	f.body.Objects[0], f.refreshedAt = f.home, time.Time{}
	if !f.AtHome() {
		f.body.Objects[0] = f.pages[len(f.pages)-1].box
	}
	f.body.Refresh()
	if !f.AtHome() && f.pages[len(f.pages)-1].Focus != nil {
		// Not at once, or the key that opened the page would be typed into it.
		top := f.pages[len(f.pages)-1]
		widgets.Later(func() {
			if f.body.Objects[0] == top.box {
				f.window.Canvas().Focus(top.Focus)
			}
		})
	}
}

// Notify shows a line for a few seconds.
func (f *Frame) Notify(text string) {
	f.toastText.SetText(text)
	f.toastUntil = time.Now().Add(3*time.Second + time.Duration(len(text))*40*time.Millisecond)
	f.toast.Show()
	f.place(f.root.Size())
}

// Draw brings the frame and the top page up to date.
func (f *Frame) Draw(s *view.Snapshot, h Header, now time.Time) {
	f.snapshot = s
	settings := fyne.CurrentApp().Settings()
	if fitting := widgets.Theme(f.window.Canvas().Size()); fitting != settings.Theme() {
		settings.SetTheme(fitting)
	}
	widgets.RunDue()
	f.keys.takeFocus()
	f.bar.draw(h, s.Alarms, now)
	f.buttons.draw(s)
	f.shade.draw(s.Preferences.Night, f.root.Size(), append(slices.Clip(f.bright), f.bar.patient.Tappable, f.bar.technical.Tappable))
	widgets.ShowIf(f.toast, now.Before(f.toastUntil))
	if f.AtHome() {
		return
	}
	top := f.pages[len(f.pages)-1]
	if now.Sub(f.refreshedAt) >= 500*time.Millisecond {
		f.refreshedAt = now
		if top.Refresh != nil {
			top.Refresh(s)
		}
		widgets.Relayout(top.box)
	}
	if top.Tick != nil {
		top.Tick(s)
	}
}

// FrameRateHz is how often the screen is drawn: a little over 30, so that 30 are
// left when the figures take a frame's time.
const FrameRateHz = 32

// Animate calls tick for every frame. It runs on Fyne's
// animation clock, which ticks just before Fyne draws, so what is drawn is as new
// as it can be; a call through fyne.Do would wait for that draw. A frame that the
// screen is too slow for is skipped, never queued.
func Animate(tick func(now time.Time)) {
	const period = time.Second / FrameRateHz
	var due time.Time
	a := &fyne.Animation{Duration: time.Hour, RepeatCount: fyne.AnimationRepeatForever, Tick: func(float32) {
		now := time.Now()
		if now.Before(due) {
			return
		}
		due = due.Add(period)
		if due.Before(now) {
			due = now.Add(period / 4)
		}
		tick(now)
	}}
	a.Start()
}

// WaitForBackground waits for the figures that are being drawn, as a screenshot must.
func WaitForBackground() { widgets.WaitForBackground() }

// NewStay closes the pages that hold anything of the patient who has left.
func (f *Frame) NewStay() {
	for slices.ContainsFunc(f.pages, func(p *openPage) bool { return p.Personal }) {
		f.Back()
	}
}

// Settle is the former name of [WaitForBackground].
//
// Deprecated: Use WaitForBackground.
func Settle() { WaitForBackground() }
