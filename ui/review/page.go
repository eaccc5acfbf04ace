package review

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"
	"gonum.org/v1/plot/vg/draw"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/analysis"
	"pulsescope/analysis/measure"
	"pulsescope/ui"
	"pulsescope/ui/internal/figure"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

const (
	firstWavesS = 10
	leastWavesS = 0.5
	mostWavesS  = 300
	// mostPoints bounds the memory of the waves in view.
	mostPoints   = 2e6
	leastTrendsS = 60
	lanesAtOnce  = 3
)

// page shows one record: a time line, and under it the waves at one place on it.
type page struct {
	reviewer *Reviewer
	// shown is rec with its corrections.
	rec, shown *view.Record

	trends, waves *surface
	vital         analysis.Vital
	channels      []acquisition.Channel
	// atS is the moment that the numbers are of, and that a note is put at.
	atS       float64
	calipers  calipers
	corrector corrector

	content        *fyne.Container
	about, numbers *widgets.Text
	earlier, later *widget.Button // alarms
}

func newPage(r *Reviewer, rec *view.Record) *page {
	p := &page{reviewer: r, rec: rec, about: widgets.NewText("", 15, palette.Dim), numbers: widgets.NewText("", 15, palette.Text)}
	window, cursor := canvas.NewRectangle(palette.Faint(palette.Text)), canvas.NewRectangle(palette.Dim)
	window.StrokeColor, window.StrokeWidth = palette.Text, 1
	p.trends = newSurface(window)
	p.trends.placeMarkers = func() { p.trends.mark(window, p.waves.span, 5) }
	p.trends.tapped, p.trends.dragged = p.goTo, func(timeS, _ float64, _ bool) {
		p.goTo(max(p.trends.span.FromS, min(p.trends.span.ToS, timeS)))
	}
	p.trends.zoomed = p.zoomTrends
	p.trends.scrolled = func(share float64) { p.showTrends(shifted(p.trends.span, share*p.trends.span.LengthS())) }

	legs := [2]*canvas.Rectangle{canvas.NewRectangle(palette.Caution), canvas.NewRectangle(palette.Caution)}
	held := canvas.NewRectangle(palette.Faint(palette.Caution))
	p.waves = newSurface(held, cursor, legs[0], legs[1])
	p.waves.placeMarkers = func() {
		p.waves.mark(held, p.heldSpan(), 14)
		p.waves.mark(cursor, view.Span{FromS: p.atS, ToS: p.atS}, 1)
		for i, leg := range legs {
			timeS, width := p.calipers.leg(i)
			p.waves.mark(leg, view.Span{FromS: timeS, ToS: timeS}, width)
		}
	}
	p.waves.tapped, p.waves.dragged, p.waves.zoomed, p.waves.scrolled = p.tap, p.drag, p.zoom, p.scroll
	p.trends.key, p.waves.key = p.key, p.key
	return p
}

// button gives the keys back to the waves after a tap.
func (p *page) button(label string, icon fyne.Resource, do func()) *widget.Button {
	return widget.NewButtonWithIcon(label, icon, func() { p.waves.takeKeys(); do() })
}

