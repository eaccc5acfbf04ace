package setup

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"
	"gonum.org/v1/gonum/floats"

	"pulsescope/acquisition"
	"pulsescope/acquisition/board"
	"pulsescope/acquisition/live"
	"pulsescope/analysis/measure"
	"pulsescope/ui"
	"pulsescope/ui/internal/figure"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

var kinds = []acquisition.Kind{
	acquisition.Pulse, acquisition.ECG, acquisition.PCG, acquisition.Resp, acquisition.ABP, acquisition.Cavity, acquisition.SpO2, acquisition.Temperature,
	acquisition.CavityTemperature, acquisition.AmbientPressure, acquisition.WallStrain, acquisition.Other,
}

func kindTitle(k acquisition.Kind) string {
	switch k {
	case acquisition.ECG:
		return "ECG"
	case acquisition.SpO2:
		return "SpO2"
	case acquisition.PCG:
		return "heart sound"
	case acquisition.ABP:
		return "Arterial pressure"
	case acquisition.Resp:
		return "breathing"
	case acquisition.Other:
		return "not analysed"
	}
	return strings.ReplaceAll(string(k), "_", " ")
}

func polarityTitle(p acquisition.Polarity) string {
	if p == acquisition.AutoPolarity {
		return "detect polarity"
	}
	return string(p)
}

// linkView shows one board as it runs, and changes how it is read.
type linkView struct {
	*Chooser
	config live.Config

	state, losses *widget.Label
	traffic       *trafficView
	rows          *fyne.Container
	channels      []acquisition.Channel
	previews      []*widgets.Chart
	rates, looks  []*widgets.Text
}

func (c *Chooser) link(port string) (live.LinkStatus, bool) {
	links := c.sources.Links()
	i := slices.IndexFunc(links, func(l live.LinkStatus) bool { return l.Config.Port == port })
	if i < 0 {
		return live.LinkStatus{}, false
	}
	return links[i], true
}

func (c *Chooser) linkPage(port string) ui.Page {
	status, _ := c.link(port)
	v := &linkView{Chooser: c, config: status.Config, state: widgets.Paragraph(""), losses: widgets.Paragraph(""), traffic: c.newTrafficView(port), rows: container.NewVBox()}

	names, titles := []string{""}, map[string]string{"": "Detect the board"}
	for _, d := range board.All() {
		names, titles[d.Name] = append(names, d.Name), d.Title
	}
	boards := widgets.Choice(names, func(name string) string { return titles[name] }, v.config.Board, func(name string) {
		v.change(func(c *live.Config) { c.Board = name })
	})
	bauds := widgets.Choice([]int{0, 4800, 9600, 19200, 38400, 57600, 115200, 230400, 250000, 460800, 921600, 1000000, 2000000}, func(baud int) string {
		if baud == 0 {
			return "Detect the baud rate"
		}
		return fmt.Sprint(baud, " baud")
	}, v.config.Baud, func(baud int) { v.change(func(c *live.Config) { c.Baud = baud }) })
	serial := container.NewBorder(nil, nil, nil, widgets.Sized(240, 42, bauds), boards)
	serial.Hidden, v.traffic.content.Hidden = v.config.Sound, v.config.Sound
	return ui.Page{
		Title:   port,
		Content: container.NewVScroll(container.NewVBox(serial, v.state, v.rows, v.traffic.content, v.losses)),
		Refresh: func(*view.Snapshot) {
			if status, ok := c.link(port); ok {
				v.show(status)
			}
		},
	}
}

func (v *linkView) change(alter func(*live.Config)) {
	channels := map[string]live.ChannelChoice{}
	maps.Copy(channels, v.config.Channels)
	v.config.Channels = channels
	alter(&v.config)
	config := v.config
	v.do(func() error { return v.sources.Connect(config) }, nil)
}

func (v *linkView) show(l live.LinkStatus) {
	v.config.Identity = l.Config.Identity
	words, importance := linkWords(l), widget.MediumImportance
	if l.Doubt != "" {
		words = strings.TrimSuffix(words, ".") + ". " + l.Doubt
	}
	if l.Message != "" || l.Doubt != "" {
		importance = widget.WarningImportance
	}
	widgets.Say(v.state, words, importance)
	n := l.Losses
	widgets.Say(v.losses, fmt.Sprintf("%d frames read, %d lost; %d bytes skipped; %d samples dropped; %d interruptions",
		n.Frames, n.LostFrames, n.SkippedBytes, n.OverflowSamples, n.Interruptions), widget.MediumImportance)
	v.traffic.show(l)

	if !slices.EqualFunc(l.Channels, v.channels, func(s live.ChannelStatus, c acquisition.Channel) bool { return s.Channel == c }) {
		v.buildRows(l.Channels)
	}
	for i, c := range l.Channels {
		v.rates[i].SetText(strings.TrimSpace(fmt.Sprintf("%.2f samples/s measured  %s", c.MeasuredHz, strings.ReplaceAll(string(c.Fault), "_", " "))))
		v.looks[i].SetText(c.Looks)
		if c.Channel.Polarity == acquisition.Inverted { // the preview shows the wave as it is analysed
			floats.Scale(-1, c.Preview)
		}
		v.previews[i].Plot(figure.Panel{
			X: figure.Axis{Hidden: true}, Y: figure.Axis{Hidden: true}, Empty: "No samples",
			Lines: []figure.Line{{Series: measure.Series{Step: 1 / c.PreviewHz, Y: c.Preview}, Color: palette.Pulse}},
		})
	}
}

func (v *linkView) buildRows(channels []live.ChannelStatus) {
	v.channels, v.previews, v.rates, v.looks, v.rows.Objects = nil, nil, nil, nil, nil
	for _, status := range channels {
		c, preview, rate := status.Channel, widgets.NewChart(), widgets.NewText("", 13, palette.Dim).Right()
		v.channels, v.previews, v.rates = append(v.channels, c), append(v.previews, preview), append(v.rates, rate)
		choose := func(alter func(*live.ChannelChoice)) {
			v.change(func(config *live.Config) {
				choice := config.Channels[c.Name]
				alter(&choice)
				config.Channels[c.Name] = choice
			})
		}
		kind := widgets.Choice(kinds, kindTitle, c.Kind, func(k acquisition.Kind) { choose(func(c *live.ChannelChoice) { c.Kind = k }) })
		polarity := widgets.Choice([]acquisition.Polarity{acquisition.AutoPolarity, acquisition.Upright, acquisition.Inverted}, polarityTitle, c.Polarity,
			func(p acquisition.Polarity) { choose(func(c *live.ChannelChoice) { c.Polarity = p }) })
		choices := container.NewVBox(container.NewBorder(nil, nil, widgets.Sized(130, 22, widgets.NewText(c.Name, 15, palette.Text).Bold()), nil, rate),
			container.NewGridWithColumns(2, kind, polarity))
		looks := widgets.NewText("", 13, palette.Dim)
		v.looks = append(v.looks, looks)
		v.rows.Add(container.NewPadded(container.NewBorder(nil, nil, widgets.Sized(400, 84, choices), nil, container.NewBorder(nil, looks, nil, nil, preview))))
	}
	v.rows.Refresh()
}
