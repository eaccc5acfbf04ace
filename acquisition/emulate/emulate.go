// Package emulate plays a stream as a serial board on a pseudo-terminal,
// handshake included, so that the real port code can be tried without hardware.
package emulate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"pulsescope/acquisition"
	"pulsescope/acquisition/board"
)

// Terminal is a pseudo-terminal with a board at its far end.
type Terminal struct {
	board    string
	linkPath string
	pty      *pseudoTerminal
}

// Open makes a terminal for the named board. With no name, Play picks one that
// carries its source. If linkPath is not empty, it is a symbolic link to the
// terminal until Close; it may replace an earlier link, but nothing else.
func Open(boardName, linkPath string) (*Terminal, error) {
	if boardName != "" {
		if _, err := board.Named(boardName); err != nil {
			return nil, err
		}
	}
	pty, err := openPseudoTerminal()
	if err != nil {
		return nil, fmt.Errorf("opening a pseudo-terminal: %w", err)
	}
	if linkPath != "" {
		if err := link(pty.path, linkPath); err != nil {
			return nil, errors.Join(err, pty.Close())
		}
	}
	return &Terminal{board: boardName, linkPath: linkPath, pty: pty}, nil
}

func link(target, path string) error {
	if info, err := os.Lstat(path); err == nil {
		if info.Mode()&fs.ModeSymlink == 0 {
			return fmt.Errorf("%s exists and is not a symbolic link: choose another path", path)
		}
		if err := os.Remove(path); err != nil {
			return err
		}
	}
	return os.Symlink(target, path)
}

// Path is the serial port to open.
func (t *Terminal) Path() string { return t.pty.path }

// Play sends src, which must be paced, until it ends or ctx is done; neither is
// an error. Like a real board it never waits for a reader. It leaves src open.
func (t *Terminal) Play(ctx context.Context, src acquisition.Source) error {
	return Play(ctx, t.board, src, t.pty)
}

// Close unplugs the board. Call it after Play has returned.
func (t *Terminal) Close() error {
	var err error
	// Another terminal may have taken the link over.
	if target, _ := os.Readlink(t.linkPath); target == t.pty.path {
		err = os.Remove(t.linkPath)
	}
	return errors.Join(err, t.pty.Close())
}

// Plan is how a board plays a source.
type Plan struct {
	Board board.Descriptor
	// Carried is the channels sent, at the board's rates and under the
	// source's names. LeftOut is those the board has no place for.
	Carried, LeftOut []acquisition.Channel

	layout *board.Layout
	feeds  []int // for each signal, its place in Carried, or -1
	source []acquisition.Channel
}

// NewPlan says what the named board makes of a source's channels. With no name
// it takes Arduino text for a lone pulse wave, and otherwise the Pulsescope
// protocol, which carries everything. It fails if no wave would be sent.
func NewPlan(boardName string, source []acquisition.Channel) (Plan, error) {
	if boardName == "" {
		boardName = "pulsescope"
		if len(source) == 1 && source[0].Kind == acquisition.Pulse {
			boardName = "arduino"
		}
	}
	d, err := board.Named(boardName)
	if err != nil {
		return Plan{}, err
	}
	p := Plan{Board: d, layout: d.Emulation.Layout(source), LeftOut: slices.Clone(source)}
	for _, s := range p.layout.Signals {
		i := slices.IndexFunc(p.LeftOut, func(c acquisition.Channel) bool {
			return c.Kind == s.Kind && (s.Kind != acquisition.Other || c.Name == s.Name)
		})
		if i < 0 {
			p.feeds = append(p.feeds, -1)
			continue
		}
		c := p.LeftOut[i]
		p.feeds, p.source = append(p.feeds, len(p.Carried)), append(p.source, c)
		c.RateHz = p.layout.RateHz * float64(s.PerFrame)
		p.Carried, p.LeftOut = append(p.Carried, c), slices.Delete(p.LeftOut, i, i+1)
	}
	if !slices.ContainsFunc(p.source, isWave) {
		return Plan{}, fmt.Errorf("board %s carries %s, and the source has no such wave", d.Name, kindsOf(d))
	}
	return p, nil
}

// isWave tells a wave from a number that changes now and then.
func isWave(c acquisition.Channel) bool {
	return c.Kind != acquisition.SpO2 && c.Kind != acquisition.Temperature && c.RateHz >= 5
}

// Carries returns the kinds of channel that a board has a place for, each with
// the rate it is sent at: 0 where the board follows the source.
func Carries(boardName string) ([]acquisition.Channel, error) {
	d, err := board.Named(boardName)
	if err != nil {
		return nil, err
	}
	return carries(d), nil
}

func carries(d board.Descriptor) []acquisition.Channel {
	var offered, carried []acquisition.Channel
	for _, kind := range []acquisition.Kind{
		acquisition.Pulse, acquisition.ECG, acquisition.PCG, acquisition.Resp, acquisition.Cavity, acquisition.SpO2,
		acquisition.Temperature, acquisition.CavityTemperature, acquisition.AmbientPressure, acquisition.WallStrain,
	} {
		offered = append(offered, acquisition.Channel{Kind: kind, RateHz: 100})
	}
	layout := d.Emulation.Layout(offered)
	follows := len(d.Emulation.Layout(nil).Signals) == 0
	for _, s := range layout.Signals {
		c := acquisition.Channel{ID: len(carried), Name: cmp.Or(s.Name, string(s.Kind)), Kind: s.Kind}
		if !follows {
			c.RateHz = layout.RateHz * float64(s.PerFrame)
		}
		if s.Kind != acquisition.Other {
			carried = append(carried, c)
		}
	}
	return carried
}

func kindsOf(d board.Descriptor) string {
	var kinds []string
	for _, c := range carries(d) {
		kinds = append(kinds, string(c.Kind))
	}
	return strings.Join(kinds, ", ")
}

// Play is [Terminal.Play] on any wire whose Read and Write never wait.
func Play(ctx context.Context, boardName string, src acquisition.Source, wire io.ReadWriter) error {
	var announced []acquisition.Channel
	var p *player
	for ctx.Err() == nil {
		b, err := src.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		if p == nil {
			if !slices.ContainsFunc(announced, func(c acquisition.Channel) bool { return c.ID == b.Channel.ID }) {
				announced = append(announced, b.Channel)
			}
			if len(b.Samples) == 0 {
				continue
			}
			plan, err := NewPlan(boardName, announced)
			if err != nil {
				return err
			}
			p = newPlayer(plan, b.StartS)
		}
		if err := p.play(b, wire); err != nil {
			return fmt.Errorf("playing board %s: %w", p.plan.Board.Name, err)
		}
	}
	return nil
}
