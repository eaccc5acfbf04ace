package handover

import (
	"context"
	"fmt"
	"image"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"pulsescope/ui"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// Printer is a [Writer] that can also show a report and print it. Its methods are
// called off the UI thread.
type Printer interface {
	Render(ctx context.Context, rec *view.Record, r Request, progress func(share float64)) (pdf []byte, err error)
	// Pictures has one for each page. It gives none if it has shown the file in another program instead.
	Pictures(ctx context.Context, pdf []byte, widthPx int) ([]image.Image, error)
	// Print says where the pages went.
	Print(ctx context.Context, pdf []byte) (outcome string, err error)
}

func (p Pages) preview(printer Printer, rec *view.Record, request Request) {
	var pdf []byte
	var pages []image.Image
	widthPx := int(widgets.Px(previewWidth) * p.Frame.Window().Canvas().Scale())
	p.Frame.Work("Making the preview", func(ctx context.Context, progress func(float64)) (err error) {
		pdf, err = printer.Render(ctx, rec, request, progress)
		if err == nil {
			pages, err = printer.Pictures(ctx, pdf, widthPx)
		}
		return err
	}, func(err error) {
		if err != nil {
			p.Frame.ShowMessage("No preview", err.Error())
		} else if len(pages) > 0 {
			p.showPages(pages, func() { p.print(printer, pdf) })
		}
	})
}

// previewWidth fits the narrowest page, and makes small print readable.
const previewWidth = 760

func (p Pages) showPages(pages []image.Image, print func()) {
	shown, number := 0, widget.NewLabel("")
	picture := &canvas.Image{FillMode: canvas.ImageFillContain}
	size := pages[0].Bounds().Size()
	scroll := container.NewVScroll(container.NewCenter(widgets.Sized(previewWidth, previewWidth*float32(size.Y)/float32(size.X), picture)))
	turn := func(by int) {
		shown = max(0, min(len(pages)-1, shown+by))
		picture.Image = pages[shown]
		picture.Refresh()
		number.SetText(fmt.Sprintf("Page %d of %d", shown+1, len(pages)))
		scroll.ScrollToTop()
	}
	turn(0)
	button := func(b *widget.Button) fyne.CanvasObject { return widgets.Sized(140, 46, b) }
	p.Frame.Open(ui.Page{Title: "Preview", Personal: true, Content: container.NewBorder(nil, container.NewHBox(
		button(widgets.Primary("Print", print)), button(widget.NewButton("Previous", func() { turn(-1) })), button(widget.NewButton("Next", func() { turn(1) })), number),
		nil, nil, scroll)})
}

func (p Pages) print(printer Printer, pdf []byte) {
	var outcome string
	p.Frame.Work("Printing", func(ctx context.Context, _ func(float64)) (err error) {
		outcome, err = printer.Print(ctx, pdf)
		return err
	}, func(err error) {
		if err != nil {
			p.Frame.ShowMessage("Nothing was printed", err.Error())
		} else {
			p.Frame.Notify(outcome)
		}
	})
}
