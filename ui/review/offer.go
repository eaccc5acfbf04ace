package review

import (
	"fmt"
	"time"

	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/ui"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// Offer asks whether to go on with a session that was interrupted. Monitoring
// does not wait for the answer.
func (r *Reviewer) Offer(s view.Summary, goOn func()) {
	brokeOff := s.Start.Add(time.Duration(s.LengthS * float64(time.Second)))
	same := widgets.Primary("Same patient: go on", func() { r.Frame.Back(); goOn() })
	r.Frame.Open(ui.Page{Title: "Go on with the last session?", Personal: true, Content: container.NewVBox(
		widgets.Heading(who(s)),
		widgets.Paragraph(fmt.Sprintf("The monitor was stopped short at %s, after %s of this session. What it had recorded has been recovered.",
			brokeOff.Format("15:04:05 on 2006-01-02"), view.Lasting(s.LengthS))),
		widgets.Paragraph("Going on brings back this patient's details and alarm limits, and adds to the same session after a marked gap. "+
			"Until then the default limits apply."),
		container.NewHBox(widgets.Sized(240, 46, same), widgets.Sized(200, 46, widget.NewButton("New patient", r.Frame.Back))),
	)})
}
