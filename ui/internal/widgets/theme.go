// Package widgets holds the theme and the widgets that the screens are built from.
// Sizes are given as at 1280x800, and grow with the window. Unless it says
// otherwise, everything here belongs to the UI thread.
package widgets

import (
	"image/color"
	"math"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"pulsescope/ui/internal/palette"
)

// Finger is the least height of anything that is tapped, whatever the zoom: 7 mm
// on a 7-inch screen of 800x480.
const Finger = 36

// lineHeight is that of a line of ordinary text.
const lineHeight = 20

type darkTheme struct{ zoom float32 }

// Theme is the product's theme for a window of the given size.
func Theme(window fyne.Size) fyne.Theme {
	zoom := math.Floor(float64(min(window.Width/1280, window.Height/800))*20+0.5) / 20
	return darkTheme{float32(max(0.7, zoom))}
}

// Px turns a size at 1280x800 into one for this window.
func Px(size float32) float32 {
	if t, ok := fyne.CurrentApp().Settings().Theme().(darkTheme); ok {
		return size * t.zoom
	}
	return size
}

var themeColours = map[fyne.ThemeColorName]color.Color{
	theme.ColorNameBackground:          palette.Background,
	theme.ColorNameOverlayBackground:   palette.Panel,
	theme.ColorNameMenuBackground:      palette.Control,
	theme.ColorNameHeaderBackground:    palette.Control,
	theme.ColorNameButton:              palette.Control,
	theme.ColorNameDisabledButton:      palette.Panel,
	theme.ColorNameDisabled:            color.NRGBA{R: 0x62, G: 0x6E, B: 0x7B, A: 0xFF},
	theme.ColorNameInputBackground:     palette.Control,
	theme.ColorNameInputBorder:         color.NRGBA{R: 0x4A, G: 0x58, B: 0x68, A: 0xFF},
	theme.ColorNameSeparator:           palette.Grid,
	theme.ColorNameForeground:          palette.Text,
	theme.ColorNameForegroundOnPrimary: palette.Black,
	theme.ColorNamePlaceHolder:         palette.Dim,
	theme.ColorNamePrimary:             palette.Pulse,
	theme.ColorNameError:               palette.Bad,
	theme.ColorNameWarning:             palette.Caution,
	theme.ColorNameSuccess:             palette.Good,
	theme.ColorNameSelection:           palette.Accent,
	// A dialog's shade is light, so that the alarms behind it keep their colours.
	theme.ColorNameShadow: color.NRGBA{A: 0x30},
}

func (darkTheme) Color(name fyne.ThemeColorName, _ fyne.ThemeVariant) color.Color {
	if c, ok := themeColours[name]; ok {
		return c
	}
	return theme.DefaultTheme().Color(name, theme.VariantDark)
}

func (darkTheme) Font(s fyne.TextStyle) fyne.Resource     { return theme.DefaultTheme().Font(s) }
func (darkTheme) Icon(n fyne.ThemeIconName) fyne.Resource { return theme.DefaultTheme().Icon(n) }

func (t darkTheme) Size(name fyne.ThemeSizeName) float32 {
	switch name {
	case theme.SizeNameText:
		return 15 * t.zoom
	case theme.SizeNameInnerPadding:
		return max(10*t.zoom, (Finger-lineHeight*t.zoom)/2)
	case theme.SizeNameInputRadius, theme.SizeNameSelectionRadius:
		return 0 // a square corner is also much cheaper without a graphics card
	}
	return theme.DefaultTheme().Size(name) * t.zoom
}
