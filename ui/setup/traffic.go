package setup

import (
	"fmt"
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/acquisition/live"
	"pulsescope/ui/internal/widgets"
)

// CaptureSaver is a [Sources] that can keep a port's raw bytes.
type CaptureSaver interface {
	// SaveCapture writes the last minute of bytes to a new file.
	SaveCapture(port, path string) error
}

// trafficView shows what arrives on a port, whether or not it is understood.
type trafficView struct {
	pace, first, latest *widget.Label
	content             *fyne.Container
}

func (c *Chooser) newTrafficView(port string) *trafficView {
	v := &trafficView{pace: widgets.Paragraph(""), first: widget.NewLabel(""), latest: widget.NewLabel("")}
	v.first.TextStyle.Monospace, v.first.Truncation = true, fyne.TextTruncateClip
	v.latest.TextStyle.Monospace, v.latest.Truncation = true, fyne.TextTruncateClip
	var save fyne.CanvasObject
	if saver, ok := c.sources.(CaptureSaver); ok {
		save = widgets.Sized(200, 42, widget.NewButton("Save a capture…", func() {
			c.frame.PickSave("board.capture", func(path string) {
				c.do(func() error { return saver.SaveCapture(port, path) }, func() { c.frame.Notify("Saved " + path) })
			})
		}))
	}
	v.content = container.NewVBox(container.NewBorder(nil, nil, nil, save, v.pace),
		widgets.Heading("First to arrive"), v.first, widgets.Heading("Latest"), v.latest)
	return v
}

func (v *trafficView) show(l live.LinkStatus) {
	pace := "The port is not open."
	if l.Baud != 0 {
		pace = fmt.Sprintf("%.0f bytes a second arrive at %d baud.", l.BytesPerS, l.Baud)
	}
	first, latest := byteLines(l.First, false), byteLines(l.Raw, true)
	widgets.Say(v.pace, pace, widget.MediumImportance)
	widgets.Say(v.first, first, widget.MediumImportance)
	widgets.Say(v.latest, latest, widget.MediumImportance)
}

// byteLines shows the start or the end of some bytes: as lines if they are text,
// and otherwise in hexadecimal.
func byteLines(raw []byte, end bool) string {
	const hexWidth, textWidth, most = 16, 66, 3
	var lines []string
	if dotted(raw, "\r\n\t") == string(raw) {
		for line := range strings.FieldsFuncSeq(string(raw), func(c rune) bool { return c == '\r' || c == '\n' }) {
			lines = append(lines, strings.ReplaceAll(line[:min(len(line), textWidth)], "\t", " "))
		}
	} else {
		for line := range slices.Chunk(raw, hexWidth) {
			lines = append(lines, fmt.Sprintf("% -*X  %s", 3*hexWidth, line, dotted(line, "")))
		}
	}
	switch {
	case len(lines) == 0:
		return "Nothing has arrived."
	case end:
		lines = lines[max(0, len(lines)-most):]
	}
	return strings.Join(lines[:min(len(lines), most)], "\n")
}

// dotted puts a dot for each byte that is neither printable nor in kept.
func dotted(raw []byte, kept string) string {
	text := slices.Clone(raw)
	for i, b := range text {
		if (b < ' ' || b > '~') && strings.IndexByte(kept, b) < 0 {
			text[i] = '.'
		}
	}
	return string(text)
}
