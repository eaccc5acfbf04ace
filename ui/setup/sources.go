// Package setup holds the pages that choose what is monitored and how: boards,
// files and the demo, the analysis settings, and the screen and sound.
package setup

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"pulsescope/acquisition"
	"pulsescope/acquisition/live"
	"pulsescope/acquisition/record"
	"pulsescope/acquisition/sim"
	"pulsescope/ui"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// Sources starts and stops what is monitored. Only Links is called on Fyne's
// thread; the others may take their time.
type Sources interface {
	Ports() ([]live.Port, error)
	Links() []live.LinkStatus
	// Connect adds a board, or changes the one on that port.
	Connect(live.Config) error
	// Remembered is the choice last made for a port, or a fresh one.
	Remembered(live.Port) live.Config
	Disconnect(port string) error
	// Probe lists a file's channels, and says whether any can be analysed.
	Probe(path string, o record.Options) (channels []acquisition.Channel, usable bool, err error)
	Replay(path string, o record.Options, speed float64) error
	Demo(scenario string) error
}

// Chooser is the pages that pick a source.
type Chooser struct {
	frame   *ui.Frame
	sources Sources
	// FileTasks are offered beside Play for a file.
	FileTasks []FileTask
	playing   *openedFile
}

// NewChooser also lets a file be dropped on the frame's window.
func NewChooser(f *ui.Frame, s Sources) *Chooser {
	c := &Chooser{frame: f, sources: s}
	f.Window().SetOnDropped(func(_ fyne.Position, files []fyne.URI) {
		if len(files) > 0 {
			c.open(files[0].Path(), c.OpenFile)
		}
	})
	return c
}

// do runs a slow call off the UI thread, and then done if it went well.
func (c *Chooser) do(call func() error, done func()) {
	widgets.Background(func() func() {
		err := call()
		return func() {
			if err != nil {
				c.frame.ShowMessage("That did not work", err.Error())
			} else if done != nil {
				done()
			}
		}
	})
}

// leaving asks first if start would end the monitoring of a real patient.
func (c *Chooser) leaving(start func() error) {
	do := func() { c.do(start, c.frame.Home) }
	if c.frame.Snapshot().Origin != view.Boards {
		do()
		return
	}
	c.frame.Confirm("Stop monitoring the patient?",
		"The boards are disconnected, the patient is discharged, and no alarm will sound for them.", "Stop monitoring", do)
}

// open plays a capture of a port's bytes, and hands any other path to otherwise.
func (c *Chooser) open(path string, otherwise func(path string)) {
	if live.IsCapture(path) {
		c.leaving(func() error { return c.sources.Connect(live.Config{Port: path}) })
	} else {
		otherwise(path)
	}
}

// Page offers the ports found, a file and the demo.
func (c *Chooser) Page(f *ui.Frame) ui.Page {
	ports := &portList{Chooser: c, box: container.NewVBox()}
	path := widgets.NewEntry("")
	path.PlaceHolder = "Another port, such as /dev/rfcomm0 or COM7"
	path.OnSubmitted = func(text string) {
		text = strings.TrimSpace(text)
		if text != "" {
			c.open(text, func(path string) { ports.connect(live.Port{Path: path}) })
		}
	}
	another := container.NewBorder(nil, nil, nil, container.NewHBox(
		widget.NewButton("Connect", func() { path.OnSubmitted(path.Text) }),
		widget.NewButtonWithIcon("Look again", theme.ViewRefreshIcon(), ports.look)), path)

	scenario := sim.Scenarios()[0]
	about := widgets.Paragraph(scenario.About)
	var names []string
	for _, s := range sim.Scenarios() {
		names = append(names, s.Name)
	}
	scenarios := widgets.Choice(names, func(name string) string { return name }, scenario.Name, func(name string) {
		scenario, _ = sim.Named(name) // the name is from the list
		about.SetText(scenario.About)
	})
	demo := widgets.Primary("Start the demo", func() {
		name := scenario.Name
		c.leaving(func() error { return c.sources.Demo(name) })
	})
	options := widget.NewButton("Channels and speed…", func() { c.showFile(*c.playing) })
	open := widget.NewButtonWithIcon("Open a file…", theme.FolderOpenIcon(), func() { f.PickFile(nil, func(path string) { c.open(path, c.Offer) }) })
	return ui.Page{
		Title: "What should be monitored?",
		Content: container.NewVScroll(container.NewVBox(
			widgets.Heading("Boards and sound inputs"), ports.box, another, widget.NewSeparator(),
			widgets.Heading("A recording"),
			container.NewBorder(nil, nil, container.NewHBox(widgets.Sized(190, 44, open), options), nil, widgets.Note("CSV, Excel, EDF, WFDB, MATLAB, sound, a session and more. You can also drop it on the window.")),
			widget.NewSeparator(), widgets.Heading("A simulated patient"),
			container.NewBorder(nil, nil, container.NewHBox(widgets.Sized(190, 44, demo), widgets.Sized(230, 44, scenarios)), nil, about),
			widget.NewSeparator(), widgets.Note(Disclaimer),
		)),
		Refresh: func(v *view.Snapshot) {
			widgets.ShowIf(options, v.Origin == view.Replay && c.playing != nil)
			ports.refresh()
		},
	}
}

