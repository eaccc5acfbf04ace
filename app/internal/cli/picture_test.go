package cli

import (
	"image"
	"image/color"
)

// Places and colours on the screen at 1280x800.
var (
	laneArea = image.Rect(0, 70, 930, 250)
	rateArea = image.Rect(950, 80, 1280, 205)
	cyan     = color.RGBA{0x2F, 0xD4, 0xF0, 0xFF}
	panel    = color.RGBA{0x0F, 0x15, 0x1C, 0xFF}
)

func count(picture image.Image, area image.Rectangle, want color.RGBA) (pixels int) {
	for y := area.Min.Y; y < area.Max.Y; y++ {
		for x := area.Min.X; x < area.Max.X; x++ {
			if color.RGBAModel.Convert(picture.At(x, y)) == want {
				pixels++
			}
		}
	}
	return pixels
}

// showsPulse looks for a trace and a large number in the pulse's colour.
func showsPulse(picture image.Image) bool {
	return count(picture, laneArea, cyan) > 500 && count(picture, rateArea, cyan) > 1500
}
