package record_test

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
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
	endS        float64   // of its last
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
			c.startsS, c.endS = append(c.startsS, b.StartS), b.EndS()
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

// write saves content under the name, in dir.
func write(t testing.TB, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	// Overwriting a file waits for the disk on ext4, which would starve the fuzzers.
	_ = os.Remove(path)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func temp(t testing.TB, name, content string) string {
	t.Helper()
	return write(t, t.TempDir(), name, content)
}

// summary spells a short recording as "name/unit/kind@rate[samples]" for each channel.
func (c contents) summary() string {
	var parts []string
	for i, ch := range c.channels {
		parts = append(parts, fmt.Sprintf("%s/%s/%s@%.5g%.6g", ch.Name, ch.Unit, ch.Kind, ch.RateHz, c.samples[i]))
	}
	return strings.Join(parts, " ")
}

func wantContents(t *testing.T, got contents, summary, warning string) {
	t.Helper()
	if got.summary() != summary {
		t.Errorf("got  %s\nwant %s", got.summary(), summary)
	}
	if !strings.Contains(got.warnings, warning) || warning == "" && got.warnings != "" {
		t.Errorf("warnings %q, want %q", got.warnings, warning)
	}
}

func wantError(t *testing.T, err error, path, cause string) {
	t.Helper()
	if err == nil || !strings.HasPrefix(err.Error(), path+": ") || !strings.Contains(err.Error(), cause) {
		t.Errorf("got error %v, want one that names the file and %q", err, cause)
	}
}
