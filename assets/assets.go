// Package assets holds what ships beside the code: the icon, the udev rule and
// the reference firmware.
package assets

import (
	_ "embed" // for the icon
	"slices"
)

//go:embed icon.png
var icon []byte

// Icon is the program's icon, as a PNG.
func Icon() []byte { return slices.Clone(icon) }
