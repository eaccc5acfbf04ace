package review

import (
	"fmt"
	"math"
	"strings"

	"fyne.io/fyne/v2/widget"

	"pulsescope/acquisition"
	"pulsescope/analysis/measure"
	"pulsescope/ui/view"
)

// calipers measure the time between two legs, and how far each wave has moved.
type calipers struct {
	button *widget.Button
	on     bool
	legsS  [2]float64
	held   int // the leg that moves

	// The waves last drawn.
	channels []acquisition.Channel
	waves    []measure.Series
}

func (p *page) toggleCalipers() {
	c, apartS := &p.calipers, p.waves.span.LengthS()/10
	c.on, c.button.Importance = !c.on, widget.MediumImportance
	if c.on {
		fromS := p.onWaves(p.onWaves(p.atS+apartS) - apartS)
		c.legsS, c.held, c.button.Importance = [2]float64{fromS, p.onWaves(fromS + apartS)}, 1, widget.HighImportance
	}
	c.button.Refresh()
	p.drawMoment()
}

// leg says where to draw one, and how thick. Put away, it is out of sight.
func (c *calipers) leg(i int) (timeS float64, width float32) {
	switch {
	case !c.on:
		return -1, 0
	case i == c.held:
		return c.legsS[i], 2
	}
	return c.legsS[i], 1
}

// take takes hold of the nearer leg.
func (c *calipers) take(timeS float64) {
	c.held = 0
	if math.Abs(timeS-c.legsS[1]) < math.Abs(timeS-c.legsS[0]) {
		c.held = 1
	}
}

func (c *calipers) move(timeS float64) { c.legsS[c.held] = timeS }

func (c *calipers) reading() string {
	fromS, toS := min(c.legsS[0], c.legsS[1]), max(c.legsS[0], c.legsS[1])
	parts := []string{view.IntervalWords(toS - fromS)}
	for i, w := range c.waves {
		if rise := valueAt(w, toS) - valueAt(w, fromS); !math.IsNaN(rise) {
			parts = append(parts, strings.TrimSpace(fmt.Sprintf("%s %+.4g %s", c.channels[i].Name, rise, c.channels[i].Unit)))
		}
	}
	return joined(parts...)
}

func valueAt(w measure.Series, timeS float64) float64 {
	if i := int(math.Round((timeS - w.Start) / w.Step)); i >= 0 && i < len(w.Y) {
		return w.Y[i]
	}
	return math.NaN()
}
