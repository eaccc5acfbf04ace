package widgets

import (
	"image"
	"image/draw"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
)

// sliceWidth is in pixels. Narrower slices fit a trace more closely, but each is a
// call to the graphics driver.
const sliceWidth = 24

// rows are those of a column that have ink, from top up to bottom.
type rows struct{ top, bottom int }

// slicedPicture shows a picture as upright slices, each cut down to its ink. With
// no graphics card a frame costs as much as the area that pictures cover, and most
// of a lane is bare; and only the slices that changed are sent again.
type slicedPicture struct {
	box    *fyne.Container
	slices []*slice
	ink    []rows // by column
}

type slice struct {
	*canvas.Raster
	part *image.RGBA
}

func (p *slicedPicture) reset(width int) {
	p.slices, p.ink, p.box.Objects = nil, make([]rows, width), nil
	for x := 0; x < width; x += sliceWidth {
		s := &slice{part: image.NewRGBA(image.Rect(0, 0, 1, 1))}
		s.Raster = canvas.NewRaster(func(int, int) image.Image { return s.part })
		s.ScaleMode, s.Hidden = canvas.ImageScalePixels, true
		p.slices, p.box.Objects = append(p.slices, s), append(p.box.Objects, s.Raster)
	}
	canvas.Refresh(p.box)
}

// show takes count columns from the picture, starting at first and wrapping around.
func (p *slicedPicture) show(picture *image.RGBA, first, count int, pixelsPerUnit float32) {
	width := len(p.ink)
	for i, s := range p.slices {
		left, right := i*sliceWidth, min(width, (i+1)*sliceWidth)
		if holdsFirst := first >= left && first < right; !holdsFirst && (left-first+width)%width >= count {
			continue
		}
		var inked image.Rectangle
		for _, r := range p.ink[left:right] {
			inked = inked.Union(image.Rect(left, r.top, right, r.bottom))
		}
		s.Hidden = inked.Empty()
		if size := 4 * inked.Dx() * inked.Dy(); size > cap(s.part.Pix) {
			s.part.Pix = make([]uint8, size)
		}
		s.part.Pix, s.part.Stride, s.part.Rect = s.part.Pix[:4*inked.Dx()*inked.Dy()], 4*inked.Dx(), image.Rectangle{Max: inked.Size()}
		draw.Draw(s.part, s.part.Rect, picture, inked.Min, draw.Src)
		s.Move(fyne.NewPos(float32(inked.Min.X)/pixelsPerUnit, float32(inked.Min.Y)/pixelsPerUnit))
		s.Resize(fyne.NewSize(float32(inked.Dx())/pixelsPerUnit, float32(inked.Dy())/pixelsPerUnit))
		s.Refresh()
	}
}
