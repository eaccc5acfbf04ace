package export

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"pulsescope/app/internal/disk"
)

// batch is a job's files. They are written under no name, or else a hidden one,
// and get their own only once all are whole.
type batch struct {
	replace bool
	source  string // the recording, which is never replaced
	files   []*output
}

// output is a buffered file. It keeps its first error for the batch to report.
type output struct {
	*bufio.Writer
	path string
	file *os.File
	// hidden is its name meanwhile, if it has one.
	hidden string
}

// Check refuses a path that a job may not write to. Write checks again; this
// saves analysing a long recording in vain.
func Check(path, source string, replace bool) error {
	info, err := os.Stat(path)
	if err == nil && info.IsDir() {
		return nil
	}
	return (&batch{replace: replace, source: source}).check(path)
}

func (b *batch) check(path string) error {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		if _, err := os.Stat(filepath.Dir(path)); err != nil {
			return fmt.Errorf("%s: there is no folder %s", path, filepath.Dir(path))
		}
		return nil
	case err != nil:
		return writeError(path, err)
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s: it is not a plain file; give another name", path)
	case b.isSource(info):
		return fmt.Errorf("%s: this is the recording itself; give another name", path)
	case !b.replace:
		return fmt.Errorf("%s: %w", path, fs.ErrExist)
	}
	return nil
}

// isSource knows that a WFDB record is opened by any of its files, or by its name.
func (b *batch) isSource(info fs.FileInfo) bool {
	stem := b.source
	if extension := filepath.Ext(stem); extension == ".hea" || extension == ".dat" || extension == ".mat" {
		stem = strings.TrimSuffix(stem, extension)
	}
	for _, path := range []string{b.source, stem + ".hea", stem + ".dat"} {
		if source, err := os.Stat(path); err == nil && os.SameFile(source, info) {
			return true
		}
	}
	return false
}

// create starts a file that only its owner can read.
func (b *batch) create(path string) (*output, error) {
	if err := b.check(path); err != nil {
		return nil, err
	}
	out := &output{path: path}
	var err error
	out.file, err = disk.CreateUnnamed(filepath.Dir(path))
	if err != nil {
		out.file, err = os.CreateTemp(filepath.Dir(path), ".pulsescope-*.part")
		if err != nil {
			return nil, writeError(path, err)
		}
		out.hidden = out.file.Name()
	}
	out.Writer = bufio.NewWriterSize(namedWriter{out}, 64<<10)
	b.files = append(b.files, out)
	return out, nil
}

// namedWriter puts the name that the user knows in a file's errors.
type namedWriter struct{ out *output }

func (w namedWriter) Write(p []byte) (int, error) {
	n, err := w.out.file.Write(p)
	return n, writeError(w.out.path, err)
}

func writeError(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot write %s: %w", path, cmp.Or(errors.Unwrap(err), err))
}

func (b *batch) commit() (paths []string, err error) {
	for _, out := range b.files {
		if err := cmp.Or(out.Flush(), writeError(out.path, out.file.Sync()), b.check(out.path)); err != nil {
			return nil, err
		}
	}
	for _, out := range b.files {
		if err := out.giveName(); err != nil {
			for _, path := range paths {
				_ = os.Remove(path) // half a set of files would mislead
			}
			return nil, writeError(out.path, err)
		}
		paths = append(paths, out.path)
	}
	b.files = nil
	return paths, nil
}

// giveName goes by way of a hidden name, since only a rename can replace a file.
func (out *output) giveName() error {
	if out.hidden == "" {
		hidden := filepath.Join(filepath.Dir(out.path), ".pulsescope-"+rand.Text()+".part")
		if err := disk.Link(out.file, hidden); err != nil {
			return err
		}
		out.hidden = hidden
	}
	if err := out.file.Close(); err != nil {
		return err
	}
	return os.Rename(out.hidden, out.path)
}

// discard removes whatever has not been committed.
func (b *batch) discard() {
	for _, out := range b.files {
		_ = out.file.Close() // it may be closed already
		if out.hidden != "" {
			_ = os.Remove(out.hidden)
		}
	}
}
