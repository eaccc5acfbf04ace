package setup

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/acquisition/record"
	"pulsescope/ui"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
)

const buttonHeight = 44

// rateRow asks for the rate, and then opens the file again with it.
func (c *Chooser) rateRow(file openedFile, label string, options func() record.Options) (row fyne.CanvasObject, rate *widgets.Entry) {
	rate = widgets.NewEntry("")
	if file.options.RateHz != 0 {
		rate.SetText(fmt.Sprint(file.options.RateHz))
	}
	problem := widget.NewLabel("")
	problem.Truncation = fyne.TextTruncateEllipsis
	rate.OnSubmitted = func(string) {
		hz, err := rate.Number("The rate")
		if err == nil && hz <= 0 {
			err = errors.New("the rate must be above 0")
		}
		if err != nil {
			widgets.Say(problem, err.Error(), widget.DangerImportance)
			return
		}
		file.options = options()
		file.options.RateHz = hz
		c.frame.Back()
		c.probe(file)
	}
	button := widget.NewButton(label, func() { rate.OnSubmitted("") })
	if label == "Open" {
		button.Importance = widget.HighImportance
	}
	controls := container.NewHBox(widgets.Sized(110, buttonHeight, rate), widget.NewLabel("samples per second"), widgets.Sized(170, buttonHeight, button))
	return container.NewBorder(nil, nil, controls, nil, problem), rate
}

func (c *Chooser) askRate(file openedFile) {
	list := newColumnList(file)
	row, rate := c.rateRow(file, "Open", list.options)
	c.frame.Open(ui.Page{Title: "How fast was it sampled?", Focus: rate, Content: container.NewBorder(container.NewVBox(
		widgets.Paragraph(filepath.Base(file.path)+" does not state its sample rate. Every number depends on it, so it is never guessed."), row,
	), nil, nil, nil, container.NewVScroll(list.rows))})
}

// showFile lets the user confirm what each column is, and choose what to do with the file.
func (c *Chooser) showFile(file openedFile) {
	list := newColumnList(file)
	// What is said of a column's kind stands beside it.
	addWarnings(list.rows, slices.DeleteFunc(slices.Clone(file.Warnings), func(warning string) bool {
		return slices.ContainsFunc(file.Columns, func(c record.Column) bool {
			return c.Judged && strings.HasPrefix(warning, fmt.Sprintf("%.40q is ", c.Name))
		})
	}))
	advice := "Check what each column is. The first of each kind is analysed."
	if !file.Usable {
		advice = "No column is clearly a wave that can be analysed. Say what each one is."
	}
	top := container.NewVBox(widgets.Paragraph(advice))
	if file.options.RateHz != 0 {
		row, _ := c.rateRow(file, "Change the rate", list.options)
		top.Add(row)
	}
	play := widgets.Primary("Play", func() {
		chosen := file
		chosen.options, chosen.Columns = list.options(), slices.Clone(list.columns)
		c.play(chosen)
	})
	speed := widgets.Choice([]float64{0.5, 1, 2, 5, 10, 30}, widgets.Formatter("%g× speed"), file.speed, func(x float64) { file.speed = x })
	buttons := container.NewGridWithRows(1, widgets.Sized(80, buttonHeight, play), speed)
	c.addTasks(buttons, file.path, list.options)
	c.frame.Open(ui.Page{Title: filepath.Base(file.path), Content: container.NewBorder(top, buttons, nil, nil, container.NewVScroll(list.rows))})
}

// showBeats offers what can be done with a file of beat intervals, which cannot be played.
func (c *Chooser) showBeats(file openedFile) {
	const mostShown = 2000
	var intervalsMs []float64
	for i := 1; i < min(len(file.Beats), mostShown); i++ {
		ms := 1000 * (file.Beats[i].TimeS - file.Beats[i-1].TimeS)
		if file.Beats[i].AfterGap {
			ms = math.NaN()
		}
		intervalsMs = append(intervalsMs, ms)
	}
	options := func() record.Options { return file.options }
	notes := container.NewVBox(widgets.Paragraph(fmt.Sprintf(
		"This file lists the intervals of %d beats. It has no wave to play, but it gives a heart rate and its variability.", len(file.Beats))))
	addWarnings(notes, file.Warnings[:min(len(file.Warnings), 2)])
	row, _ := c.rateRow(file, "No, it is a wave", options)
	buttons := container.NewGridWithRows(1)
	c.addTasks(buttons, file.path, options)
	c.frame.Open(ui.Page{Title: filepath.Base(file.path), Content: container.NewBorder(
		notes, container.NewVBox(row, buttons), nil, nil, smallTrace(intervalsMs, palette.Interval))})
}

func (c *Chooser) addTasks(buttons *fyne.Container, path string, options func() record.Options) {
	for _, task := range c.FileTasks {
		buttons.Add(widgets.Sized(80, buttonHeight, widget.NewButton(task.Label, func() { task.Do(path, options()) })))
	}
}

func addWarnings(to *fyne.Container, warnings []string) {
	for _, warning := range warnings {
		note := widgets.Paragraph("")
		widgets.Say(note, sentence(warning), widget.WarningImportance)
		to.Add(note)
	}
}
