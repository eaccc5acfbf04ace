package review

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/acquisition"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/measure"
	"pulsescope/ui"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

const (
	// reachS is how far from the cursor a beat can be taken hold of.
	reachS = 0.4
	// snapS is how far an added beat may go to find its wave's peak.
	snapS = 0.06
	// closestS is the least interval that a correction may make.
	closestS = 0.1
	// An interval that is this share off the one before it is doubtful.
	doubtfulShare = 0.25
)

// corrector is the tools that change a record's beats. Each works at the cursor.
type corrector struct {
	tools, usual fyne.CanvasObject
	undo, choose *widget.Button
	// fromS is where a stretch begins, while selecting says that its end is being looked for.
	fromS     float64
	selecting bool
	// waiting are corrections that are shown but not yet stored; the first is being written.
	waiting []view.Event
}

func (p *page) correctingTools() fyne.CanvasObject {
	c := &p.corrector
	c.undo, c.choose = p.button("Undo", nil, func() { p.correct(view.Correction{Edit: view.Undo}) }), p.button("Select from", nil, p.selectStretch)
	retype := func(label string, t ecg.BeatType) fyne.CanvasObject {
		return p.button(label, nil, func() { p.editBeat(view.Correction{Edit: view.RetypeBeat, Type: t}) })
	}
	c.tools = container.NewVBox(
		container.NewGridWithRows(1, p.button("Add", nil, p.addBeat),
			p.button("Move here", nil, func() { p.editBeat(view.Correction{Edit: view.MoveBeat, Span: view.Span{ToS: p.atS}}) }),
			p.button("Delete", nil, func() { p.editBeat(view.Correction{Edit: view.DeleteBeat}) }),
			container.NewGridWithRows(1, retype("N", ecg.NormalBeat), retype("S", ecg.SupraventricularBeat), retype("V", ecg.VentricularBeat)),
			container.NewGridWithRows(1, retype("P", ecg.PacedBeat), retype("?", ecg.UnknownBeat))),
		container.NewGridWithRows(1, p.button("Next doubtful", nil, p.nextDoubtful), c.choose, c.undo, p.button("Intervals", nil, p.openIntervals),
			p.button("Done", nil, p.toggleCorrecting)))
	c.tools.Hide()
	return c.tools
}

func (p *page) correcting() bool { return p.corrector.tools != nil && p.corrector.tools.Visible() }

func (p *page) toggleCorrecting() {
	on := !p.correcting()
	if on && p.calipers.on {
		p.toggleCalipers()
	}
	widgets.ShowIf(p.corrector.tools, on)
	widgets.ShowIf(p.corrector.usual, !on)
	p.content.Refresh() // the tools take two rows
	p.corrector.selecting = false
	p.corrector.choose.SetText("Select from")
	p.drawMoment()
}

// heldBeat is the one nearest the cursor, if any is within reach.
func (p *page) heldBeat() (view.Beat, bool) {
	near := p.shown.Beats(view.Span{FromS: p.atS - reachS, ToS: p.atS + reachS})
	if len(near) == 0 {
		return view.Beat{}, false
	}
	return slices.MinFunc(near, func(a, b view.Beat) int { return cmp.Compare(math.Abs(a.TimeS-p.atS), math.Abs(b.TimeS-p.atS)) }), true
}

// heldSpan is what the tools would act on, or else a span that is out of sight.
func (p *page) heldSpan() view.Span {
	if p.corrector.selecting {
		return view.Span{FromS: min(p.corrector.fromS, p.atS), ToS: max(p.corrector.fromS, p.atS)}
	}
	if p.correcting() {
		if b, ok := p.heldBeat(); ok {
			return view.Span{FromS: b.TimeS, ToS: b.TimeS}
		}
	}
	return view.Span{FromS: -1, ToS: -1}
}

// correctingWords says what the tools would act on.
func (p *page) correctingWords() string {
	words := "No beat at the cursor"
	if p.corrector.selecting {
		words = "Selecting from " + p.rec.Clock(p.corrector.fromS) + ": go to the end"
	} else if b, ok := p.heldBeat(); ok {
		words = fmt.Sprintf("Beat at %s.%03d, %s", p.rec.Clock(b.TimeS), int(1000*math.Mod(b.TimeS, 1)), cmp.Or(string(b.Type), string(b.Label), "not judged"))
	}
	return joined(words, cmp.Or(p.rec.CorrectionWords(p.rec.Whole()), "nothing corrected yet"))
}

func (p *page) editBeat(c view.Correction) {
	b, ok := p.heldBeat()
	if !ok {
		p.reviewer.Frame.Notify("Tap the waves at a beat first")
		return
	}
	c.FromS = b.TimeS
	p.correct(c)
}

func (p *page) addBeat() {
	timeS := p.peakNear(p.atS)
	if len(p.shown.Beats(view.Span{FromS: timeS - closestS, ToS: timeS + closestS})) > 0 {
		p.reviewer.Frame.Notify("There is a beat there already")
		return
	}
	p.correct(view.Correction{Edit: view.AddBeat, Span: view.Span{FromS: timeS}})
}

// peakNear is where the corrected wave in view departs most from the line between
// the ends of a short span.
func (p *page) peakNear(timeS float64) float64 {
	for i, c := range p.calipers.channels {
		if isECG := c.Kind == acquisition.ECG; isECG != (len(p.rec.ECGBeats) > 0) || !isECG && c.Kind != acquisition.Pulse && c.Kind != acquisition.Cavity {
			continue
		}
		w, fromS, peakS, most := p.calipers.waves[i], timeS-snapS, timeS, 0.0
		first, rise := valueAt(w, fromS), valueAt(w, timeS+snapS)-valueAt(w, fromS)
		for n := math.Ceil((fromS - w.Start) / w.Step); w.X(int(n)) <= timeS+snapS; n++ {
			atS := w.X(int(n))
			if away := math.Abs(valueAt(w, atS) - first - rise*(atS-fromS)/(2*snapS)); away > most {
				peakS, most = atS, away
			}
		}
		return peakS
	}
	return timeS
}

