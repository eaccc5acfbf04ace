//go:build !linux

package window

import (
	"time"

	"fyne.io/fyne/v2"
)

// keepAwake stops the screen from blanking. Only Linux needs a call with each frame.
func keepAwake() func(now time.Time) {
	fyne.CurrentApp().Driver().SetDisableScreenBlanking(true)
	return func(time.Time) {}
}
