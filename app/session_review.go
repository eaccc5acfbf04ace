package app

import (
	"fyne.io/fyne/v2"

	"pulsescope/app/internal/archive"
	"pulsescope/app/internal/settings"
	"pulsescope/ui"
	"pulsescope/ui/review"
	"pulsescope/ui/setup"
	"pulsescope/ui/view"
)

// newReviewer reviews a library's sessions, and any other file, in a frame.
func newReviewer(frame *ui.Frame, store *settings.Store, library *archive.Library) *review.Reviewer {
	return &review.Reviewer{Frame: frame, Library: library, Buttons: handoverButtons(frame, store)}
}

func (s *sessions) furnish(d *desk, w *furniture) {
	reviewer := newReviewer(w.frame, d.store, s.library)
	reviewer.OtherFile = w.chooser.Offer
	w.tasks = append(w.tasks, ui.Action{Label: "Review", Key: fyne.KeyR, Do: func() { w.frame.Switch(reviewer.Sessions()) }})
	w.chooser.FileTasks = append(w.chooser.FileTasks, setup.FileTask{Label: "Review", Do: reviewer.Open})
	if last := s.offer; last != nil {
		summary := view.Summary{Patient: last.Patient, Origin: last.Origin, Start: last.Start, LengthS: last.EndS}
		reviewer.Offer(summary, func() { d.recorder.Resume(*last) })
	}
}
