package setup

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"strconv"

	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/ui"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// FileTask is something else to do with a file than play it.
type FileTask struct {
	Label string
	Do    func(path string, o record.Options)
}

type openedFile struct {
	path     string
	options  record.Options
	channels []acquisition.Channel
	speed    float64
	offered  bool
}

// OpenFile plays a recording, after asking for whatever it does not state.
func (c *Chooser) OpenFile(path string) {
	c.probe(openedFile{path: filepath.FromSlash(path), speed: 1})
}

// Offer is OpenFile, but lets the user choose what to do with the file.
func (c *Chooser) Offer(path string) {
	c.probe(openedFile{path: filepath.FromSlash(path), speed: 1, offered: true})
}

func (c *Chooser) probe(file openedFile) {
	usable := false
	c.frame.Work("Opening "+filepath.Base(file.path), func(context.Context, func(float64)) (err error) {
		file.channels, usable, err = c.sources.Probe(file.path, file.options)
		return err
	}, func(err error) {
		switch {
		case errors.Is(err, record.ErrNoRate):
			c.askRate(file)
		case err != nil:
			c.frame.ShowMessage("Cannot read the file", err.Error())
		case usable && !file.offered && c.frame.Snapshot().Origin != view.Boards:
			c.play(file)
		default:
			c.showFile(file)
		}
	})
}

func (c *Chooser) play(file openedFile) {
	c.playing = &file
	c.leaving(func() error { return c.sources.Replay(file.path, file.options, file.speed) })
}

func (c *Chooser) askRate(file openedFile) {
	rate, problem := widgets.NewEntry(""), widgets.Paragraph("")
	rate.OnSubmitted = func(string) {
		hz, err := rate.Number("Samples per second")
		if err == nil && hz <= 0 {
			err = errors.New("the rate must be above 0")
		}
		if err != nil {
			widgets.Say(problem, err.Error(), widget.DangerImportance)
			return
		}
		file.options.RateHz = hz
		c.frame.Back()
		c.probe(file)
	}
	c.frame.Open(ui.Page{Title: "How fast was it sampled?", Focus: rate, Content: container.NewVBox(
		widgets.Paragraph(filepath.Base(file.path)+" does not state its sample rate. Every number depends on it, so it is never guessed."),
		container.NewHBox(widgets.Sized(140, 44, rate), widget.NewLabel("samples per second"), widgets.Sized(140, 44, widgets.Primary("Open", func() { rate.OnSubmitted("") }))),
		problem,
	)})
}

// showFile lets the user say what each channel is, and what to do with the file.
func (c *Chooser) showFile(file openedFile) {
	const mostShown = 64
	form, chosen := widget.NewForm(), map[string]acquisition.Kind{}
	maps.Copy(chosen, file.options.Kinds)
	for i, channel := range file.channels[:min(len(file.channels), mostShown)] {
		column := strconv.Itoa(i + 1)
		if kind, ok := chosen[column]; ok {
			channel.Kind = kind
		}
		form.Append(fmt.Sprintf("%d  %.30s, %.6g Hz", i+1, channel.Name, channel.RateHz),
			widgets.Choice(kinds, kindTitle, channel.Kind, func(k acquisition.Kind) { chosen[column] = k }))
	}
	choices := func() openedFile {
		next := file
		next.options.Kinds = maps.Clone(chosen)
		return next
	}
	speed := widgets.Choice([]float64{0.5, 1, 2, 5, 10, 30}, widgets.Formatter("%g× real time"), file.speed, func(x float64) { file.speed = x })
	buttons := container.NewHBox(widgets.Sized(140, 46, widgets.Primary("Play", func() { c.play(choices()) })), widgets.Sized(180, 46, speed))
	for _, task := range c.FileTasks {
		buttons.Add(widget.NewButton(task.Label, func() { task.Do(file.path, choices().options) }))
	}
	c.frame.Open(ui.Page{Title: filepath.Base(file.path), Content: container.NewBorder(
		widgets.Paragraph("Say what each channel is. The first of each kind is analysed."), buttons, nil, nil, container.NewVScroll(form))})
}
