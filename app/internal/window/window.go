// Package window puts a bed or a station in a Fyne window, or in a screenshot.
package window

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image/png"
	"os"
	"runtime"
	"runtime/debug"
	"sync"
	"time"

	"fyne.io/fyne/v2"
	fyneapp "fyne.io/fyne/v2/app"
	"fyne.io/fyne/v2/driver/software"
	"fyne.io/fyne/v2/test"
	"github.com/go-gl/glfw/v3.3/glfw"

	_ "pulsescope/app/internal/locale" // must load before Fyne
	"pulsescope/app/internal/release"
	"pulsescope/assets"
	"pulsescope/ui"
)

// Options are the size of a window or a screenshot, and whether it fills the screen.
type Options struct {
	Width, Height float32
	FullScreen    bool
}

func hasDisplay() bool { return runtime.GOOS != "linux" || os.Getenv("DISPLAY") != "" }

// openWindow makes the program's one real window.
func openWindow(title string, o Options) (fyne.Window, error) {
	if !hasDisplay() {
		return nil, errors.New("there is no display (DISPLAY is not set); --headless and --screenshot need none")
	}
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(40) // the heap is small, so collecting sooner costs little
	}
	fyneapp.SetMetadata(fyne.AppMetadata{
		ID: release.AppID, Name: "Pulsescope", Version: release.Version, Icon: fyne.NewStaticResource("icon.png", assets.Icon()),
		Migrations: map[string]bool{"fyneDo": true},
	})
	w, err := connectWindow(title)
	if err != nil {
		return nil, err
	}
	// Fyne uses neither buffer, yet clears one for every frame: a tenth of its cost without a graphics card.
	glfw.WindowHint(glfw.DepthBits, 0)
	glfw.WindowHint(glfw.StencilBits, 0)
	w.SetMaster()
	w.Resize(fyne.NewSize(o.Width, o.Height))
	return w, nil
}

// connectWindow makes an error of GLFW's panic when the display does not answer.
func connectWindow(title string) (_ fyne.Window, err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case *glfw.Error:
			err = fmt.Errorf("the display %s cannot be opened; --headless and --screenshot need none", os.Getenv("DISPLAY"))
		default:
			panic(cause)
		}
	}()
	return fyneapp.NewWithID(release.AppID).NewWindow(title), nil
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
		stayAwake := keepAwake() // a dark screen shows no alarm
		ui.Animate(func(now time.Time) {
			stayAwake(now)
			if ctx.Err() != nil {
				quit()
			} else {
				tick(now)
			}
		})
	})
	w.ShowAndRun()
}

// drawPicture draws what fill puts in a window to a PNG file, with no display.
func drawPicture(path string, o Options, fill func(fyne.Window) (tick func(time.Time))) error {
	offscreen := test.NewApp()
	defer offscreen.Quit()
	w := offscreen.NewWindow("")
	tick := fill(w)
	w.Resize(fyne.NewSize(o.Width, o.Height))
	// The theme, the layout and the figures each follow from the one before. The
	// moment is one at which flashing alarms are lit.
	for range 4 {
		tick(time.Now().Truncate(2 * time.Second))
		ui.WaitForBackground()
	}
	var out bytes.Buffer
	if err := png.Encode(&out, software.RenderCanvas(w.Canvas(), offscreen.Settings().Theme())); err != nil {
		return err
	}
	return os.WriteFile(path, out.Bytes(), 0o600)
}
