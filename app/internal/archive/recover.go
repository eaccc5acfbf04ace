package archive

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"pulsescope/acquisition/session"
	"pulsescope/app/internal/bedside"
	"pulsescope/ui/view"
)

// Wanted says whose interrupted session is looked for.
type Wanted struct {
	Origin view.Origin
	Bed    string
	// AnyBed is for a session that was named by its file, when no bed was named.
	AnyBed bool
	// Within, if not 0, is how long ago it may have broken off.
	Within time.Duration
}

// ErrNothingToResume means that the bed has no session, or that its last one was ended.
var ErrNothingToResume = errors.New("no session of this bed was interrupted")

func sameBed(a, b string) bool {
	return strings.EqualFold(norm.NFC.String(strings.TrimSpace(a)), norm.NFC.String(strings.TrimSpace(b)))
}

// Recover mends the sessions in a folder whose monitor was stopped short, and returns
// a bed's last session if it is one of them. An earlier one is an earlier patient's.
func Recover(dir string, w Wanted) (Interrupted, error) {
	paths, err := sessionsIn(dir)
	if err != nil {
		return Interrupted{}, err
	}
	if w.Within > 0 {
		paths = slices.DeleteFunc(paths, func(path string) bool {
			info, err := os.Stat(path)
			return err == nil && time.Since(info.ModTime()) > 2*w.Within && !session.LeftOpen(path)
		})
	}
	return recoverLast(paths, w)
}

// RecoverNamed is Recover for a named file, and the numbered ones that later stays were given.
func RecoverNamed(path string, w Wanted) (Interrupted, error) {
	dir, ext := filepath.Dir(path), filepath.Ext(path)
	files, err := os.ReadDir(dir)
	if err != nil {
		return Interrupted{}, err
	}
	stem := strings.TrimSuffix(filepath.Base(path), ext)
	var paths []string
	for _, f := range files {
		rest, ok := strings.CutPrefix(f.Name(), stem)
		if number, hasExt := strings.CutSuffix(rest, ext); ok && hasExt && stayNumber.MatchString(number) {
			paths = append(paths, filepath.Join(dir, f.Name()))
		}
	}
	// bed-2 may just as well be another monitor's name for its own file.
	if w.AnyBed {
		if first, err := mend(path); err == nil {
			w.Bed = first.Patient.Bed
		}
	}
	return recoverLast(paths, w)
}

var stayNumber = regexp.MustCompile(`^(-\d+)?$`)

// mend makes a single file of a session unless a monitor is writing it, and sums it up.
func mend(path string) (Interrupted, error) {
	// On a full disk it stays two files, which can still be read.
	inUse := session.LeftOpen(path) && errors.Is(session.Recover(path), session.ErrInUse)
	r, err := session.OpenIntact(path)
	if err != nil {
		return Interrupted{}, err
	}
	defer r.Close()
	rec := &view.Record{}
	rec.Summary, err = summarise(path, r)
	if err != nil {
		return Interrupted{}, err
	}
	rec.Settings, err = readSettings(path, r)
	if err != nil {
		return Interrupted{}, err
	}
	if err := readEntries(rec, r, 0); err != nil {
		return Interrupted{}, err
	}
	return Interrupted{closed: inUse || !rec.Unfinished, Resumption: bedside.Resumption{
		Path: path, Origin: rec.Origin, Patient: rec.Patient, Settings: rec.Settings[len(rec.Settings)-1].Settings,
		Start: rec.At(rec.LengthS).Add(-seconds(rec.LengthS)), EndS: rec.LengthS,
	}}, nil
}

func recoverLast(paths []string, w Wanted) (Interrupted, error) {
	var own []Interrupted
	var unreadable []string
	for _, path := range paths {
		s, err := mend(path)
		if err != nil {
			slog.Warn("recovering a session", "cause", err)
			unreadable = append(unreadable, path)
		}
		if err == nil && s.Origin == w.Origin && sameBed(s.Patient.Bed, w.Bed) {
			own = append(own, s)
		}
	}
	if len(own) == 0 {
		return Interrupted{}, ErrNothingToResume
	}
	last := slices.MaxFunc(own, func(a, b Interrupted) int { return a.BrokeOff().Compare(b.BrokeOff()) })
	if last.closed || w.Within > 0 && time.Since(last.BrokeOff()) > w.Within {
		return Interrupted{}, ErrNothingToResume
	}
	for _, path := range unreadable {
		if info, err := os.Stat(path); err == nil && info.Size() > 0 && info.ModTime().After(last.BrokeOff()) {
			return Interrupted{}, fmt.Errorf("%s cannot be read, and may be of a later patient in this bed", path)
		}
	}
	for _, other := range own {
		// Clock times are good to a second or two.
		if other.Path != last.Path && !other.closed && other.BrokeOff().Sub(last.Start) > 2*time.Second {
			return Interrupted{}, fmt.Errorf("%s and %s were recorded at once under one bed name, so neither is known to be this patient's; give each monitor its own --bed", other.Path, last.Path)
		}
	}
	if err := last.Settings.Validate(); err != nil {
		return Interrupted{}, fmt.Errorf("%s: %w", last.Path, err)
	}
	return last, nil
}
