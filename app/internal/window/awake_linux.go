package window

// #cgo LDFLAGS: -lX11
// #include <X11/Xlib.h>
import "C"

import (
	"os"
	"time"

	"fyne.io/fyne/v2"
)

// keepAwake stops the screen from blanking, for as long as the function that it
// returns is called with each frame. It asks the desktop, if there is one, and
// restarts X's own idle time, which is all that a bare X server goes by.
func keepAwake() func(now time.Time) {
	const every = 20 * time.Second
	if os.Getenv("DBUS_SESSION_BUS_ADDRESS") != "" {
		fyne.CurrentApp().Driver().SetDisableScreenBlanking(true)
	}
	display := C.XOpenDisplay(nil)
	var due time.Time
	return func(now time.Time) {
		if display != nil && now.After(due) {
			due = now.Add(every)
			C.XResetScreenSaver(display)
			C.XFlush(display)
		}
	}
}