func (p *page) build() ui.Page {
	top := container.NewHBox(p.button("Events", theme.ListIcon(), p.listEvents))
	if p.rec.Unfinished {
		top.Add(p.button("Latest", theme.ViewRefreshIcon(), p.reload))
	}
	if p.nameless() {
		top.Add(p.button("Whose?", nil, p.askPatient))
	}
	for _, b := range p.reviewer.Buttons {
		if b.Shown != nil && !b.Shown(p.rec) {
			continue
		}
		top.Add(p.button(b.Label, nil, func() { b.Do(p.rec, InView{Trends: p.trends.span, Waves: p.waves.span}) }))
	}
	square := func(icon fyne.Resource, do func()) fyne.CanvasObject {
		return widgets.Sized(48, 42, p.button("", icon, do))
	}
	trendTools := container.NewVBox(
		square(theme.ZoomInIcon(), func() { p.zoomTrends(p.atS, 0.25) }), square(theme.ZoomOutIcon(), func() { p.zoomTrends(p.atS, 4) }))
	waveTools := container.NewVBox(
		square(theme.ZoomInIcon(), func() { p.zoom(p.atS, 0.5) }), square(theme.ZoomOutIcon(), func() { p.zoom(p.atS, 2) }),
		square(theme.NavigateBackIcon(), func() { p.scroll(-pageShare) }), square(theme.NavigateNextIcon(), func() { p.scroll(pageShare) }))
	p.earlier = p.button("Alarm", theme.MediaSkipPreviousIcon(), func() { p.jumpToAlarm(-1) })
	p.later = p.button("Alarm", theme.MediaSkipNextIcon(), func() { p.jumpToAlarm(1) })
	p.later.IconPlacement = widget.ButtonIconTrailingText
	p.calipers.button = p.button("Calipers", nil, p.toggleCalipers)
	correct := p.button("Correct", nil, p.toggleCorrecting)
	correct.Hidden = len(p.rec.ECGBeats)+len(p.rec.PulseBeats) == 0
	p.corrector.usual = container.NewBorder(nil, nil,
		container.NewHBox(p.earlier, p.later, p.calipers.button, p.button("Note", nil, p.askNote), correct), square(theme.QuestionIcon(), p.help),
		container.NewGridWithRows(1, p.vitalChoice(), p.laneChoice()))
	bottom := container.NewStack(p.corrector.usual, p.correctingTools())

	upper, lower := container.NewBorder(nil, nil, nil, trendTools, p.trends), container.NewBorder(nil, nil, nil, waveTools, p.waves)
	charts := widgets.Arrange(func(room fyne.Size) {
		// On a low screen the waves keep their buttons, and the time line gives up its own.
		height := room.Height * 0.27
		widgets.ShowIf(trendTools, trendTools.MinSize().Height <= height*1.1)
		widgets.Place(upper, 0, 0, room.Width, height)
		widgets.Place(lower, 0, height, room.Width, room.Height-height)
	}, upper, lower)

	p.content = container.NewBorder(
		container.NewBorder(nil, nil, nil, top, widgets.Sized(0, 40, container.NewPadded(p.about))),
		container.NewVBox(container.NewPadded(p.numbers), bottom), nil, nil, charts)

	p.waves.span.ToS = firstWavesS
	p.begin(p.rec)
	return ui.Page{
		Title: who(p.rec.Summary), Focus: p.waves, Personal: true, Closed: func() { release(p.rec) },
		Refresh: func(*view.Snapshot) {
			// Coming back from another page leaves nothing with the keyboard.
			if c := p.reviewer.Frame.Window().Canvas(); c.Focused() == nil && c.Overlays().Top() == nil {
				c.Focus(p.waves)
			}
		},
		Content: p.content,
	}
}

// begin shows all of a record, and the waves at its start or, if it may be
// growing, at its end.
func (p *page) begin(rec *view.Record) {
	p.rec, p.shown = rec, rec.WithCorrections()
	start := ""
	if !rec.Start.IsZero() {
		start = rec.Start.Format("2006-01-02 15:04:05")
	}
	p.about.SetText(joined(start, view.Lasting(rec.LengthS), fmt.Sprint("Alarms: ", len(rec.Episodes)), p.reviewer.state(rec.Summary)))
	p.showTrends(rec.Whole())
	if rec.Unfinished {
		p.goTo(lastS(rec))
	} else {
		p.goTo(firstS(rec) + min(rec.LengthS, p.waves.span.LengthS())/2)
	}
}

func (p *page) reload() {
	p.reviewer.open(p.rec.Path, record.Options{}, func(rec *view.Record) { release(p.rec); p.begin(rec) }, p.reviewer.refuse)
}

// lastS is the latest moment with numbers, which are stored a little after the samples.
func lastS(rec *view.Record) float64 {
	const lookBackS = 30
	timeS := rec.LengthS
	for row := range rec.Trends.Rows(view.Span{FromS: rec.LengthS - lookBackS, ToS: rec.LengthS}) {
		timeS = float64(row.TimeS)
	}
	return timeS
}

// firstS is where a record's signal starts, which is late if a bed joined the ward late.
func firstS(rec *view.Record) float64 {
	for row := range rec.Trends.Rows(rec.Whole()) {
		return float64(row.TimeS - 1)
	}
	return 0
}

