package record_test

import (
	"errors"
	"io"
	"math"
	"strings"
	"testing"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
)

type contents struct {
	channels    []acquisition.Channel
	samples     [][]float64
	startsS     []float64 // of the first channel's blocks
	annotations []record.Annotation
	warnings    string
	start       time.Time
}

// read takes in a file, or its first two million samples, and checks the promises
// that every stream and every error makes.
func read(t testing.TB, path string, options record.Options) (c contents, err error) {
	t.Helper()
	defer func() {
		if err != nil && strings.ContainsAny(err.Error(), "\r\n") {
			t.Errorf("error of several lines: %q", err)
		}
	}()
	r, err := record.Open(path, options)
	if err != nil {
		return c, err
	}
	defer r.Close()
	c.channels, c.start = r.Channels(), r.Start()
	c.samples = make([][]float64, len(c.channels))
	endS := make([]float64, len(c.channels))
	for n, total := 0, 0; total < 2e6; n++ {
		b, err := r.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return c, err
		}
		id := b.Channel.ID
		if (n < len(c.channels)) != (len(b.Samples) == 0) {
			t.Fatalf("block %d has %d samples", n, len(b.Samples))
		}
		if !(b.RateHz > 0 && b.StartS > endS[id]-0.5/b.RateHz) || !(r.Progress() >= 0 && r.Progress() <= 1) {
			t.Fatalf("block at %g s, %g Hz follows %g s; progress %g", b.StartS, b.RateHz, endS[id], r.Progress())
		}
		for _, v := range b.Samples {
			if math.IsInf(v, 0) {
				t.Fatal("infinite sample")
			}
		}
		if id == 0 && len(b.Samples) > 0 {
			c.startsS = append(c.startsS, b.StartS)
		}
		endS[id], total = b.EndS(), total+len(b.Samples)
		c.samples[id] = append(c.samples[id], b.Samples...)
	}
	c.annotations, c.warnings = r.Annotations(), strings.Join(r.Warnings(), "\n")
	return c, nil
}

func mustRead(t testing.TB, path string, options record.Options) contents {
	t.Helper()
	c, err := read(t, path, options)
	if err != nil {
		t.Fatal(err)
	}
	return c
}
