package handover

import (
	"context"
	"io/fs"
	"slices"
	"testing"

	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/test"
	"fyne.io/fyne/v2/widget"

	"pulsescope/ui"
	"pulsescope/ui/view"
)

func TestSpansAreWithinTheRecordAndDiffer(t *testing.T) {
	rec := &view.Record{Summary: view.Summary{LengthS: 1000}}
	got := spansOf(Subject{Record: rec, Spans: []Span{{"Same", rec.Whole()}, {"Waves", view.Span{FromS: 995, ToS: 1005}}}})
	want := []Span{{"All", rec.Whole()}, {"Waves", view.Span{FromS: 995, ToS: 1000}}, {"The last 10 minutes", view.Span{FromS: 400, ToS: 1000}}}
	if !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}

// crowded is a folder that already has an export.
type crowded struct{ asked []Request }

func (*crowded) Paper() string                     { return "a4" }
func (*crowded) Name(*view.Record, Request) string { return "out.csv" }

func (c *crowded) Write(_ context.Context, _ *view.Record, r Request, path string, _ func(float64)) (paths, warnings []string, err error) {
	c.asked = append(c.asked, r)
	if !r.Replace {
		return nil, nil, fs.ErrExist
	}
	return []string{path}, nil, nil
}

func TestFilesAreReplacedOnlyOnceAgreed(t *testing.T) {
	window, writer := test.NewTempApp(t).NewWindow(""), &crowded{}
	frame := ui.NewFrame(window, container.NewStack(), container.NewStack())
	frame.Show()
	Pages{frame, writer}.write(&view.Record{}, Request{Format: "csv", Anonymous: true}, "out.csv")
	ui.WaitForBackground()
	if len(writer.asked) != 1 || writer.asked[0].Replace {
		t.Fatalf("before any answer: %+v", writer.asked)
	}
	for _, o := range test.LaidOutObjects(window.Content()) {
		if b, ok := o.(*widget.Button); ok && b.Text == "Replace" {
			test.Tap(b)
		}
	}
	ui.WaitForBackground()
	if want := (Request{Format: "csv", Anonymous: true, Replace: true}); len(writer.asked) != 2 || writer.asked[1] != want {
		t.Errorf("after the answer: %+v", writer.asked)
	}
}