// nextDoubtful goes to the next beat that is not normal, or whose interval jumps.
func (p *page) nextDoubtful() {
	const lookBackS = 10
	corrections, _ := p.rec.Corrections()
	beats := p.shown.Beats(view.Span{FromS: p.atS - lookBackS, ToS: p.rec.LengthS})
	for i, b := range beats {
		doubtful := b.Label == measure.Arrhythmia || b.Label == measure.Artifact
		if i >= 2 && beats[i-1].Label == measure.Normal && beats[i-2].Label == measure.Normal {
			beforeS := beats[i-1].TimedS - beats[i-2].TimedS
			doubtful = doubtful || math.Abs(b.TimedS-beats[i-1].TimedS-beforeS) > doubtfulShare*beforeS
		}
		if b.TimeS > p.atS+closestS && doubtful && !slices.ContainsFunc(corrections, func(c view.Correction) bool { return c.Edit == view.Exclude && c.Holds(b.TimeS) }) {
			p.goTo(b.TimeS)
			return
		}
	}
	p.reviewer.Frame.Notify("No doubtful beat follows")
}

// selectStretch takes the cursor as one end of a stretch, and then as the other.
func (p *page) selectStretch() {
	c := &p.corrector
	c.selecting = !c.selecting
	if c.selecting {
		c.fromS = p.atS
		c.choose.SetText("Select to")
	} else {
		c.choose.SetText("Select from")
		p.askAboutStretch(view.Span{FromS: min(c.fromS, p.atS), ToS: max(c.fromS, p.atS)})
	}
	p.drawMoment()
}

func (p *page) askAboutStretch(span view.Span) {
	const mostNameRunes = 24
	frame, name, problem := p.reviewer.Frame, widgets.NewEntry(fmt.Sprint("Stretch ", len(p.rec.Stretches())+1)), widgets.Paragraph("")
	keep := func() {
		words := strings.Join(strings.Fields(name.Text), " ")
		switch n := utf8.RuneCountInString(words); {
		case n == 0 || n > mostNameRunes:
			widgets.Say(problem, fmt.Sprintf("Give a name of 1 to %d characters.", mostNameRunes), widget.DangerImportance)
		case span.LengthS() < view.ShortestStretchS || span.LengthS() > view.LongestStretchS:
			widgets.Say(problem, "Variability takes a stretch of one minute to one hour.", widget.DangerImportance)
		default:
			frame.Back()
			p.correct(view.Correction{Edit: view.NameStretch, Span: span, Name: words})
			p.openIntervals()
		}
	}
	name.OnSubmitted = func(string) { keep() }
	exclude := widget.NewButton("Exclude its beats", func() {
		frame.Back()
		p.correct(view.Correction{Edit: view.Exclude, Span: span})
	})
	frame.Open(ui.Page{
		Title: fmt.Sprintf("%s to %s (%s)", p.rec.Clock(span.FromS), p.rec.Clock(span.ToS), view.Lasting(span.LengthS())), Personal: true,
		Content: container.NewVBox(widget.NewForm(widget.NewFormItem("Name", name)),
			container.NewHBox(widgets.Sized(220, 46, widgets.Primary("Keep it, to compare", keep)), widgets.Sized(220, 46, exclude)), problem),
	})
}

// correct shows a correction at once, and stores it behind those before it.
func (p *page) correct(c view.Correction) {
	_, c.Number = p.rec.Corrections()
	p.setRecord(p.rec.WithEvent(c.Event()))
	p.corrector.waiting = append(p.corrector.waiting, c.Event())
	if len(p.corrector.waiting) == 1 {
		p.storeCorrection()
	}
}

func (p *page) storeCorrection() {
	rec, next, library := p.rec, p.corrector.waiting[0], p.reviewer.Library
	widgets.Background(func() func() {
		kept, err := addToSession(rec, library, next)
		return func() {
			lost := p.corrector.waiting
			p.corrector.waiting = lost[1:]
			switch {
			case err != nil:
				p.corrector.waiting = nil
				p.takeBack(lost)
				p.reviewer.Frame.ShowMessage("The correction was not saved", err.Error())
				return
			case kept != "":
				p.reviewer.Frame.Notify("Saved as the session " + filepath.Base(kept))
			}
			if len(p.corrector.waiting) > 0 {
				p.storeCorrection()
			}
		}
	})
}

// addToSession first keeps a plain recording as a session, whose path it then returns.
func addToSession(rec *view.Record, library Library, e view.Event) (kept string, err error) {
	if keeper, ok := rec.Store.(view.Keeper); ok && !keeper.IsSession() {
		_, dir, _ := library.Sessions(context.Background()) // a folder that cannot be listed fails again below
		kept, err = keeper.KeepAsSession(dir)
		if err != nil {
			return "", err
		}
	}
	return kept, rec.AddNote(e)
}

func (p *page) takeBack(lost []view.Event) {
	rec := *p.rec
	rec.Events = slices.DeleteFunc(slices.Clone(rec.Events), func(e view.Event) bool {
		return slices.ContainsFunc(lost, func(o view.Event) bool { return string(o.Detail) == string(e.Detail) })
	})
	p.setRecord(&rec)
}

// setRecord shows the record again after something was added to it.
func (p *page) setRecord(rec *view.Record) {
	p.rec, p.shown = rec, rec.WithCorrections()
	p.drawTrends()
	p.drawWaves()
}
