package app

import (
	"context"
	"errors"
	"os"
	"strings"
	"sync"
	"time"

	"fyne.io/fyne/v2"

	"pulsescope/acquisition/record"
	"pulsescope/analysis"
	"pulsescope/app/internal/archive"
	"pulsescope/app/internal/settings"
	"pulsescope/app/internal/ward"
	"pulsescope/ui"
	"pulsescope/ui/monitor"
	"pulsescope/ui/station"
)

// stationRoom is the station's window, which shows the ward or one of its beds.
type stationRoom struct {
	*centre
	window fyne.Window
	ward   *station.Screen
	// settings and library serve the review of saved sessions.
	settings *settings.Store
	library  *archive.Library

	bed     *monitor.Screen // nil while the ward is shown
	remote  *ward.Remote
	leaving sync.WaitGroup
}

func (c *centre) runWindow(choices station.Choices, quit func()) error {
	// Only a missing secret is left for the window to ask for.
	unready := c.check(choices)
	if unready != nil && (!errors.Is(unready, ward.ErrNoSecret) || !hasDisplay()) {
		return usageError{unready}
	}
	w, err := openWindow("Pulsescope station", c.flags.size)
	if err != nil {
		return err
	}
	c.audible = true
	r := &stationRoom{centre: c, window: w}
	var greeting string
	r.settings, greeting = settings.Open(settings.DefaultPath())
	r.library = archive.NewLibrary(archive.Dir(), nil, func() analysis.Settings { return analysis.DefaultSettings(analysis.Adult) })
	defer r.library.Close()
	hosting := &station.Hosting{Choices: choices, Start: c.start, MakeCertificates: func(hosts []string) (string, error) { return makeCertificates("", hosts) }}
	setup := func() { r.ward.Frame().Switch(hosting.Page(r.ward.Frame())) }
	r.ward = station.New(w, c, r.open,
		ui.Action{Label: "Saved sessions", Key: fyne.KeyR, Do: func() { r.frame().Switch(newReviewer(r.frame(), r.settings, r.library).Sessions()) }},
		ui.Action{Label: "Setup", Key: fyne.KeyS, Do: setup})
	if unready != nil || c.flags.setup {
		setup()
	} else if err := c.start(choices); err != nil {
		return err
	}
	if greeting != "" {
		r.frame().Tell("Check the settings of this computer's monitor", greeting)
	}
	w.SetFullScreen(c.flags.fullScreen)
	guardClose(w, r.frame, func() bool { return len(c.Overview().Beds) > 0 }, "The beds go on, but their alarms will no longer sound here.", quit)
	showWindow(c.ctx, w, r.tick)
	r.release()
	r.leaving.Wait()
	return nil
}

func (r *stationRoom) frame() *ui.Frame {
	if r.bed != nil {
		return r.bed.Frame()
	}
	return r.ward.Frame()
}

func (r *stationRoom) tick(now time.Time) {
	if r.bed != nil {
		r.bed.Tick(now)
	} else {
		r.ward.Tick(now)
	}
}

func (r *stationRoom) open(name string) {
	s := r.station.Load()
	if s == nil {
		return
	}
	r.remote = s.Open(name)
	r.bed = monitor.New(r.window, r.remote)
	r.bed.SetActions(
		[]ui.Action{{Label: "Save and review", Key: fyne.KeyR, Do: func() { r.save(s, name) }}},
		[]ui.Action{{Label: "Back to the ward", Key: fyne.KeyW, Do: func() {
			r.bed.Frame().Home()
			r.release()
			r.ward.Frame().Show()
		}}})
}

func (r *stationRoom) release() {
	if r.remote != nil {
		r.leaving.Go(r.remote.Close)
	}
	r.bed, r.remote = nil, nil
}

// save keeps the bed's stream as a session, and opens it for review and reports.
func (r *stationRoom) save(s *ward.Station, name string) {
	frame, path := r.bed.Frame(), archive.NewPath(archive.Dir())
	var warnings []string
	frame.Home()
	frame.Work("Saving the session", func(ctx context.Context, progress func(float64)) (err error) {
		if err = os.MkdirAll(archive.Dir(), 0o700); err == nil {
			warnings, err = s.Save(ctx, name, path, "Pulsescope "+version, progress)
		}
		return err
	}, func(err error) {
		if err != nil {
			frame.Tell("The session could not be saved", err.Error())
			return
		}
		frame.Notify(strings.Join(append([]string{"Saved as " + path}, warnings...), ". "))
		newReviewer(frame, r.settings, r.library).Open(path, record.Options{})
	})
}
