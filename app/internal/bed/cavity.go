package bed

import (
	"cmp"
	"sync"
	"time"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/cavity"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/app/internal/bedside"
	"pulsescope/app/internal/profile"
	"pulsescope/ui/view"
)

func (c *Controller) attachCavity() {
	c.Calibrations = &Calibrations{monitor: c.Monitor, store: profile.UsersStore(), chosen: c.Snapshot().Settings.Cavity.Chosen}
	for _, problem := range c.Calibrations.reload() {
		c.options.Warn(problem)
	}
	c.Follow(c.Calibrations.watch)
}

// Calibrations keeps the cavity sensors' profiles in force.
type Calibrations struct {
	monitor *bedside.Monitor
	store   profile.Store

	mu       sync.Mutex
	profiles []cavity.Profile
	chosen   *cavity.Profile
}

func (cs *Calibrations) reload() (problems []string) {
	profiles, problems := cs.store.InForce()
	cs.enforce(func() { cs.profiles = profiles })
	return problems
}

// enforce makes a change, and puts this monitor's profiles in force.
func (cs *Calibrations) enforce(change func()) {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	change()
	cs.monitor.Configure(func(s *analysis.Settings) { s.Cavity.Profiles, s.Cavity.Chosen = cs.profiles, cs.chosen })
}

// watch flags an overdue profile for as long as its sensor is connected. A
// recording is judged by its own date.
func (cs *Calibrations) watch(first *view.Snapshot) bedside.Observer {
	if first.Resumes != "" {
		// The stay goes on with its own profile file, but with today's store.
		cs.enforce(func() { cs.chosen = cmp.Or(cs.chosen, first.Settings.Cavity.Chosen) })
	}
	flagged := false
	flag := func(overdue bool) {
		if overdue && !flagged {
			cs.monitor.Raise(alarm.Alarm{Kind: alarm.CalibrationOverdue, Priority: alarm.Low, Message: "Calibration overdue"})
		} else if flagged && !overdue {
			cs.monitor.Clear(alarm.CalibrationOverdue)
		}
		flagged = overdue
	}
	return bedside.Observer{
		Row: func(row *analysis.Row) {
			v, at := cs.monitor.Snapshot(), time.Now()
			if !v.Start.IsZero() {
				at = v.Start.Add(time.Duration(row.TimeS) * time.Second)
			}
			sensor, _ := row.Sensor(analysis.Cavity)
			p := v.Settings.Cavity.ProfileFor(sensor.Sensor)
			flag(sensor.Calibrated && p != nil && p.Overdue(at))
		},
		End: func() {
			// A session brings the profiles of its day, which must not outlast it.
			flag(false)
			if first.Origin != view.Boards {
				cs.enforce(func() {})
			}
		},
	}
}

// Stored lists every version, by sensor and the newest first.
func (cs *Calibrations) Stored() ([]bench.Calibration, []string) { return cs.store.All() }

// Save puts a profile in force as its sensor's next version.
func (cs *Calibrations) Save(c bench.Calibration) (bench.Calibration, string, error) {
	c, err := cs.store.Save(c)
	if err != nil {
		return c, "", err
	}
	cs.reload() // the tab lists any problems
	// A file of the same sensor's would hide the new version.
	cs.enforce(func() {
		if cs.chosen != nil && cs.chosen.Sensor == c.Sensor {
			cs.chosen = &c.Profile
		}
	})
	return c, cs.store.Path(c.Profile), nil
}

// Use applies a profile file to any sensor. With no path, profiles go by identity again.
func (cs *Calibrations) Use(path string) ([]string, error) {
	if path == "" {
		cs.enforce(func() { cs.chosen = nil })
		return nil, nil
	}
	c, warnings, err := profile.Read(path)
	if err == nil {
		cs.enforce(func() { cs.chosen = &c.Profile })
	}
	return warnings, err
}
