// Package station is the ward's central screen: a tile for each bed, and the
// pages that set up a ward.
package station

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"pulsescope/analysis/alarm"
	"pulsescope/ui"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// Ward is the running station behind the screen. No method may wait for long.
type Ward interface {
	Overview() *view.WardView
	Acknowledge()
	// Forget takes a lost bed off the screen.
	Forget(bed string)
}

// pageBeds is how many tiles are shown at once, unless more beds than that alarm.
const pageBeds = 36

// Screen draws a ward. It never scrolls: the beds that alarm come first, and are
// on every page.
type Screen struct {
	frame *ui.Frame
	ward  Ward
	open  func(bed string)

	grid  *fyne.Container
	empty *widgets.Text
	tiles map[string]*tile
	shown []string
	page  int
	pages int
}

// New fills a window with the ward's screen. open is called for a tile that is
// tapped; more are buttons after the screen's own.
func New(w fyne.Window, ward Ward, open func(bed string), more ...ui.Action) *Screen {
	s := &Screen{ward: ward, open: open, tiles: map[string]*tile{}, empty: widgets.NewText("", 20, palette.Dim).Centre()}
	s.grid = widgets.Arrange(s.place, s.empty)
	s.frame = ui.NewFrame(w, s.grid, nil)
	s.frame.SetActions(append([]ui.Action{
		{Label: "Acknowledge at this station", Key: fyne.KeyA, Do: ward.Acknowledge, State: func(v *view.Snapshot) ui.ActionState {
			return ui.ActionState{Active: v.Alarms.Sound != 0}
		}},
		{Label: "Open a bed", Key: fyne.KeyO, Do: s.choose, State: func(*view.Snapshot) ui.ActionState {
			return ui.ActionState{Hidden: len(s.shown) == 0}
		}},
		{Label: "More beds", Key: fyne.KeyN, Do: func() { s.page++ }, State: func(*view.Snapshot) ui.ActionState {
			return ui.ActionState{Label: fmt.Sprintf("More beds (%d of %d)", s.page+1, s.pages), Hidden: s.pages < 2}
		}},
		{Label: "Remove lost beds", Key: fyne.KeyL, Do: s.forget, State: func(*view.Snapshot) ui.ActionState {
			return ui.ActionState{Hidden: !slices.ContainsFunc(ward.Overview().Beds, func(b view.WardBed) bool { return b.Lost })}
		}},
	}, more...)...)
	return s
}

// Frame is where pages open.
func (s *Screen) Frame() *ui.Frame { return s.frame }

// choose opens a bed by keyboard.
func (s *Screen) choose() {
	name := widgets.NewEntry("")
	name.PlaceHolder = "The bed's name, then Enter"
	name.OnSubmitted = func(text string) {
		beds := s.ward.Overview().Beds
		if i := slices.IndexFunc(beds, func(b view.WardBed) bool {
			return strings.EqualFold(b.Name, text) || strings.EqualFold(view.BedTitle(b.Name), text)
		}); i >= 0 {
			s.frame.Home()
			s.open(beds[i].Name)
		} else {
			s.frame.Notify("No bed of that name has been heard")
		}
	}
	s.frame.Switch(ui.Page{Title: "Open a bed", Focus: name, Content: container.NewVBox(name)})
}

func (s *Screen) forget() {
	var lost []string
	for _, b := range s.ward.Overview().Beds {
		if b.Lost {
			lost = append(lost, b.Name)
		}
	}
	s.frame.Confirm("Remove the lost beds?", "These will no longer alarm here, until they are heard again: "+strings.Join(lost, ", ")+".", "Remove", func() {
		// Monitors that share a name are numbered, and removing one renumbers those after it.
		for _, name := range slices.Backward(slices.Sorted(slices.Values(lost))) {
			s.ward.Forget(name)
		}
	})
}

// onPage picks the beds to show, and counts the pages.
func onPage(beds []view.WardBed, page int) (shown []view.WardBed, pages int) {
	alarming := 0
	for alarming < len(beds) && beds[alarming].Priority() >= alarm.Low {
		alarming++
	}
	room, quiet := max(6, pageBeds-alarming), beds[alarming:]
	pages = max(1, (len(quiet)+room-1)/room)
	quiet = quiet[page%pages*room:]
	return slices.Concat(beds[:alarming], quiet[:min(room, len(quiet))]), pages
}

func (s *Screen) place(room fyne.Size) {
	s.empty.Resize(room)
	count := float64(max(4, len(s.shown)))
	columns := int(math.Ceil(math.Sqrt(count * 0.75)))
	rows, gap := (int(count)+columns-1)/columns, widgets.Px(4)
	width, height := (room.Width+gap)/float32(columns), (room.Height+gap)/float32(rows)
	for i, name := range s.shown {
		widgets.Place(s.tiles[name].Tappable, float32(i%columns)*width, float32(i/columns)*height, width-gap, height-gap)
	}
}

// Tick draws a frame from the ward as it stands.
func (s *Screen) Tick(now time.Time) {
	ward := s.ward.Overview()
	header := ui.Header{Title: "Ward station", Subtitle: ward.Server, Status: fmt.Sprint("Beds: ", len(ward.Beds))}
	if ward.Refused > 0 {
		header.Detail = fmt.Sprint(ward.Refused, " messages refused")
	}
	s.frame.Draw(&view.Snapshot{Alarms: ward.Alarms}, header, now)

	var beds []view.WardBed
	beds, s.pages = onPage(ward.Beds, s.page)
	s.page %= s.pages
	if !slices.EqualFunc(beds, s.shown, func(b view.WardBed, name string) bool { return b.Name == name }) {
		s.arrange(beds)
	}
	widgets.ShowIf(s.empty, len(beds) == 0)
	if ward.Server != "" {
		s.empty.SetText("No bed is publishing yet. At a bed, use Setup > Ward, or --ward " + ward.Server + " --bed NAME")
	}
	if s.frame.AtHome() {
		for i := range beds {
			s.tiles[beds[i].Name].draw(&beds[i], now)
		}
	}
}

func (s *Screen) arrange(beds []view.WardBed) {
	was := s.tiles
	s.tiles, s.shown, s.grid.Objects = map[string]*tile{}, nil, []fyne.CanvasObject{s.empty}
	for _, b := range beds {
		s.tiles[b.Name] = was[b.Name]
		if was[b.Name] == nil {
			s.tiles[b.Name] = newTile(func() { s.open(b.Name) })
		}
		s.shown, s.grid.Objects = append(s.shown, b.Name), append(s.grid.Objects, s.tiles[b.Name].Tappable)
	}
	s.grid.Refresh()
}
