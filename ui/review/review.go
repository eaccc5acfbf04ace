// Package review shows what has been recorded: the list of sessions, and one
// record's trends, alarms and waves, with calipers and notes. Its pages open in
// the monitor's frame, so monitoring goes on beside them.
package review

import (
	"context"
	"path/filepath"
	"strings"

	"pulsescope/acquisition/record"
	"pulsescope/ui"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

// Library has the sessions. Only Recording is called on the UI thread.
type Library interface {
	// Sessions lists them, newest first, and names their folder.
	Sessions(ctx context.Context) (list []view.Summary, dir string, err error)
	// Open gives the record of a session, or of any other recording by analysing it.
	Open(ctx context.Context, path string, o record.Options, progress func(share float64)) (*view.Record, error)
	// Recording is the path of the session being written, or empty.
	Recording() string
}

// InView is what the page of a record shows.
type InView struct {
	// Trends is the span of the time line: all the record, unless it was narrowed.
	Trends view.Span
	Waves  view.Span
}

// Button is something more to do with the record under review. The record stays
// open for as long as any page that Do opens.
type Button struct {
	Label string
	Do    func(rec *view.Record, shown InView)
	// Shown, if set, says whether a record has the button.
	Shown func(rec *view.Record) bool
}

// Reviewer opens the pages of review.
type Reviewer struct {
	Frame   *ui.Frame
	Library Library
	Buttons []Button
	// OtherFile, if set, is given a picked recording that cannot be opened
	// without asking more, such as its sample rate.
	OtherFile func(path string)
	// Noted, if set, is told of each note on the session that is being recorded.
	Noted func(view.Event)
	// Housekeeping, if set, lets the list delete sessions.
	Housekeeping Housekeeping
}

// Open reviews a session or any other recording.
func (r *Reviewer) Open(path string, o record.Options) { r.open(path, o, r.show, r.refuse) }

// With opens a file as Open does, for something other than review. Whatever use
// starts must call done once it no longer needs the record.
func (r *Reviewer) With(path string, o record.Options, use func(rec *view.Record, done func())) {
	r.open(path, o, func(rec *view.Record) { use(rec, func() { release(rec) }) },
		func(err error) { r.Frame.ShowMessage("Cannot open the file", err.Error()) })
}

func (r *Reviewer) show(rec *view.Record) {
	r.Frame.Open(newPage(r, rec).build())
	if len(rec.Warnings) > 0 {
		r.Frame.ShowMessage("About "+filepath.Base(rec.Path), strings.Join(rec.Warnings, "\n"))
	}
}

func (r *Reviewer) refuse(err error) { r.Frame.ShowMessage("Cannot review the file", err.Error()) }

func (r *Reviewer) open(path string, o record.Options, opened func(*view.Record), failed func(error)) {
	var rec *view.Record
	taken := false
	r.Frame.Work("Opening "+filepath.Base(path), func(ctx context.Context, progress func(float64)) (err error) {
		rec, err = r.Library.Open(ctx, path, o, progress)
		if err == nil {
			// It may be cancelled between now and the next frame.
			context.AfterFunc(ctx, func() {
				widgets.Later(func() {
					if !taken {
						release(rec)
					}
				})
			})
		}
		return err
	}, func(err error) {
		taken = true
		if err != nil {
			failed(err)
		} else {
			opened(rec)
		}
	})
}

// release closes a record, which may have a large file to remove.
func release(rec *view.Record) {
	widgets.Background(func() func() {
		_ = rec.Close() // it was only read
		return func() {}
	})
}
