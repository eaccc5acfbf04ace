package ui

import (
	"testing"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/test"
	"fyne.io/fyne/v2/widget"

	"pulsescope/ui/view"
)

func TestListThatGrowsMovesWhatIsBelowIt(t *testing.T) {
	w := test.NewTempApp(t).NewWindow("")
	f := NewFrame(w, container.NewStack(), nil)
	w.Resize(fyne.NewSize(1280, 800))
	list, below := container.NewVBox(), widget.NewLabel("below")
	f.Open(f.Tabs("Setup", "", Tab{"Sources", func(*Frame) Page {
		return Page{
			Content: container.NewVScroll(container.NewVBox(list, below)),
			Refresh: func(*view.Snapshot) { list.Add(widget.NewLabel("port")) },
		}
	}}))
	for s := range 30 {
		f.Draw(&view.Snapshot{}, Header{}, time.Unix(int64(s), 0))
		if top, need := below.Position().Y, list.MinSize().Height; top < need {
			t.Fatalf("%d rows need %v, and what is below starts at %v", len(list.Objects), need, top)
		}
	}
}
