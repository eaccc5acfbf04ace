// Package settings keeps the user's choices in a versioned TOML file.
package settings

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"

	"pulsescope/acquisition/live"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/hrv"
	"pulsescope/analysis/rhythm"
	"pulsescope/app/internal/disk"
	"pulsescope/ui/view"
)

// Format is the version of the file that this release writes.
const Format = 1

// maxBytes is far more than any settings take.
const maxBytes = 1 << 20

// Board is what is remembered about a board or a sound input.
type Board struct {
	live.Config
	// Reconnect says that it was connected when the monitor last ran.
	Reconnect bool `toml:"reconnect"`
}

// Ward is where the bedside publishes. The secret is never stored.
type Ward struct {
	URL         string `toml:"url"`
	CAFile      string `toml:"ca_file"`
	Credentials string `toml:"credentials_file"`
}

// Sessions say how long those in the data folder are kept.
type Sessions struct {
	// KeepDays is 0 to keep them for ever.
	KeepDays int `toml:"keep_days"`
}

// MostKeepDays is a century.
const MostKeepDays = 36500

// File is the whole settings file. A key that it lacks keeps its default.
type File struct {
	Format int    `toml:"format"`
	Bed    string `toml:"bed"`
	// Paper is the size of reports: "a4" or "letter".
	Paper       string           `toml:"paper"`
	Preferences view.Preferences `toml:"preferences"`
	Ward        Ward             `toml:"ward"`
	Sessions    Sessions         `toml:"sessions"`
	// PIN guards defaults, setup and calibration.
	PIN    PIN             `toml:"pin,omitempty"`
	Sets   []view.NamedSet `toml:"sets,omitempty"`
	Boards []Board         `toml:"boards"`

	Adult   analysis.Settings `toml:"adult"`
	Child   analysis.Settings `toml:"child"`
	Neonate analysis.Settings `toml:"neonate"`
}

// Default is the file of a first start.
func Default() File {
	f := File{Format: Format, Paper: "a4", Preferences: view.Preferences{SweepS: 10, VolumePercent: 70, Arrangement: view.Arrangement{Layout: view.MethodsLayout}}}
	for _, c := range analysis.Categories() {
		*f.For(c) = analysis.DefaultSettings(c)
	}
	return f
}

// For is where an age group's settings are kept.
func (f *File) For(c analysis.Category) *analysis.Settings {
	switch c {
	case analysis.Child:
		return &f.Child
	case analysis.Neonate:
		return &f.Neonate
	}
	return &f.Adult
}

func (f *File) validate() error {
	p := f.Preferences
	switch {
	case !(p.SweepS >= 2 && p.SweepS <= 30):
		return fmt.Errorf("preferences.sweep_s is %v: it must be from 2 to 30", p.SweepS)
	case !(p.VolumePercent >= 10 && p.VolumePercent <= 100):
		return fmt.Errorf("preferences.volume_percent is %v: it must be from 10 to 100", p.VolumePercent)
	case p.Layout != "" && !slices.Contains(view.Layouts(), p.Layout):
		return fmt.Errorf("preferences.layout is %q: it must be methods, bedside or big-numbers", p.Layout)
	case f.Sessions.KeepDays < 0 || f.Sessions.KeepDays > MostKeepDays:
		return fmt.Errorf("sessions.keep_days is %d: it must be from 0, for ever, to %d", f.Sessions.KeepDays, MostKeepDays)
	case f.Paper != "a4" && f.Paper != "letter":
		return fmt.Errorf("paper is %q: it must be a4 or letter", f.Paper)
	}
	for _, set := range f.Sets {
		if err := set.Alarms.Validate(); err != nil {
			return fmt.Errorf("the set %q: %w", set.Name, err)
		}
	}
	for _, c := range analysis.Categories() {
		if err := f.For(c).Validate(); err != nil {
			return fmt.Errorf("%s: %w", c, err)
		}
	}
	return nil
}

// Read reads a settings file. It also returns the keys that it does not know.
func Read(path string) (f File, unknown []string, err error) {
	in, err := os.Open(path)
	if err != nil {
		return Default(), nil, err
	}
	defer in.Close()
	text, err := disk.ReadText(in, maxBytes)
	if err != nil {
		return Default(), nil, err
	}
	f, unknown, err = decode(text)
	if err != nil {
		return Default(), nil, &damagedError{path, err}
	}
	return f, unknown, nil
}

// damagedError is a file that can be read but not used.
type damagedError struct {
	path  string
	cause error
}

func (e *damagedError) Error() string { return e.path + ": " + e.cause.Error() }

func decode(text []byte) (File, []string, error) {
	if len(text) > maxBytes {
		return File{}, nil, errors.New("it is over 1 MB, so it is no settings file")
	}
	var head struct{ Format int }
	if _, err := toml.NewDecoder(bytes.NewReader(text)).Decode(&head); err != nil {
		return File{}, nil, err
	}
	if head.Format > Format {
		return File{}, nil, fmt.Errorf("it has format %d, from a newer Pulsescope; this one reads format %d", head.Format, Format)
	} else if head.Format < 1 {
		return File{}, nil, errors.New("it has no line \"format = 1\"")
	}
	f := Default()
	meta, err := toml.NewDecoder(bytes.NewReader(text)).Decode(&f)
	if err != nil {
		return File{}, nil, err
	}
	f.Paper = strings.ToLower(f.Paper)
	var unknown []string
	for _, key := range meta.Undecoded() {
		unknown = append(unknown, key.String())
	}
	return f, unknown, f.validate()
}

func usePreset(s *analysis.Settings, name string) error {
	switch name {
	case "thirty-percent":
		s.Pulse.Rhythm = rhythm.ThirtyPercentSettings()
	case "plain-hrv":
		s.HRV = hrv.PlainSettings()
	default:
		return fmt.Errorf("there is no preset %s: choose thirty-percent or plain-hrv", name)
	}
	return nil
}

// Set changes one analysis setting, given as "hrv.window_s=120", or several, as
// "preset=thirty-percent".
func Set(s *analysis.Settings, assignment string) error {
	key, value, ok := strings.Cut(assignment, "=")
	if !ok {
		return fmt.Errorf("%q is not KEY=VALUE", assignment)
	}
	if key == "preset" {
		return usePreset(s, value)
	}
	meta, err := toml.Decode(assignment, s)
	if err != nil {
		// A word needs no quotes on the command line.
		meta, err = toml.Decode(fmt.Sprintf("%s=%q", key, strings.TrimSpace(value)), s)
		if err != nil {
			return fmt.Errorf("%s cannot be %s", key, value)
		}
	}
	if len(meta.Undecoded()) > 0 {
		return fmt.Errorf("there is no setting %s; `pulsescope settings` lists them", key)
	}
	return nil
}

// Carry makes in saved each change that leads from was to next, and no other.
func Carry(saved *analysis.Settings, was, next analysis.Settings) {
	carry(reflect.ValueOf(saved).Elem(), reflect.ValueOf(was), reflect.ValueOf(next))
}

func carry(saved, was, next reflect.Value) {
	switch {
	case saved.Kind() == reflect.Struct:
		for i := range saved.NumField() {
			carry(saved.Field(i), was.Field(i), next.Field(i))
		}
	case saved.Type() == reflect.TypeFor[alarm.LimitSet]():
		for i := range saved.Len() {
			carry(saved.Index(i), was.Index(i), next.Index(i))
		}
	case !reflect.DeepEqual(was.Interface(), next.Interface()):
		saved.Set(next)
	}
}
