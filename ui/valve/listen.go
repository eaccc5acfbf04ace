package valve

import (
	"time"

	"fyne.io/fyne/v2/widget"

	"pulsescope/analysis/valve"
	"pulsescope/ui/internal/widgets"
)

// playback plays one take at a time, and keeps its button's label true.
type playback struct {
	// play is slow, and returns the take's length.
	play func(valve.Site) func() time.Duration
	stop func()

	playing *widget.Button
	label   string
	until   time.Time
}

func (p *playback) tick() {
	if p.playing != nil && !p.until.IsZero() && time.Now().After(p.until) {
		p.hush()
	}
}

// button plays a site's take, or stops it.
func (p *playback) button(label string, site valve.Site) *widget.Button {
	button := widget.NewButton(label, nil)
	button.OnTapped = func() {
		was := p.playing
		p.hush()
		if was == button {
			return
		}
		p.playing, p.label = button, label
		button.SetText("Quiet")
		play := p.play(site)
		widgets.Background(func() func() {
			length := play()
			return func() {
				switch p.playing {
				case button:
					p.until = time.Now().Add(length)
				case nil:
					p.stop() // it was stopped before it began
				}
			}
		})
	}
	return button
}

func (p *playback) hush() {
	if p.playing != nil {
		p.playing.SetText(p.label)
	}
	p.stop()
	p.playing, p.until = nil, time.Time{}
}