// Disclaimer is said wherever someone first meets the monitor.
const Disclaimer = "Pulsescope is not a certified medical device. Do not rely on it alone for diagnosis, treatment or alarms."

// portList is a row for each link, and one for each free port.
type portList struct {
	*Chooser
	box      *fyne.Container
	found    []live.Port
	trouble  error
	lookedAt time.Time
	looking  bool
	shown    []portRow
}

type portRow struct {
	port      live.Port
	connected bool
	words     string
}

func (p *portList) look() {
	if p.looking {
		return
	}
	p.looking = true
	widgets.Background(func() func() {
		found, err := p.sources.Ports()
		return func() {
			p.found, p.trouble, p.looking, p.lookedAt = found, err, false, time.Now()
			p.refresh()
		}
	})
}

func (p *portList) refresh() {
	links := p.sources.Links()
	// Listing ports can disturb one that is in use, so then it is done only on request.
	if p.lookedAt.IsZero() || len(links) == 0 && time.Since(p.lookedAt) > 3*time.Second {
		p.look()
	}
	var rows []portRow
	for _, l := range links {
		rows = append(rows, portRow{live.Port{Path: l.Config.Port}, true, l.Config.Port + ": " + linkWords(l)})
	}
	for _, port := range p.found {
		if !slices.ContainsFunc(links, func(l live.LinkStatus) bool { return l.Config.Port == port.Path || l.Path == port.Path }) {
			rows = append(rows, portRow{port, false, portWords(port)})
		}
	}
	switch {
	case p.trouble != nil && len(rows) == 0:
		rows = append(rows, portRow{words: p.trouble.Error()})
	case len(rows) == 0:
		rows = append(rows, portRow{words: "None found. Plug a board in and it will appear here."})
	}
	if slices.Equal(rows, p.shown) {
		return
	}
	p.shown, p.box.Objects = rows, nil
	for _, row := range rows {
		p.box.Add(container.NewBorder(nil, nil, nil, p.buttons(row), widgets.Paragraph(row.words)))
	}
}

func (p *portList) buttons(row portRow) fyne.CanvasObject {
	box, path := container.NewHBox(), row.port.Path
	if row.connected {
		box.Add(widget.NewButton("Details…", func() { p.frame.Open(p.linkPage(path)) }))
		box.Add(widget.NewButton("Disconnect", func() {
			p.frame.Confirm("Disconnect "+path+"?", "Its signals will no longer be monitored, and will raise no alarm.", "Disconnect", func() {
				p.do(func() error { return p.sources.Disconnect(path) }, p.refresh)
			})
		}))
	} else if path != "" {
		box.Add(widgets.Sized(130, 42, widgets.Primary("Connect", func() { p.connect(row.port) })))
	}
	return container.NewVBox(box)
}

func (p *portList) connect(port live.Port) {
	p.do(func() error { return p.sources.Connect(p.sources.Remembered(port)) }, p.frame.Home)
}

func portWords(p live.Port) string {
	words := p.Path
	if p.Description != "" && p.Description != p.Path {
		words += ": " + p.Description
	}
	if p.LikelyBoard != "" {
		words += fmt.Sprintf(" (perhaps %s)", p.LikelyBoard)
	}
	return words
}

func linkWords(l live.LinkStatus) string {
	words := string(l.State)
	if l.Model != "" {
		words = l.Model + ", " + words
	}
	if l.Message != "" {
		words += ". " + l.Message
	}
	return words
}
