package window

import (
	"context"
	"time"

	"fyne.io/fyne/v2"

	"pulsescope/app/internal/bed"
	"pulsescope/app/internal/disk"
	"pulsescope/app/internal/release"
	"pulsescope/app/internal/tone"
	"pulsescope/ui"
	"pulsescope/ui/monitor"
	"pulsescope/ui/setup"
	"pulsescope/ui/view"
)

// mainWindow is the bedside screen, with the pages of every feature.
type mainWindow struct {
	bed     *bed.Controller
	screen  *monitor.Screen
	frame   *ui.Frame
	chooser *setup.Chooser
	// tasks are buttons, and setupTabs pages under Setup.
	tasks     []ui.Action
	setupTabs []ui.Tab
}

// newMainWindow fills w. If no source has started, it opens on the choice of one.
func newMainWindow(w fyne.Window, c *bed.Controller, started bool) *mainWindow {
	m := &mainWindow{bed: c, screen: monitor.New(w, c)}
	m.frame = m.screen.Frame()
	m.chooser = setup.NewChooser(m.frame, c)
	if !started {
		m.frame.Open(m.chooser.Page(m.frame))
	}
	m.addPages()
	return m
}

func (m *mainWindow) addPages() {
	preferences := setup.PreferencesTab(m.bed.SavePreferences, m.bed.Sound.SelfTest)
	m.frame.SetLock(m.bed)
	m.setupTabs = []ui.Tab{
		{Title: "Sources", Build: m.chooser.Page},
		preferences, setup.MethodTab(m.bed.SetMethod),
	}
	m.addValvePages()
	m.addCavityPages()
	m.addSessionPages()
	m.addReportPages()
	m.addWardPages()
	m.setupTabs = append(m.setupTabs, setup.PINTab(m.bed, m.bed.SetPIN), setup.AboutTab(release.Version, disk.DataDir()))
	m.screen.SetActions(m.tasks, []ui.Action{{Label: "Setup", Key: fyne.KeyS, Do: func() {
		m.frame.Home()
		m.frame.Guard(func() { m.frame.Open(m.frame.Tabs("Setup", "", m.setupTabs...)) })
	}}, {Label: preferences.Title, Place: ui.UnderMore, Do: func() { // the alarm volume is never behind the PIN
		page := preferences.Build(m.frame)
		page.Title = preferences.Title
		m.frame.Switch(page)
	}}})
}

// RunBed starts a bed's source, and shows it until the window is closed or ctx ends.
func RunBed(ctx context.Context, c *bed.Controller, o Options) error {
	w, err := openWindow("Pulsescope", o)
	if err != nil {
		return err
	}
	started, err := c.StartSource()
	if err != nil {
		return err
	}
	m := newMainWindow(w, c, started)
	if c.SettingsWarning != "" {
		m.frame.ShowMessage("Check the alarm limits", c.SettingsWarning)
	}
	w.SetFullScreen(o.FullScreen || c.Snapshot().Preferences.FullScreen)
	c.Go(func(ctx context.Context) { tone.Sound(ctx, &c.Sound, c.Raise, c.Clear) })

	ctx, quit := context.WithCancel(ctx)
	defer quit()
	monitoring := func() bool { return c.Snapshot().Origin != "" && !c.Snapshot().Ended }
	guardClose(w, m.screen.Frame, monitoring, "Monitoring stops, and no alarm will sound.", quit)
	c.Go(func(context.Context) {
		for {
			select {
			case <-ctx.Done():
				return
			case err := <-c.Ended():
				if err == nil { // --duration is over; a failure stays on the screen
					quit()
				}
			}
		}
	})
	showWindow(ctx, w, m.screen.Tick)
	return nil
}

// BedScreenshot draws a bed that has stopped, as it last looked, to a PNG file.
func BedScreenshot(c *bed.Controller, path string, o Options) error {
	c.Update(func(v *view.Snapshot) { v.Ended, v.Speed = false, 1 })
	return drawPicture(path, o, func(w fyne.Window) func(time.Time) { return newMainWindow(w, c, true).screen.Tick })
}
