package valve

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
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
	site    valve.Site
	content fyne.CanvasObject

	quality, beats                   *meter
	status                           *widget.Label
	next, listen, retake, file, skip *widget.Button
	sweep                            *widgets.Sweep
	playhead                         widgets.Playhead
	tickedAt                         time.Time

	recording bool
}

func newSiteStep(e *exam, site valve.Site) *siteStep {
	s := &siteStep{
		exam: e, site: site, quality: newMeter("Sound quality"), beats: newMeter("Good beats"),
		status: widgets.Paragraph(""), sweep: widgets.NewSweep(palette.Sound), listen: e.playback.button("Listen", site),
	}
	s.sweep.Paper = palette.Panel
	s.next, s.retake = widgets.Primary("Record", s.advance), widget.NewButton("Retake", s.record)
	s.file, s.skip = widget.NewButton("From a file…", s.pickFile), widget.NewButton("Skip this site", s.askSkip)
	chest := widgets.NewChart()
	chest.Paint(func(c draw.Canvas) { figure.Screen.Chest(c, site, palette.Sound) })
	guide := container.NewVScroll(container.NewVBox(
		container.NewPadded(widgets.NewText(fmt.Sprintf("%s, %d of %d", site.Title(), slices.Index(sites, site)+1, len(sites)), 24, palette.Sound).Bold()),
		widgets.Paragraph(landmarks[site]), s.quality.box, s.beats.box, s.status))
	s.content = container.NewBorder(nil, buttonRow(s.next, s.listen, s.retake, s.file, s.skip), nil, nil, widgets.Arrange(func(room fyne.Size) {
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
	case s.found() == nil:
		s.record()
	default:
		s.exam.leave(s.site)
	}
}

func (s *siteStep) record() {
	s.exam.playback.hush()
	s.exam.stethoscope.Record(s.site)
	s.recording = true
}

func (s *siteStep) finish() {
	f, sensor := s.exam.stethoscope.Stop()
	var take view.Take
	if s.exam.archive != nil {
		take = s.exam.archive.LastTake(s.site)
	}
	s.exam.keep(s.site, f, sensor, take)
	s.recording = false
}

// found is nil until the site has a take.
func (s *siteStep) found() *valve.Finding {
	if f, ok := s.exam.findings[s.site]; ok {
		return &f
	}
	return nil
}

func (s *siteStep) askSkip() {
	e := s.exam
	skip := func() {
		e.stethoscope.Stop()
		e.drop(s.site)
		e.leave(s.site)
	}
	if s.found() == nil && !s.recording {
		skip()
		return
	}
	e.frame.Confirm("Discard this take?", "Skipping leaves what was recorded at the "+string(s.site)+" area out of the exam.", "Discard and skip", skip)
}

func (s *siteStep) pickFile() {
	stay := s.exam.frame.Snapshot().Stay
	s.exam.frame.PickFile(nil, func(path string) {
		// The dialog outlasts a discharge, which closes the exam.
		if s.exam.frame.Snapshot().Stay == stay {
			s.readFile(path)
		}
	})
}

func (s *siteStep) readFile(path string) {
	e := s.exam
	e.playback.hush()
	var f valve.Finding
	var sensor string
	var take view.Take
	e.frame.Work("Reading "+filepath.Base(path), func(ctx context.Context, _ func(float64)) (err error) {
		f, sensor, take, err = e.archive.ReadTake(ctx, path, s.site)
		return err
	}, func(err error) {
		if err != nil {
			e.frame.ShowMessage("Cannot use the file", err.Error())
			return
		}
		e.keep(s.site, f, sensor, take)
	})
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
		good, lengthS, open = s.exam.stethoscope.Progress()
		if !open || good >= wanted || lengthS >= longestTakeS*float64(wanted)/enoughBeats {
			s.finish()
		}
	}
	found := s.found()
	taken := found != nil && !s.recording
	if taken {
		good = found.GoodBeats
	}
	s.showQuality(v)
	s.beats.set(fmt.Sprintf("%d of %d", min(good, wanted), wanted), float64(good)/float64(wanted), palette.Sound)

	label, status, stress := s.words(v, lengthS)
	widgets.Say(s.status, status, stress)
	if s.next.Text != label {
		s.next.SetText(label)
	}
	widgets.EnableIf(s.next, s.recording || taken || canRecord(v))
	widgets.EnableIf(s.listen, taken)
	widgets.EnableIf(s.file, s.exam.archive != nil && !s.recording)
	widgets.EnableIf(s.retake, taken && canRecord(v))
}

// words are the main button's label and the line that says what to do.
func (s *siteStep) words(v *view.Snapshot, lengthS float64) (label, status string, stress widget.Importance) {
	found, problem := s.found(), v.Row.Sound.Problem
	label = "Next site"
	if s.exam.after(s.site) == "" {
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
		return label, "This site is recorded. " + found.Words() + ".", widget.MediumImportance
	case !canRecord(v):
		return "Record", "There is no heart sound to record. Connect the sensor, use a file, or skip this site.", widget.WarningImportance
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
