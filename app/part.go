package app

import (
	"github.com/spf13/cobra"

	"pulsescope/ui"
	"pulsescope/ui/monitor"
	"pulsescope/ui/setup"
)

// part is a piece of the product that joins the command line, the running
// monitor and its window. Any of its functions may be nil.
type part struct {
	// commands adds its commands to root, and its flags to root and the others.
	commands func(root *cobra.Command)
	// attach joins the monitor before any source starts. detach is called after
	// the last has stopped.
	attach func(d *desk) (detach func(), err error)
	// furnish adds to the window, on Fyne's thread.
	furnish func(d *desk, w *furniture)
}

// furniture is what the parts put in the monitor's window.
type furniture struct {
	screen  *monitor.Screen
	frame   *ui.Frame
	chooser *setup.Chooser
	// tasks are buttons, and setupTabs pages under Setup.
	tasks     []ui.Action
	setupTabs []ui.Tab
}

// newParts makes the parts afresh for one run of the program. They attach in this
// order: the profiles are in force before a session is resumed, and the ward
// fills in from the session.
func newParts() []part {
	return []part{valvePart(), cavityPart(), sessionPart(), reportPart(), wardPart()}
}
