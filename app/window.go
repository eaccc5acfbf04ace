package app

import (
	"bytes"
	"context"
	"errors"
	"image/png"
	"log/slog"
	"os"
	"runtime"
	"runtime/debug"
	"sync"
	"time"

	"fyne.io/fyne/v2"
	fyneapp "fyne.io/fyne/v2/app"
	"fyne.io/fyne/v2/driver/software"
	"fyne.io/fyne/v2/test"
	"github.com/spf13/cobra"

	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/disk"
	"pulsescope/app/internal/tone"
	"pulsescope/assets"
	"pulsescope/ui"
	"pulsescope/ui/monitor"
	"pulsescope/ui/setup"
	"pulsescope/ui/view"
)

// appID is also in FyneApp.toml.
const appID = "org.pulsescope.monitor"

func addWindowFlags(cmd *cobra.Command, size *string, fullScreen *bool) {
	cmd.Flags().StringVar(size, "size", "1280x800", "`WIDTHxHEIGHT` of the window or the screenshot")
	cmd.Flags().BoolVar(fullScreen, "full-screen", false, "fill the screen")
}

func hasDisplay() bool { return runtime.GOOS != "linux" || os.Getenv("DISPLAY") != "" }

// inWindow reports whether someone is at the screen.
func (d *desk) inWindow() bool { return !d.flags.headless && d.flags.screenshot == "" }

// openWindow makes the program's one real window.
func openWindow(title, size string) (fyne.Window, error) {
	if !hasDisplay() {
		return nil, errors.New("there is no display (DISPLAY is not set); --headless and --screenshot need none")
	}
	width, height, err := parseSize(size)
	if err != nil {
		return nil, err
	}
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(40) // the heap is small, so collecting sooner costs little
	}
	fyneapp.SetMetadata(fyne.AppMetadata{
		ID: appID, Name: "Pulsescope", Version: version, Icon: fyne.NewStaticResource("icon.png", assets.Icon()),
		Migrations: map[string]bool{"fyneDo": true},
	})
	w := fyneapp.NewWithID(appID).NewWindow(title)
	w.SetMaster()
	w.Resize(fyne.NewSize(width, height))
	return w, nil
}

// guardClose asks before the window is closed while it is watching someone.
func guardClose(w fyne.Window, frame func() *ui.Frame, watching func() bool, consequence string, quit func()) {
	asking := false
	w.SetCloseIntercept(func() {
		if !watching() {
			quit()
		} else if !asking {
			asking = true
			frame().Ask(ui.Question{Title: "Close the window?", Consequence: consequence, Verb: "Stop and close", Do: quit, Closed: func() { asking = false }})
		}
	})
}

// showWindow draws w with tick until it is closed or ctx ends.
func showWindow(ctx context.Context, w fyne.Window, tick func(time.Time)) {
	quit := sync.OnceFunc(fyne.CurrentApp().Quit)
	fyne.CurrentApp().Lifecycle().SetOnStarted(func() {
		ui.Animate(func(now time.Time) {
			if ctx.Err() != nil {
				quit()
			} else {
				tick(now)
			}
		})
	})
	w.ShowAndRun()
}

// drawPicture draws what furnish puts in a window to a PNG file, with no display.
func drawPicture(path, size string, furnish func(fyne.Window) (tick func(time.Time))) error {
	width, height, err := parseSize(size)
	if err != nil {
		return err
	}
	offscreen := test.NewApp()
	defer offscreen.Quit()
	w := offscreen.NewWindow("")
	tick := furnish(w)
	w.Resize(fyne.NewSize(width, height))
	// The theme, the layout and the figures each follow from the one before. The
	// moment is one at which flashing alarms are lit.
	for range 4 {
		tick(time.Now().Truncate(2 * time.Second))
		ui.Settle()
	}
	var out bytes.Buffer
	if err := png.Encode(&out, software.RenderCanvas(w.Canvas(), offscreen.Settings().Theme())); err != nil {
		return err
	}
	return os.WriteFile(path, out.Bytes(), 0o600)
}

// playSound sounds a mixer until ctx ends, and tells report whether it can be heard.
func playSound(ctx context.Context, m *tone.Mixer, raise func(alarm.Alarm), clear func(alarm.Kind)) {
	m.SelfTest()
	failing := false
	tone.Run(ctx, m, func(err error) {
		if err == nil {
			clear(alarm.NoSoundDevice)
		} else if raise(alarm.Alarm{Kind: alarm.NoSoundDevice, Priority: alarm.Low, Message: "No sound device: alarms are silent"}); !failing {
			slog.Warn("no sound device", "cause", err)
		}
		failing = err != nil
	})
}

func (d *desk) runWindow(ctx context.Context) error {
	w, err := openWindow("Pulsescope", d.flags.size)
	if err != nil {
		return err
	}
	started, err := d.startSource()
	if err != nil {
		return err
	}
	room := d.furnish(w, started)
	w.SetFullScreen(d.flags.fullScreen || d.Snapshot().Preferences.FullScreen)
	d.running.Go(func() { playSound(d.ctx, &d.Sound, d.Raise, d.Clear) })

	ctx, quit := context.WithCancel(ctx)
	defer quit()
	monitoring := func() bool { return d.Snapshot().Origin != "" && !d.Snapshot().Ended }
	guardClose(w, room.screen.Frame, monitoring, "Monitoring stops, and no alarm will sound.", quit)
	d.running.Go(func() {
		for {
			select {
			case <-ctx.Done():
				return
			case err := <-d.ended:
				if err == nil { // --duration is over; a failure stays on the screen
					quit()
				}
			}
		}
	})
	showWindow(ctx, w, room.screen.Tick)
	return nil
}

// furnish fills a window with the bedside screen and every part's pages.
func (d *desk) furnish(w fyne.Window, started bool) *furniture {
	room := &furniture{screen: monitor.New(w, d)}
	room.frame = room.screen.Frame()
	room.chooser = setup.NewChooser(room.frame, d)
	if !started {
		room.frame.Open(room.chooser.Page(room.frame))
	}
	for _, p := range d.parts {
		if p.furnish != nil {
			p.furnish(d, room)
		}
	}
	tabs := []ui.Tab{
		{Title: "Sources", Build: room.chooser.Page},
		setup.PreferencesTab(d.setPreferences, d.Sound.SelfTest), setup.MethodTab(d.setMethod),
	}
	tabs = append(append(tabs, room.setupTabs...), setup.AboutTab(version, disk.DataDir()))
	room.screen.SetActions(room.tasks, []ui.Action{{Label: "Setup", Key: fyne.KeyS, Do: func() {
		room.frame.Switch(room.frame.Tabs("Setup", "", tabs...))
	}}})
	if d.greeting != "" {
		room.frame.Tell("Check the alarm limits", d.greeting)
	}
	return room
}

func (d *desk) runScreenshot(ctx context.Context) error {
	if err := d.runHeadless(ctx); err != nil {
		return err
	}
	d.Update(func(v *view.Snapshot) { v.Ended, v.Speed = false, 1 })
	d.greeting = "" // it has gone to standard error
	return drawPicture(d.flags.screenshot, d.flags.size, func(w fyne.Window) func(time.Time) { return d.furnish(w, true).screen.Tick })
}
