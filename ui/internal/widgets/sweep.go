package widgets

import (
	"image"
	"image/color"
	"math"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/widget"

	"pulsescope/ui/internal/palette"
	"pulsescope/ui/view"
)

// subColumns is how many times a wave is looked up per column of pixels, which
// smooths its steep parts.
const subColumns = 3

// Sweep draws a wave as a bedside monitor does: the trace stands still while an
// erase bar moves across it. Each frame paints only the new columns of one
// reused picture.
type Sweep struct {
	widget.BaseWidget
	// Centred keeps 0 in the middle, and MinSpan is the least range of the scale.
	Centred bool
	MinSpan float32
	// Step, if not 0, puts the ends of the scale on its multiples.
	Step float32
	// Held keeps the scale from shrinking.
	Held bool
	// Still draws a whole strip at once, with no erase bar.
	Still bool
	// Paper is the colour behind the trace.
	Paper color.NRGBA

	ink     color.NRGBA
	shown   slicedPicture
	picture *image.RGBA
	radius  float32 // half the line's width, in pixels

	trace   *view.Trace
	spanS   float64
	drawnTo int64 // columns count on from time 0, and wrap on the picture
	drawnS  float64
	scale   view.Extent
	fitAtS  float64
	extents []view.Extent
}

// NewSweep returns an empty sweep for a trace of the given colour.
func NewSweep(ink color.NRGBA) *Sweep {
	s := &Sweep{ink: ink, Paper: palette.Background, picture: image.NewRGBA(image.Rect(0, 0, 1, 1))}
	s.shown.box = &fyne.Container{}
	s.ExtendBaseWidget(s)
	return s
}

// CreateRenderer implements [fyne.Widget].
func (s *Sweep) CreateRenderer() fyne.WidgetRenderer {
	return widget.NewSimpleRenderer(Arrange(s.shown.box.Resize, s.shown.box))
}

// Range is the scale from the bottom edge to the top.
func (s *Sweep) Range() view.Extent { return s.scale }

// Draw moves the erase bar to nowS, with spanS seconds across the width.
func (s *Sweep) Draw(trace *view.Trace, nowS, spanS float64) {
	pixels := PixelsPerUnit(s)
	size := image.Pt(int(math.Round(float64(s.Size().Width*pixels))), int(math.Round(float64(s.Size().Height*pixels))))
	if size.X < 8 || size.Y < 8 || trace == nil {
		return
	}
	whole := trace != s.trace || spanS != s.spanS || size != s.picture.Rect.Max
	if size != s.picture.Rect.Max {
		s.picture = image.NewRGBA(image.Rectangle{Max: size})
		s.shown.reset(size.X)
	}
	s.trace, s.spanS, s.radius = trace, spanS, max(0.8, Px(0.95)*pixels)
	if whole || math.Abs(nowS-s.fitAtS) >= 0.25 {
		whole = s.fit(nowS, whole) || whole
	}

	width := int64(size.X)
	bar, to := width/60, int64(math.Ceil(nowS/spanS*float64(width)))
	if s.Still {
		bar = 0
	}
	// The last few columns were drawn before their neighbours were known.
	from := s.drawnTo - int64(s.radius) - 2
	if whole || to < s.drawnTo || to-from > width-bar {
		from = to - width + bar
	} else if nowS == s.drawnS {
		return
	}
	s.erase(from, to+bar)
	s.stroke(max(0, from), to)
	s.drawnTo, s.drawnS = to, nowS
	s.shown.show(s.picture, int((from%width+width)%width), int(to+bar-from), pixels)
}

// fit rescales when the newest beats no longer suit the scale, and reports
// whether it did. In between the scale stays put, so heights can be compared.
func (s *Sweep) fit(nowS float64, force bool) bool {
	s.fitAtS = nowS
	var recent [1]view.Extent
	lookS := max(6, s.spanS*0.6)
	if s.Still {
		lookS = s.spanS
	}
	s.trace.Extents(recent[:], nowS-lookS, lookS)
	e := recent[0]
	if e.Empty() {
		return false
	}
	if s.Centred {
		e.High = max(e.High, -e.Low)
		e.Low = -e.High
	}
	span, have := max((e.High-e.Low)*1.3, s.MinSpan, max(e.High, -e.Low)*1e-5, 1e-20), s.scale.High-s.scale.Low
	if !force && e.Low >= s.scale.Low && e.High <= s.scale.High && (s.Held || span > have*0.55) {
		return false
	}
	if s.Held {
		span = max(span, have)
	}
	middle := (e.Low + e.High) / 2
	if !s.Centred {
		middle += 0.04 * span // room for the beats' labels
	}
	was := s.scale
	s.scale = view.Extent{Low: middle - span/2, High: middle + span/2}
	if s.Step > 0 {
		s.scale.Low = s.Step * float32(math.Floor(float64(s.scale.Low/s.Step)))
		s.scale.High = s.Step * float32(math.Ceil(float64(s.scale.High/s.Step)))
	}
	return s.scale != was
}

