package figure

import "gonum.org/v1/plot/vg"

// Inset is how far from a stack's left and right edges its horizontal axis ends,
// if any of its panels shows a vertical one.
func (s Style) Inset() (left, right vg.Length) { return s.TextSize * axisRoom, s.TextSize * 0.8 }
