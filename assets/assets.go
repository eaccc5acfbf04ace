// Package assets holds what ships beside the code: the icon, the udev rule, the
// reference firmware, and what the packages are made of.
package assets

import (
	_ "embed" // for the icon
	"slices"
)

//go:embed icon.png
var icon []byte

// Icon is the program's icon, as a PNG.
func Icon() []byte { return slices.Clone(icon) }
