package monitor

import (
	"math"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/analysis"
	"pulsescope/ui"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// justNowS is how long after its moment a strip may not have been kept yet.
const justNowS = 6

// openStripAt shows the waves around an alarm or a mark.
func (s *Screen) openStripAt(timeS float64, title string) {
	v := s.watched.Snapshot()
	i := slices.IndexFunc(v.Strips, func(strip *view.Strip) bool { return strip.TimeS == timeS })
	switch {
	case i >= 0:
		s.openStrip(v.Strips[i], title)
	case v.EndS()-timeS < justNowS:
		strip := v.Strip(view.Span{FromS: v.EndS() - 16, ToS: v.EndS()})
		strip.TimeS = timeS
		s.openStrip(strip, title)
	default:
		s.frame.Notify("No strip is kept for this; its waves are in the session, under Review")
	}
}

// openFrozen shows the waves of the frozen screen.
func (s *Screen) openFrozen() {
	endS := s.frozen.EndS()
	s.openStrip(s.frozen.Strip(view.Span{FromS: endS - max(2, s.frozen.Preferences.SweepS), ToS: endS}), "Frozen strip")
}

func (s *Screen) openStrip(strip *view.Strip, title string) {
	v := s.watched.Snapshot()
	still := &view.Snapshot{Row: analysis.Row{Sensors: strip.Sensors}, ChannelTraces: strip.Traces, Marks: strip.Marks}
	lanes := lanesFor(strip.Sensors, "", nil)
	stack := container.NewGridWithColumns(1)
	for _, l := range lanes {
		l.sweep.Still = true
		stack.Add(l.box)
	}
	reading := widgets.NewText("Drag or tap on the waves to set the calipers", 16, palette.Text)
	c := newCalipers(strip, func(words string) { reading.SetText(words) })
	save := widget.NewButton("Save this strip", func() {
		text := "Strip saved"
		if c.set {
			text += ", calipers " + c.reading()
		}
		s.care.MarkAt(min(strip.TimeS, strip.ToS-savedAfterS), view.Event{Kind: view.Marked, Text: text})
		s.frame.Back()
		s.frame.Notify("The strip is in the log, and will be in the report")
	})
	save.Hidden = s.care == nil
	s.frame.Open(ui.Page{
		Title: v.Clock(strip.TimeS) + "  " + title, Personal: true,
		Content: container.NewBorder(nil, container.NewBorder(nil, nil, nil, widgets.Sized(180, 46, save), reading), nil, nil,
			container.NewStack(canvas.NewRectangle(palette.Background), stack, c)),
		Tick: func(*view.Snapshot) {
			for _, l := range lanes {
				l.draw(still, strip.LengthS(), strip.LengthS())
			}
		},
	})
}

// savedAfterS is how much of what follows a mark its strips show.
const savedAfterS = 3

// calipers measure the time between two legs laid over a strip. A fainter rule
// marks the strip's own moment.
type calipers struct {
	widget.BaseWidget
	strip   *view.Strip
	changed func(reading string)
	box     *fyne.Container
	// legs are shares of the width.
	legs          [2]float32
	held          int
	set, dragging bool
}

func newCalipers(strip *view.Strip, changed func(string)) *calipers {
	c := &calipers{strip: strip, changed: changed, legs: [2]float32{0.4, 0.5}}
	moment := canvas.NewRectangle(palette.Dim)
	rules := [2]*canvas.Rectangle{canvas.NewRectangle(palette.Caution), canvas.NewRectangle(palette.Caution)}
	c.box = widgets.Arrange(func(room fyne.Size) {
		widgets.Place(moment, min(room.Width-1, room.Width*float32((strip.TimeS-strip.FromS)/strip.LengthS())), 0, 1, room.Height)
		for i, rule := range rules {
			widgets.ShowIf(rule, c.set)
			widgets.Place(rule, min(room.Width-2, room.Width*c.legs[i]), 0, 2, room.Height)
		}
	}, moment, rules[0], rules[1])
	c.ExtendBaseWidget(c)
	return c
}

func (c *calipers) CreateRenderer() fyne.WidgetRenderer { return widget.NewSimpleRenderer(c.box) }

// Tapped moves the nearer leg.
func (c *calipers) Tapped(e *fyne.PointEvent) {
	c.take(e.Position.X)
	c.move(e.Position.X)
}

func (c *calipers) Dragged(e *fyne.DragEvent) {
	if !c.dragging {
		c.take(e.Position.X - e.Dragged.DX)
	}
	c.dragging = true
	c.move(e.Position.X)
}

func (c *calipers) DragEnd() { c.dragging = false }

func (c *calipers) take(x float32) {
	share := x / c.Size().Width
	switch {
	case !c.set:
		c.legs, c.held, c.set = [2]float32{share, share}, 1, true
	case math.Abs(float64(share-c.legs[0])) < math.Abs(float64(share-c.legs[1])):
		c.held = 0
	default:
		c.held = 1
	}
}

func (c *calipers) move(x float32) {
	c.legs[c.held] = max(0, min(1, x/c.Size().Width))
	c.box.Refresh()
	c.changed("Calipers: " + c.reading())
}

func (c *calipers) reading() string {
	return view.IntervalWords(math.Abs(float64(c.legs[1]-c.legs[0])) * c.strip.LengthS())
}
