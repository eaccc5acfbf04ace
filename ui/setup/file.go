package setup

import (
	"context"
	"errors"
	"path/filepath"
	"slices"

	"pulsescope/acquisition/record"
	"pulsescope/ui/view"
)

// Previewer is what [Sources] may also be, to show a file before it is played.
type Previewer interface {
	// Preview's error may be [record.ErrNoRate], with the columns all the same.
	// With [errors.ErrUnsupported] the file is left to Probe.
	Preview(path string, o record.Options) (view.FilePreview, error)
}

// FileTask is something else to do with a file than play it.
type FileTask struct {
	Label string
	Do    func(path string, o record.Options)
}

type openedFile struct {
	path    string
	options record.Options
	view.FilePreview
	speed   float64
	offered bool
}

// OpenFile plays a recording, after asking for whatever it does not state.
func (c *Chooser) OpenFile(path string) {
	c.probe(openedFile{path: filepath.FromSlash(path), speed: 1})
}

// Offer is OpenFile, but lets the user choose what to do with the file.
func (c *Chooser) Offer(path string) {
	c.probe(openedFile{path: filepath.FromSlash(path), speed: 1, offered: true})
}

// probe plays a file whose names say all, and otherwise shows it first.
func (c *Chooser) probe(file openedFile) {
	c.frame.Work("Opening "+filepath.Base(file.path), func(context.Context, func(float64)) (err error) {
		file.FilePreview, err = c.preview(file)
		return err
	}, func(err error) {
		judged := slices.ContainsFunc(file.Columns, func(c record.Column) bool { return c.Judged })
		switch {
		case errors.Is(err, record.ErrNoRate):
			c.askRate(file)
		case err != nil:
			c.frame.ShowMessage("Cannot read the file", err.Error())
		case file.Beats != nil:
			c.showBeats(file)
		case file.Usable && !judged && !file.offered && c.frame.Snapshot().Origin != view.Boards:
			c.play(file)
		default:
			c.showFile(file)
		}
	})
}

func (c *Chooser) preview(file openedFile) (p view.FilePreview, err error) {
	if previewer, ok := c.sources.(Previewer); ok {
		p, err = previewer.Preview(file.path, file.options)
		if !errors.Is(err, errors.ErrUnsupported) {
			return p, err
		}
	}
	channels, usable, err := c.sources.Probe(file.path, file.options)
	for i, channel := range channels {
		p.Columns = append(p.Columns, record.Column{Channel: channel, Number: i + 1})
	}
	p.Usable = usable
	return p, err
}

func (c *Chooser) play(file openedFile) {
	c.playing = &file
	c.leaving(func() error { return c.sources.Replay(file.path, file.options, file.speed) })
}
