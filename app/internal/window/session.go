package window

import (
	"slices"

	"fyne.io/fyne/v2"

	"pulsescope/app/internal/archive"
	"pulsescope/app/internal/settings"
	"pulsescope/ui"
	"pulsescope/ui/review"
	"pulsescope/ui/setup"
	"pulsescope/ui/valve"
	"pulsescope/ui/view"
)

// newReviewer reviews a library's sessions, and any other file, in a frame.
// Without a player, the takes of valve exams cannot be played.
func newReviewer(frame *ui.Frame, store *settings.Store, library *archive.Library, player valve.Player) *review.Reviewer {
	buttons := append(handoverButtons(frame, store), valve.ReviewButton(frame, player, fileWriter{store}.Paper))
	return &review.Reviewer{Frame: frame, Library: library, Housekeeping: housekeeping{library, store}, Buttons: buttons}
}

func (m *mainWindow) addSessionPages() {
	s := m.bed.Sessions
	reviewer := newReviewer(m.frame, m.bed.Store, s.Library, m.bed.Stethoscope)
	reviewer.OtherFile = m.chooser.Offer
	reviewer.Noted = func(e view.Event) { // the live log shows it too
		m.bed.Update(func(v *view.Snapshot) { v.Events = append(slices.Clip(v.Events), e) })
	}
	m.tasks = append(m.tasks, ui.Action{Label: "Review", Key: fyne.KeyR, Do: func() { m.frame.Switch(reviewer.Sessions()) }})
	m.chooser.FileTasks = append(m.chooser.FileTasks, setup.FileTask{Label: "Review", Do: reviewer.Open})
	if last := s.Offer; last != nil {
		summary := view.Summary{Patient: last.Patient, Origin: last.Origin, Start: last.Start, LengthS: last.EndS}
		reviewer.Offer(summary, func() { s.Recorder.Resume(*last) })
	}
}

// housekeeping implements [review.Housekeeping].
type housekeeping struct {
	*archive.Library
	store *settings.Store
}

func (h housekeeping) KeepDays() int { return h.store.Get().Sessions.KeepDays }

func (h housekeeping) SetKeepDays(days int) error {
	return h.store.Update(func(f *settings.File) { f.Sessions.KeepDays = days })
}
