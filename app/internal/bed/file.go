package bed

import (
	"errors"
	"fmt"
	"path/filepath"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/acquisition/session"
	"pulsescope/app/internal/bedside"
	"pulsescope/app/internal/feed"
	"pulsescope/ui/view"
)

// ReplayedFile is a file that is playing, and how it is read.
type ReplayedFile struct {
	Path    string
	Options record.Options
}

// Replayed is the file that is playing, or nil.
func (c *Controller) Replayed() *ReplayedFile { return c.replayed.Load() }

// Replay implements [setup.Sources].
func (c *Controller) Replay(path string, o record.Options, speed float64) error {
	if feed.ListsBeats(path, o) {
		return fmt.Errorf("%s: it holds beat intervals and no wave to play; `pulsescope analyze` and `pulsescope report` read it", path)
	}
	file, err := feed.Open(path, o)
	if err != nil {
		return err
	}
	if err := feed.RequireSignals(file, path); err != nil {
		return errors.Join(err, file.Close())
	}
	origin := view.Replay
	if feed.IsDemo(file) {
		origin = view.Demo
	}
	c.Play(c.options.Overrides.Over(file), bedside.Input{Origin: origin, Name: filepath.Base(path), Speed: speed, Start: file.Start()})
	c.replayed.Store(&ReplayedFile{path, o})
	return nil
}

// Probe implements [setup.Sources].
func (*Controller) Probe(path string, o record.Options) ([]acquisition.Channel, bool, error) {
	file, err := feed.Open(path, o)
	if err != nil {
		return nil, false, err
	}
	return file.Channels(), feed.Analysable(file.Channels()), file.Close()
}

// Preview implements [setup.Previewer].
func (*Controller) Preview(path string, o record.Options) (p view.FilePreview, err error) {
	if r, err := session.Open(path); err == nil {
		return p, errors.Join(r.Close(), errors.ErrUnsupported)
	}
	if feed.ListsBeats(path, o) {
		p.Beats, p.Warnings, err = record.ReadBeats(path)
		return p, err
	}
	p.Columns, p.Warnings, err = record.Preview(path, o)
	for _, c := range p.Columns {
		p.Usable = p.Usable || feed.Analysable([]acquisition.Channel{c.Channel})
	}
	return p, err
}
