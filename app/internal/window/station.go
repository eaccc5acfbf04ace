package window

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
	"pulsescope/app/internal/central"
	"pulsescope/app/internal/release"
	"pulsescope/app/internal/settings"
	"pulsescope/app/internal/usage"
	"pulsescope/app/internal/ward"
	"pulsescope/ui"
	"pulsescope/ui/monitor"
	"pulsescope/ui/station"
)

// stationWindow is the station's window, which shows the ward or one of its beds.
type stationWindow struct {
	central *central.Controller
	window  fyne.Window
	ward    *station.Screen
	// settings and library serve the review of saved sessions.
	settings *settings.Store
	library  *archive.Library

	bed     *monitor.Screen // nil while the ward is shown
	remote  *ward.Remote
	leaving sync.WaitGroup
}

// RunStation shows a station until the window is closed or ctx ends. With onSetup it
// opens on the set-up page, and watches nothing yet.
func RunStation(ctx context.Context, c *central.Controller, choices central.Choices, o Options, onSetup bool) error {
	// Only a missing secret is left for the window to ask for.
	unready := c.Check(choices)
	if unready != nil && (!errors.Is(unready, ward.ErrNoSecret) || !hasDisplay()) {
		return usage.Error{Cause: unready}
	}
	w, err := openWindow("Pulsescope station", o)
	if err != nil {
		return err
	}
	sw := &stationWindow{central: c, window: w}
	var settingsWarning string
	sw.settings, settingsWarning = settings.Open(settings.DefaultPath())
	sw.library = archive.NewLibrary(archive.Dir(), nil, func() analysis.Settings { return analysis.DefaultSettings(analysis.Adult) })
	defer sw.library.Close()
	hosting := hostingPage(c, choices)
	setup := func() { sw.ward.Frame().Switch(hosting.Page(sw.ward.Frame())) }
	sw.ward = station.New(w, c, sw.open,
		ui.Action{Label: "Saved sessions", Key: fyne.KeyR, Do: func() { sw.frame().Switch(newReviewer(sw.frame(), sw.settings, sw.library, nil).Sessions()) }},
		ui.Action{Label: "Setup", Key: fyne.KeyS, Do: setup})
	if unready != nil || onSetup {
		setup()
	} else if err := c.Start(choices); err != nil {
		return err
	}
	if settingsWarning != "" {
		sw.frame().ShowMessage("Check the settings of this computer's monitor", settingsWarning)
	}
	w.SetFullScreen(o.FullScreen)
	ctx, quit := context.WithCancel(ctx)
	defer quit()
	guardClose(w, sw.frame, func() bool { return len(c.Overview().Beds) > 0 }, "The beds go on, but their alarms will no longer sound here.", quit)
	showWindow(ctx, w, sw.tick)
	sw.release()
	sw.leaving.Wait()
	return nil
}

func hostingPage(c *central.Controller, first central.Choices) *station.Hosting {
	shown := wardChoices(first.Address)
	shown.Listen, shown.Certificates = first.Listen, first.Certificates
	return &station.Hosting{
		Choices: shown, Credentials: c.Credentials(),
		Start: func(chosen station.Choices) error {
			return c.Start(central.Choices{Address: wardAddress(chosen), Listen: chosen.Listen, Certificates: chosen.Certificates})
		},
		MakeCertificates: func(hosts []string) (string, error) { return central.MakeCertificates("", hosts) },
	}
}

// StationScreenshot draws the ward to a PNG file.
func StationScreenshot(c *central.Controller, path string, o Options) error {
	return drawPicture(path, o, func(w fyne.Window) func(time.Time) { return station.New(w, c, nil).Tick })
}

func (sw *stationWindow) frame() *ui.Frame {
	if sw.bed != nil {
		return sw.bed.Frame()
	}
	return sw.ward.Frame()
}

func (sw *stationWindow) tick(now time.Time) {
	if sw.bed != nil {
		sw.bed.Tick(now)
	} else {
		sw.ward.Tick(now)
	}
}

func (sw *stationWindow) open(name string) {
	s := sw.central.Station()
	if s == nil {
		return
	}
	sw.remote = s.Open(name)
	sw.bed = monitor.New(sw.window, sw.remote)
	sw.bed.SetActions(
		[]ui.Action{{Label: "Save and review", Key: fyne.KeyR, Do: func() { sw.save(s, name) }}},
		[]ui.Action{{Label: "Back to the ward", Key: fyne.KeyW, Do: func() {
			sw.bed.Frame().Home()
			sw.release()
			sw.ward.Frame().Show()
		}}})
}

func (sw *stationWindow) release() {
	if sw.remote != nil {
		sw.leaving.Go(sw.remote.Close)
	}
	sw.bed, sw.remote = nil, nil
}

// save keeps the bed's stream as a session, and opens it for review and reports.
func (sw *stationWindow) save(s *ward.Station, name string) {
	frame, path := sw.bed.Frame(), archive.NewPath(archive.Dir())
	var warnings []string
	frame.Home()
	frame.Work("Saving the session", func(ctx context.Context, progress func(float64)) (err error) {
		err = os.MkdirAll(archive.Dir(), 0o700)
		if err == nil {
			warnings, err = s.Save(ctx, name, path, release.Name, progress)
		}
		return err
	}, func(err error) {
		if err != nil {
			frame.ShowMessage("The session could not be saved", err.Error())
			return
		}
		frame.Notify(strings.Join(append([]string{"Saved as " + path}, warnings...), ". "))
		newReviewer(frame, sw.settings, sw.library, nil).Open(path, record.Options{})
	})
}