func (p *page) vitalChoice() fyne.CanvasObject {
	vitals := slices.DeleteFunc(analysis.Vitals(), func(v analysis.Vital) bool { return !p.rec.Trends.Has(v) })
	if len(vitals) == 0 {
		return &fyne.Container{}
	}
	p.vital = vitals[0]
	return widgets.Sized(90, 42, widgets.Choice(vitals, analysis.Vital.Title, p.vital, func(v analysis.Vital) {
		p.vital = v
		p.drawTrends()
		p.waves.takeKeys()
	}))
}

// laneChoice offers the channels a few at a time, and each alone.
func (p *page) laneChoice() fyne.CanvasObject {
	all := lanes(p.rec)
	p.channels = all
	if len(all) < 2 {
		return &fyne.Container{}
	}
	sets := slices.Collect(slices.Chunk(all, lanesAtOnce))
	if len(all)%lanesAtOnce == 1 {
		sets = sets[:len(sets)-1]
	}
	sets = slices.AppendSeq(sets, slices.Chunk(all, 1))
	numbers, titles := make([]int, len(sets)), make([]string, len(sets))
	for i, set := range sets {
		var names []string
		for _, c := range set {
			names = append(names, c.Name)
		}
		numbers[i], titles[i] = i, strings.Join(names, ", ")
		if slices.Contains(titles[:i], titles[i]) {
			titles[i] += fmt.Sprintf(" (%d)", set[0].ID+1)
		}
	}
	p.channels = sets[0]
	return widgets.Sized(90, 42, widgets.Choice(numbers, func(i int) string { return titles[i] }, 0, func(i int) {
		p.channels = sets[i]
		p.zoom(p.atS, 1)
		p.waves.takeKeys()
	}))
}

func (p *page) drawTrends() {
	rec, span, vital := p.rec, p.trends.span, p.vital
	p.trends.chart.Paint(func(c draw.Canvas) { figure.Screen.Stack(c, trendPanels(rec, span, vital)...) })
	p.trends.placeMarkers()
}

func (p *page) drawWaves() {
	rec, span, channels := p.shown, p.waves.span, p.channels
	p.waves.chart.Paint(func(c draw.Canvas) {
		waves, err := rec.Waves(context.Background(), span, channels...)
		if err != nil {
			figure.Screen.Stack(c, figure.Panel{Empty: err.Error()})
			return
		}
		figure.Screen.Stack(c, wavePanels(rec, span, channels, waves)...)
		widgets.Later(func() { p.calipers.channels, p.calipers.waves = channels, waves; p.drawMoment() })
	})
	p.drawMoment()
}

// drawMoment shows what depends on the cursor and the calipers.
func (p *page) drawMoment() {
	p.trends.placeMarkers()
	p.waves.placeMarkers()
	widgets.EnableIf(p.earlier, p.nextAlarm(-1) != nil)
	widgets.EnableIf(p.later, p.nextAlarm(1) != nil)
	switch {
	case p.correcting():
		corrections, _ := p.rec.Corrections()
		widgets.EnableIf(p.corrector.undo, len(corrections) > 0)
		p.numbers.Set(p.correctingWords(), palette.Caution)
	case p.calipers.on:
		p.numbers.Set(p.calipers.reading(), palette.Caution)
	default:
		p.numbers.Set(numbersAt(p.rec, p.atS), palette.Text)
	}
}

var rhythmWords = map[measure.Label]string{measure.Normal: "Regular pulse", measure.Arrhythmia: "Irregular pulse", measure.Artifact: "Artifact"}

// numbersAt says what the monitor showed at a moment.
func numbersAt(rec *view.Record, timeS float64) string {
	second := math.Floor(timeS + 1e-6)
	for row := range rec.Trends.Rows(view.Span{FromS: second - 1, ToS: second}) {
		parts := []string{rec.Clock(timeS)}
		for _, v := range analysis.VitalSigns.Vitals() {
			switch value := row.Value(v); {
			case value.Quality == measure.Valid:
				parts = append(parts, v.Describe().ShortTitle()+" "+v.Format(value.Number))
			case value.Present():
				parts = append(parts, fmt.Sprintf("%s %s? (%s)", v.Title(), v.Format(value.Number), value.Reason))
			case value.Reason != "":
				parts = append(parts, fmt.Sprintf("%s -- (%s)", v.Title(), value.Reason))
			}
		}
		return joined(append(parts, rhythmWords[row.Rhythm])...)
	}
	return joined(rec.Clock(timeS), "No numbers")
}
