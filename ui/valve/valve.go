// Package valve is the guided valve exam, its tile, and the page where a
// technician sets each sensor's thresholds.
package valve

import (
	"context"
	"slices"
	"strings"
	"time"

	"fyne.io/fyne/v2"

	"pulsescope/analysis"
	"pulsescope/analysis/valve"
	"pulsescope/ui"
	"pulsescope/ui/monitor"
	"pulsescope/ui/view"
)

// Stethoscope records takes from the monitor's heart sound. Only Play is slow.
type Stethoscope interface {
	// Record starts a take of a site, in place of any before it.
	Record(valve.Site)
	// Progress says how far the take has come, and whether it is still listening.
	Progress() (goodBeats int, lengthS float64, open bool)
	// Stop ends the take, and returns what it found and with which sensor.
	Stop() (f valve.Finding, sensor string)
	// Play plays a site's last take and returns its length; Hush stops it.
	Play(valve.Site) time.Duration
	Hush()
	// Save notes an exam among the patient's events.
	Save(valve.Evidence) error
}

// Player plays stored takes.
type Player interface {
	// PlayTake returns the take's length. It is slow; Hush stops it.
	PlayTake(view.Take) time.Duration
	Hush()
}

// Archive is a [Stethoscope] that also keeps the sound of takes, and reads them from files.
type Archive interface {
	Player
	// LastTake is the sound of a site's last take from the monitor.
	LastTake(valve.Site) view.Take
	// ReadTake measures a recording of a site. It is slow.
	ReadTake(ctx context.Context, path string, site valve.Site) (f valve.Finding, sensor string, t view.Take, err error)
	// SaveTake notes a take among the patient's events.
	SaveTake(view.Take) error
	// Paper is the size of reports: "a4" or "letter".
	Paper() string
}

const title = "Valve exam"

// AddToScreen adds the verdict's tile to the screen, and returns the exam's button.
func AddToScreen(screen *monitor.Screen, s Stethoscope) ui.Action {
	frame := screen.Frame()
	begin := func() { frame.Switch(newExam(frame, s).page()) }
	_, readsFiles := s.(Archive)
	var last lastExam
	showLast := func() {
		if last.find(frame.Snapshot()) {
			frame.Switch(lastExamPage(frame, s, last.exam, begin))
		} else {
			begin()
		}
	}
	screen.AddTile("Valves", showLast, last.verdict)
	pressed := func() {
		if frame.Snapshot().Origin == "" {
			showLast() // with no source there are no tiles
		} else {
			begin()
		}
	}
	return ui.Action{Label: title, Key: fyne.KeyV, Do: pressed, State: func(v *view.Snapshot) ui.ActionState {
		return ui.ActionState{Hidden: !hasSound(v) && (v.Origin != "" || !readsFiles)}
	}}
}

// hasSound stays true after a replay has ended, when takes can still come from files.
func hasSound(v *view.Snapshot) bool {
	_, ok := v.Row.Sensor(analysis.PCG)
	return (ok || v.Traces[analysis.PCG] != nil) && v.Origin != view.Ward
}

func canRecord(v *view.Snapshot) bool {
	_, ok := v.Row.Sensor(analysis.PCG)
	return ok && !v.Ended && v.Origin != view.Ward
}

// lastExam keeps the newest exam's evidence, so that it is not parsed for every frame.
type lastExam struct {
	detail *byte // identifies the event that was parsed
	exam   view.Exam
}

// examTime is the time of day of the exam at timeS. One made with no source has no stream to tell it.
func examTime(v *view.Snapshot, timeS float64) string {
	for _, e := range slices.Backward(v.Events) {
		if e.Kind == view.ValveExam && v.Origin == "" && !e.At.IsZero() {
			return e.At.Format(time.TimeOnly)
		}
	}
	return v.Clock(timeS)
}

func (l *lastExam) find(v *view.Snapshot) bool {
	for _, e := range slices.Backward(v.Events) {
		if e.Kind != view.ValveExam || len(e.Detail) == 0 {
			continue
		}
		if l.detail != &e.Detail[0] {
			exams := view.Exams(v.Events)
			*l = lastExam{&e.Detail[0], exams[len(exams)-1]}
		}
		return l.exam.Err == nil
	}
	*l = lastExam{}
	return false
}

func (l *lastExam) verdict(v *view.Snapshot) (monitor.Verdict, bool) {
	if !l.find(v) {
		return monitor.Verdict{Headline: "Not examined", Footer: "Tap to start a valve exam"}, hasSound(v)
	}
	e := l.exam
	return monitor.Verdict{Corner: examTime(v, e.TimeS) + " · " + e.SiteNames(), Headline: e.Headline(), Footer: sentence(e.Caveat()), Finding: e.HasMurmur()}, true
}

func sentence(words string) string { return strings.ToUpper(words[:1]) + words[1:] }

// Furnish is the former name of [AddToScreen].
//
// Deprecated: Use AddToScreen.
func Furnish(screen *monitor.Screen, s Stethoscope) ui.Action { return AddToScreen(screen, s) }
