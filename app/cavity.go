package app

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"pulsescope/acquisition/record"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/cavity"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/app/internal/bedside"
	"pulsescope/app/internal/disk"
	"pulsescope/app/internal/profile"
	"pulsescope/ui/calibrate"
	"pulsescope/ui/view"
)

// cavityPart keeps the sensors' profiles in force, and adds the technician's
// command and screen.
func cavityPart() part {
	var shop *workshop
	return part{
		commands: func(root *cobra.Command) {
			for _, cmd := range root.Commands() {
				if cmd.Name() == "inspect" || cmd.Name() == "simulate" {
					acceptProfile(cmd)
				}
			}
			root.AddCommand(calibrateCommand())
		},
		attach: func(d *desk) (func(), error) {
			shop = &workshop{desk: d, store: profile.UsersStore(), chosen: d.Snapshot().Settings.Cavity.Chosen}
			warnAll(d.cmd, shop.reload())
			d.Follow(shop.watch)
			return nil, nil
		},
		furnish: func(_ *desk, w *furniture) { w.setupTabs = append(w.setupTabs, calibrate.Tab(shop)) },
	}
}

// profileFlag is --profile. The file is read once.
type profileFlag struct {
	path string
	read func() (*cavity.Profile, error)
	warn func(string)
}

func (f *profileFlag) add(cmd *cobra.Command, usage string) {
	cmd.Flags().StringVar(&f.path, "profile", "", usage)
	cobra.CheckErr(cmd.MarkFlagFilename("profile", "toml"))
	f.warn = func(text string) { warn(cmd, text) }
	f.read = sync.OnceValues(func() (*cavity.Profile, error) {
		c, warnings, err := profile.Read(f.path)
		if c.Overdue(time.Now()) {
			warnings = append(warnings, fmt.Sprintf("%s: the calibration was due on %s", f.path, c.Due))
		}
		warnAll(cmd, warnings)
		return &c.Profile, err
	})
}

// apply makes the profile, if there is one, that of any cavity sensor.
func (f *profileFlag) apply(s *cavity.Settings) (err error) {
	if f.path != "" {
		s.Chosen, err = f.read()
	}
	return err
}

// acceptProfile gives --profile to a command that deals in raw readings, so
// that a script can pass the same flags to every command.
func acceptProfile(cmd *cobra.Command) {
	var flag profileFlag
	flag.add(cmd, "a cavity sensor's profile `FILE`; it is checked, and the readings stay raw")
	work := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := flag.apply(&cavity.Settings{}); err != nil {
			return err
		}
		return work(cmd, args)
	}
}

// workshop implements [calibrate.Workshop].
type workshop struct {
	*desk
	store profile.Store

	mu       sync.Mutex
	profiles []cavity.Profile
	chosen   *cavity.Profile
}

func (w *workshop) reload() (problems []string) {
	profiles, problems := w.store.InForce()
	w.enforce(func() { w.profiles = profiles })
	return problems
}

// enforce makes a change, and puts this monitor's profiles in force.
func (w *workshop) enforce(change func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	change()
	w.Configure(func(s *analysis.Settings) { s.Cavity.Profiles, s.Cavity.Chosen = w.profiles, w.chosen })
}

// watch flags an overdue profile for as long as its sensor is connected. A
// recording is judged by its own date.
func (w *workshop) watch(first *view.Snapshot) bedside.Observer {
	if first.Resumes != "" {
		// The stay goes on with its own profile file, but with today's store.
		w.enforce(func() { w.chosen = cmp.Or(w.chosen, first.Settings.Cavity.Chosen) })
	}
	flagged := false
	flag := func(overdue bool) {
		if overdue && !flagged {
			w.Raise(alarm.Alarm{Kind: alarm.CalibrationOverdue, Priority: alarm.Low, Message: "Calibration overdue"})
		} else if flagged && !overdue {
			w.Clear(alarm.CalibrationOverdue)
		}
		flagged = overdue
	}
	return bedside.Observer{
		Row: func(row *analysis.Row) {
			v, at := w.Snapshot(), time.Now()
			if !v.Start.IsZero() {
				at = v.Start.Add(time.Duration(row.TimeS) * time.Second)
			}
			sensor, _ := row.Sensor(analysis.Cavity)
			p := v.Settings.Cavity.ProfileFor(sensor.Sensor)
			flag(sensor.Calibrated && p != nil && p.Overdue(at))
		},
		End: func() {
			// A session brings the profiles of its day, which must not outlast it.
			if flag(false); first.Origin != view.Boards {
				w.enforce(func() {})
			}
		},
	}
}

func (w *workshop) Stored() ([]bench.Calibration, []string) { return w.store.All() }

func (w *workshop) Save(c bench.Calibration) (bench.Calibration, string, error) {
	c, err := w.store.Save(c)
	if err != nil {
		return c, "", err
	}
	w.reload() // the tab lists any problems
	// A file of the same sensor's would hide the new version.
	w.enforce(func() {
		if w.chosen != nil && w.chosen.Sensor == c.Sensor {
			w.chosen = &c.Profile
		}
	})
	return c, w.store.Path(c.Profile), nil
}

func (w *workshop) Use(path string) ([]string, error) {
	if path == "" {
		w.enforce(func() { w.chosen = nil })
		return nil, nil
	}
	c, warnings, err := profile.Read(path)
	if err == nil {
		w.enforce(func() { w.chosen = &c.Profile })
	}
	return warnings, err
}

func (w *workshop) WriteCertificate(path string, c bench.Calibration) ([]string, error) {
	return writeCertificate(path, c, w.desk.store.Get().Paper)
}

func writeCertificate(path string, c bench.Calibration, paper string) (warnings []string, err error) {
	var pdf bytes.Buffer
	if warnings, err = calibrate.WriteCertificate(&pdf, c, paper, time.Now()); err != nil {
		return nil, err
	}
	return warnings, disk.WriteFile(path, pdf.Bytes())
}

func (*workshop) ReadPressurePoints(path string) ([][2]float64, []string, error) {
	return profile.ReadPressurePoints(path)
}

func (*workshop) ReadFlowPoints(path string, molesPerML float64) ([][2]float64, []string, error) {
	return profile.ReadFlowPoints(path, molesPerML)
}

func (*workshop) ReadRun(ctx context.Context, path string) (bench.Run, []string, error) {
	return profile.ReadRun(ctx, path, record.Options{})
}