func (s *Sweep) erase(from, to int64) {
	p, width := s.picture, int64(s.picture.Rect.Dx())
	paper := [4]uint8{s.Paper.R, s.Paper.G, s.Paper.B, 0xFF}
	first := int((from%width + width) % width)
	for n := range int(to - from) {
		s.shown.ink[(first+n)%int(width)] = rows{}
	}
	for y := range p.Rect.Dy() {
		row := p.Pix[y*p.Stride:][:p.Stride]
		for n, x := from, first*4; n < to; n, x = n+1, x+4 {
			if x == len(row) {
				x = 0
			}
			*(*[4]uint8)(row[x:]) = paper
		}
	}
}

// stroke paints columns. A pixel's shade comes from its distance to the wave's
// extents in the sub-columns around it.
func (s *Sweep) stroke(from, to int64) {
	if to <= from {
		return
	}
	width, height := int64(s.picture.Rect.Dx()), float32(s.picture.Rect.Dy())
	reach, stepS := int((s.radius+0.5)*subColumns), s.spanS/float64(width)/subColumns
	count := int(to-from)*subColumns + 2*reach
	if cap(s.extents) < count {
		s.extents = make([]view.Extent, int(width)*subColumns+2*reach)
	}
	extents := s.extents[:count]
	s.trace.Extents(extents, float64(from*subColumns-int64(reach))*stepS, stepS)
	row := func(v float32) float32 {
		return max(s.radius, min(height-1-s.radius, (s.scale.High-v)/(s.scale.High-s.scale.Low)*height))
	}
	for i, e := range extents {
		extents[i] = view.Extent{Low: row(e.High), High: row(e.Low)}
	}
	for n := from; n < to; n++ {
		s.column(int(n%width), extents[int(n-from)*subColumns+subColumns/2:][:2*reach+1])
	}
}

func (s *Sweep) column(x int, around []view.Extent) {
	all := around[0]
	for _, e := range around {
		all = all.Join(e)
	}
	if all.Empty() {
		return
	}
	inked := rows{max(0, int(all.Low-s.radius)), min(s.picture.Rect.Dy(), int(all.High+s.radius+2))}
	s.shown.ink[x] = inked
	for y := inked.top; y < inked.bottom; y++ {
		nearest := float32(math.MaxFloat32)
		for i, e := range around {
			dx, dy := float32(i-len(around)/2)/subColumns, max(0, e.Low-float32(y), float32(y)-e.High)
			if d := dx*dx + dy*dy; d < nearest {
				nearest = d
			}
		}
		if cover := min(1, s.radius+0.5-float32(math.Sqrt(float64(nearest)))); cover > 0 {
			mix := func(paper, ink uint8) uint8 { return uint8(float32(paper) + cover*(float32(ink)-float32(paper))) }
			s.picture.SetRGBA(x, y, color.RGBA{mix(s.Paper.R, s.ink.R), mix(s.Paper.G, s.ink.G), mix(s.Paper.B, s.ink.B), 0xFF})
		}
	}
}

// Playhead is the time at the erase bar. It moves with the clock, however
// unevenly samples come, and trails them by no more than their bursts need.
type Playhead struct {
	nowS float64
	// slackS is the least that samples have been ahead since the last correction.
	slackS, sinceS, hurry float64
	// burstS is how much has lately come at once, beyond what a frame takes.
	endS, burstS float64
}

// Advance moves on by elapsedS of stream time, but never past endS.
func (p *Playhead) Advance(elapsedS, endS float64) float64 {
	const correctEveryS, farS, smoothS, forgetS = 1.5, 2, 0.06, 20
	// One late block is no pattern, so a burst counts by a third each time.
	p.burstS *= max(0, 1-elapsedS/forgetS)
	p.burstS, p.endS = p.burstS+max(0, min(0.3, endS-p.endS-elapsedS)-p.burstS)/3, endS
	if p.burstS < smoothS {
		p.nowS = endS // samples that come steadily are drawn as they come
	}
	p.nowS = min(endS, p.nowS+elapsedS*(1+p.hurry))
	if endS-p.nowS > farS+4*elapsedS {
		p.nowS = endS
	}
	p.slackS, p.sinceS = min(p.slackS, endS-p.nowS), p.sinceS+elapsedS
	if p.sinceS >= correctEveryS {
		p.hurry, p.slackS, p.sinceS = min(0.25, 0.7*p.slackS/correctEveryS), math.Inf(1), 0
	}
	return p.nowS
}
