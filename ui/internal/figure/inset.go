package figure

import (
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
)

// Inset is how far from a stack's left and right edges its horizontal axis ends,
// if any of its panels shows a vertical one.
func (s Style) Inset() (left, right vg.Length) { return s.TextSize * axisRoom, s.TextSize * 0.8 }

// Place is where a point lies, from the top left, in a stack of one panel whose
// axes are both set and shown.
func (s Style) Place(p *Panel, width, height float64, point plotter.XY) (x, y float64) {
	left, right := s.Inset()
	top, bottom := s.margins(p)
	return float64(left) + (width-float64(left+right))*(point.X-p.X.Min)/(p.X.Max-p.X.Min),
		float64(top) + (height-float64(top+bottom))*(p.Y.Max-point.Y)/(p.Y.Max-p.Y.Min)
}
