package review

import (
	"math"

	"fyne.io/fyne/v2"

	"pulsescope/analysis/alarm"
	"pulsescope/ui/view"
)

// pageShare leaves a little of one page of waves on the next.
const pageShare = 0.9

func shifted(s view.Span, byS float64) view.Span {
	return view.Span{FromS: s.FromS + byS, ToS: s.ToS + byS}
}

// scaled gives a span a new length, keeping one moment where it is on the screen.
func scaled(s view.Span, aroundS, lengthS float64) view.Span {
	aroundS = max(s.FromS, min(s.ToS, aroundS))
	fromS := aroundS - (aroundS-s.FromS)*lengthS/s.LengthS()
	return view.Span{FromS: fromS, ToS: fromS + lengthS}
}

// inside moves a span into the record, as far as it fits.
func (p *page) inside(s view.Span) view.Span {
	return shifted(s, max(0, min(s.FromS, p.rec.LengthS-s.LengthS()))-s.FromS)
}

func (p *page) showTrends(s view.Span) {
	s.ToS = max(s.ToS, s.FromS+1)
	p.trends.span = p.inside(s)
	p.drawTrends()
}

func (p *page) zoomTrends(aroundS, factor float64) {
	p.showTrends(scaled(p.trends.span, aroundS, max(1, min(p.rec.LengthS, max(leastTrendsS, p.trends.span.LengthS()*factor)))))
}

// showWaves keeps the cursor in sight, on the waves and on the time line.
func (p *page) showWaves(s view.Span) {
	p.waves.span = p.inside(s)
	p.atS = max(p.waves.span.FromS, min(p.atS, p.waves.span.ToS, p.rec.LengthS))
	if t := p.trends.span; !t.Overlaps(p.atS, p.atS) {
		p.showTrends(shifted(t, p.atS-(t.FromS+t.ToS)/2))
	}
	p.drawWaves()
}

func (p *page) goTo(timeS float64) {
	p.atS = timeS
	p.showWaves(shifted(p.waves.span, timeS-(p.waves.span.FromS+p.waves.span.ToS)/2))
}

// scroll moves on by a share of the waves in view.
func (p *page) scroll(share float64) {
	byS := share * p.waves.span.LengthS()
	p.atS += byS
	p.showWaves(shifted(p.waves.span, byS))
}

func (p *page) zoom(aroundS, factor float64) {
	pointsPerS := 1.0
	for _, c := range p.channels {
		pointsPerS += c.RateHz
	}
	mostS := min(mostWavesS, mostPoints/pointsPerS, max(firstWavesS, p.rec.LengthS))
	p.showWaves(scaled(p.waves.span, aroundS, max(leastWavesS, min(mostS, p.waves.span.LengthS()*factor))))
}

func (p *page) tap(timeS float64) {
	timeS = p.onWaves(timeS)
	if p.calipers.on {
		p.calipers.take(timeS)
		p.calipers.move(timeS)
	} else {
		p.atS = timeS
	}
	p.drawMoment()
}

func (p *page) onWaves(timeS float64) float64 {
	return max(p.waves.span.FromS, min(timeS, p.waves.span.ToS, p.rec.LengthS))
}

func (p *page) drag(timeS, byS float64, began bool) {
	if !p.calipers.on {
		p.scroll(-byS / p.waves.span.LengthS())
		return
	}
	if began {
		p.calipers.take(timeS - byS)
	}
	p.calipers.move(p.onWaves(timeS))
	p.drawMoment()
}

// nextAlarm is the first to start after the cursor, or for a direction of -1 the
// last to start before it.
func (p *page) nextAlarm(direction float64) (next *alarm.Episode) {
	nearestS := math.Inf(1)
	for i, e := range p.rec.Episodes {
		if awayS := (min(e.StartS, p.rec.LengthS) - p.atS) * direction; awayS > 1e-6 && awayS < nearestS {
			next, nearestS = &p.rec.Episodes[i], awayS
		}
	}
	return next
}

func (p *page) jumpToAlarm(direction float64) {
	if e := p.nextAlarm(direction); e != nil {
		p.goTo(e.StartS)
	}
}

// step scrolls a little, or moves a leg of the calipers by about a pixel.
func (p *page) step(direction float64) {
	if !p.calipers.on {
		p.scroll(direction / 10)
		return
	}
	p.calipers.move(p.onWaves(p.calipers.legsS[p.calipers.held] + direction*p.waves.span.LengthS()/500))
	p.drawMoment()
}

func (p *page) key(name fyne.KeyName) bool {
	zoomIn, zoomOut := func() { p.zoom(p.atS, 0.5) }, func() { p.zoom(p.atS, 2) }
	do := map[fyne.KeyName]func(){
		fyne.KeyLeft: func() { p.step(-1) }, fyne.KeyRight: func() { p.step(1) },
		fyne.KeyPageUp: func() { p.scroll(-pageShare) }, fyne.KeyPageDown: func() { p.scroll(pageShare) },
		fyne.KeyHome: func() { p.goTo(0) }, fyne.KeyEnd: func() { p.goTo(p.rec.LengthS) },
		fyne.KeyUp: zoomIn, fyne.KeyPlus: zoomIn, fyne.KeyEqual: zoomIn, fyne.KeyDown: zoomOut, fyne.KeyMinus: zoomOut,
		fyne.KeyComma: func() { p.jumpToAlarm(-1) }, fyne.KeyPeriod: func() { p.jumpToAlarm(1) },
		fyne.KeyK: p.toggleCalipers, fyne.KeySpace: func() { p.calipers.held = 1 - p.calipers.held; p.drawMoment() },
		fyne.KeyJ: p.nextDoubtful, fyne.KeyN: p.askNote, fyne.KeyL: p.listEvents, fyne.KeyF1: p.help,
	}[name]
	if do != nil {
		do()
	}
	return do != nil
}

func (p *page) help() {
	p.reviewer.Frame.ShowMessage("Finding your way", `Tap or drag on the time line to go there. Its curve is grey where the number was doubtful.

Drag the waves to scroll, and tap them to read the numbers at that moment. A wheel zooms either chart. The waves are as they came, unfiltered. Beats are marked N for normal, V ventricular, S supraventricular, P paced, A irregular and ? artifact.

Correct has tools that act at the cursor: add a beat, move the nearest one there, delete it or give it another type. Select a stretch to exclude it or to compare its variability.

With the calipers on, a tap or a drag moves the nearer leg.

Left, Right: scroll, or move a leg.   Page Up, Page Down: a page.   Home, End: the ends.
Up or +, Down or -: zoom.   Comma, full stop: the alarm before, the alarm after.
K: calipers.   Space: the other leg.   J: the next doubtful beat.   N: a note.   L: the list of events.`)
}
