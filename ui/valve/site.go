package valve

import (
	"fmt"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"
	"gonum.org/v1/plot/vg/draw"

	"pulsescope/analysis"
	"pulsescope/analysis/valve"
	"pulsescope/ui/internal/figure"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

const (
	// A take ends by itself at enoughBeats good beats, or after longestTakeS.
	enoughBeats, longestTakeS = 15, 45
	// sweepS is the time across the live trace.
	sweepS = 5
)

// siteStep is the page for one site: before its take, during it and after.
type siteStep struct {
	exam    *exam
	stop    int
	content fyne.CanvasObject

	quality, beats             *meter
	status                     *widget.Label
	next, listen, retake, skip *widget.Button
	sweep                      *widgets.Sweep
	playhead                   widgets.Playhead
	tickedAt                   time.Time

	recording bool
}

func newSiteStep(e *exam, stop int) *siteStep {
	site := stops[stop].site
	s := &siteStep{
		exam: e, stop: stop, quality: newMeter("Sound quality"), beats: newMeter("Good beats"),
		status: widgets.Paragraph(""), sweep: widgets.NewSweep(palette.Sound), listen: e.listenButton(site),
	}
	s.next, s.retake = widgets.Primary("Record", s.advance), widget.NewButton("Retake", s.record)
	s.skip = widget.NewButton("Skip this site", func() {
		e.stethoscope.Stop()
		e.keep(stop, nil, "")
		e.leave(stop)
	})
	chest := widgets.NewChart()
	chest.Paint(func(c draw.Canvas) { figure.Screen.Chest(c, site, palette.Sound) })
	guide := container.NewVScroll(container.NewVBox(
		container.NewPadded(widgets.NewText(fmt.Sprintf("%s, %d of %d", site.Title(), stop+1, len(stops)), 24, palette.Sound).Bold()),
		widgets.Paragraph(stops[stop].where), s.quality.box, s.beats.box, s.status))
	s.content = container.NewBorder(nil, buttonRow(s.next, s.listen, s.retake, s.skip), nil, nil, widgets.Arrange(func(room fyne.Size) {
		gap, top := widgets.Px(5), room.Height*0.76
		side := min(top, room.Width*0.42)
		widgets.Place(chest, 0, 0, side, top)
		widgets.Place(guide, side+gap, 0, room.Width-side-gap, top)
		widgets.Place(s.sweep, 0, top+gap, room.Width, room.Height-top-gap)
	}, chest, guide, s.sweep))
	s.refresh(e.frame.Snapshot())
	return s
}

// advance does what the main button says.
func (s *siteStep) advance() {
	switch {
	case s.recording:
		s.finish()
	case s.exam.findings[s.stop] == nil:
		s.record()
	default:
		s.exam.leave(s.stop)
	}
}

func (s *siteStep) record() {
	s.exam.hush()
	s.exam.stethoscope.Record(stops[s.stop].site)
	s.recording = true
}

func (s *siteStep) finish() {
	f, sensor := s.exam.stethoscope.Stop()
	s.exam.keep(s.stop, &f, sensor)
	s.recording = false
}

func (s *siteStep) tick(v *view.Snapshot) {
	now := time.Now()
	if trace := v.Traces[analysis.PCG]; trace != nil {
		s.sweep.Draw(trace, s.playhead.Advance(min(1, now.Sub(s.tickedAt).Seconds())*v.Speed, trace.EndS()), sweepS)
	}
	s.tickedAt = now
	s.refresh(v)
}

func (s *siteStep) refresh(v *view.Snapshot) {
	wanted, good, lengthS := max(enoughBeats, v.Settings.Valve.MinBeats), 0, 0.0
	if s.recording {
		var open bool
		if good, lengthS, open = s.exam.stethoscope.Progress(); !open || good >= wanted || lengthS >= longestTakeS*float64(wanted)/enoughBeats {
			s.finish()
		}
	}
	found := s.exam.findings[s.stop]
	taken := found != nil && !s.recording
	if taken {
		good = found.GoodBeats
	}
	s.showQuality(v)
	s.beats.set(fmt.Sprintf("%d of %d", min(good, wanted), wanted), float64(good)/float64(wanted), palette.Sound)

	label, status, stress := s.words(v, lengthS)
	if widgets.Say(s.status, status, stress); s.next.Text != label {
		s.next.SetText(label)
	}
	widgets.EnableIf(s.next, s.recording || taken || canRecord(v))
	widgets.EnableIf(s.listen, taken)
	widgets.EnableIf(s.retake, taken && canRecord(v))
}

// words are the main button's label and the line that says what to do.
func (s *siteStep) words(v *view.Snapshot, lengthS float64) (label, status string, stress widget.Importance) {
	found, problem := s.exam.findings[s.stop], v.Row.Sound.Problem
	if label = "Next site"; s.stop+1 == len(stops) || s.exam.concluded {
		label = "Show result"
	}
	switch {
	case s.recording && problem != "":
		return "Stop", problem.Advice(), widget.WarningImportance
	case s.recording:
		return "Stop", fmt.Sprintf("Recording, %.0f s. Hold still; it stops by itself.", lengthS), widget.MediumImportance
	case found != nil && found.Problem != "":
		return label, found.Problem.Reason() + ". " + found.Problem.Advice(), widget.WarningImportance
	case found != nil:
		return label, "This site is recorded.", widget.SuccessImportance
	case !canRecord(v):
		return "Record", "There is no heart sound to record. Connect the sensor, or skip this site.", widget.WarningImportance
	}
	return "Record", "Lay the sensor on bare skin. Ask the patient to breathe quietly and not to speak, then press Record.", widget.MediumImportance
}

func (s *siteStep) showQuality(v *view.Snapshot) {
	const goodClarity = 0.65
	switch sound := v.Row.Sound; {
	case !canRecord(v):
		s.quality.set("No heart sound", 0, palette.Dim)
	case sound.Problem == valve.Settling:
		s.quality.set(sound.Problem.Reason(), 0, palette.Dim)
	case sound.Problem != "":
		s.quality.set(sound.Problem.Reason(), min(sound.Clarity, valve.MinClarity), palette.Bad)
	case sound.Clarity < goodClarity:
		s.quality.set("Fair", sound.Clarity, palette.Caution)
	default:
		s.quality.set("Good", sound.Clarity, palette.Good)
	}
}
