package ui

import (
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// Action is a button along the bottom, and the key that presses it.
type Action struct {
	Label string
	Key   fyne.KeyName
	Do    func()
	// State, if set, gives the button's look at the moment.
	State func(*view.Snapshot) ActionState
	// Place says where the button goes.
	Place Place
}

// Place is where an action's button is.
type Place uint8

// The places.
const (
	// WhereItFits is on the bar, or under More when the window is narrow.
	WhereItFits Place = iota
	OnTheBar
	UnderMore
)

// ActionState is how a button looks. The zero value is an ordinary one.
type ActionState struct {
	Label          string // in place of the action's own
	Hidden, Active bool
}

// buttonBar is the row of buttons, and the page of those that it has no room for.
type buttonBar struct {
	box     *fyne.Container
	more    *widget.Button
	buttons []*actionButton
}

type actionButton struct {
	*widget.Button
	Action
	state ActionState
}

func newButtonBar(f *Frame) *buttonBar {
	b := &buttonBar{}
	b.more = widget.NewButton("More", func() { f.Switch(b.morePage(f)) })
	b.box = widgets.Arrange(b.place)
	return b
}

// SetActions makes the buttons.
func (f *Frame) SetActions(actions ...Action) {
	b := f.buttons
	b.buttons, b.box.Objects = nil, nil
	for _, a := range actions {
		button := widget.NewButton(a.Label, a.Do)
		b.buttons, b.box.Objects = append(b.buttons, &actionButton{Button: button, Action: a}), append(b.box.Objects, button)
	}
	b.box.Add(b.more)
}

// place shares the width in proportion to the labels.
func (b *buttonBar) place(room fyne.Size) {
	gap := widgets.Px(4)
	need := func(button *widget.Button) float32 { return max(widgets.Px(70), button.MinSize().Width) + gap }
	onBar := slices.DeleteFunc(slices.Clone(b.buttons), func(o *actionButton) bool { return o.state.Hidden })
	offered := len(onBar)
	onBar = slices.DeleteFunc(onBar, func(o *actionButton) bool { return o.Place == UnderMore })
	total := func() (width float32) {
		for _, o := range onBar {
			width += need(o.Button)
		}
		if len(onBar) < offered {
			width += need(b.more)
		}
		return width
	}
	for i := len(onBar) - 1; i >= 0 && total() > room.Width+gap; i-- {
		if onBar[i].Place == WhereItFits {
			onBar = slices.Delete(onBar, i, i+1)
		}
	}
	x, scale := float32(0), (room.Width+gap)/total()
	put := func(button *widget.Button, shown bool) {
		widgets.ShowIf(button, shown)
		if shown {
			widgets.Place(button, x, 0, need(button)*scale-gap, room.Height)
			x += need(button) * scale
		}
	}
	for _, o := range b.buttons {
		put(o.Button, slices.Contains(onBar, o))
	}
	put(b.more, len(onBar) < offered)
}

func (b *buttonBar) draw(s *view.Snapshot) {
	moved := false
	for _, o := range b.buttons {
		var state ActionState
		if o.State != nil {
			state = o.State(s)
		}
		if state == o.state {
			continue
		}
		// A label that only counts down moves nothing.
		moved = moved || state.Hidden != o.state.Hidden || len(state.Label) != len(o.state.Label)
		o.state, o.Importance = state, widget.MediumImportance
		if state.Active {
			o.Importance = widget.HighImportance
		}
		o.SetText(o.label())
	}
	if moved {
		b.place(b.box.Size())
	}
}

func (o *actionButton) label() string {
	if o.state.Label != "" {
		return o.state.Label
	}
	return o.Label
}

func (b *buttonBar) morePage(f *Frame) Page {
	grid := container.NewGridWithColumns(3)
	for _, o := range b.buttons {
		if !o.state.Hidden && !o.Visible() {
			grid.Add(widgets.Sized(0, 70, widget.NewButton(o.label(), func() { f.Back(); o.Do() })))
		}
	}
	return Page{Title: "More", Content: container.NewVBox(grid)}
}
