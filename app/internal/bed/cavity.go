package bed

import (
	"cmp"
	"context"
	"reflect"
	"sync"
	"time"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/cavity"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/analysis/cavity/fleet"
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
	c.Go(func(ctx context.Context) { c.Calibrations.followStore(ctx, time.Tick(storeEvery)) })
}

// storeEvery is how soon a connected sensor is withdrawn or renewed by a command.
const storeEvery = 10 * time.Second

// followStore puts in force what other programs store, while a cavity sensor is connected.
func (cs *Calibrations) followStore(ctx context.Context, ticks <-chan time.Time) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		v := cs.monitor.Snapshot()
		_, connected := v.Row.Sensor(analysis.Cavity)
		if connected && v.Origin != view.Replay {
			cs.reload() // the tab lists any problems
		}
	}
}

// Calibrations keeps the cavity sensors' profiles in force.
type Calibrations struct {
	monitor *bedside.Monitor
	store   profile.Store

	// reloading keeps an earlier reading of the store from replacing a later one.
	reloading sync.Mutex

	mu       sync.Mutex
	profiles []cavity.Profile
	chosen   *cavity.Profile
}

func (cs *Calibrations) reload() (problems []string) {
	cs.reloading.Lock()
	defer cs.reloading.Unlock()
	profiles, problems := cs.store.InForce()
	cs.mu.Lock()
	changed := !reflect.DeepEqual(profiles, cs.profiles)
	cs.mu.Unlock()
	if changed { // a replayed session otherwise keeps the profiles of its day
		cs.enforce(func() { cs.profiles = profiles })
	}
	return problems
}

// enforce makes a change, and puts this monitor's profiles in force.
func (cs *Calibrations) enforce(change func()) {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	change()
	cs.monitor.Configure(func(s *analysis.Settings) { s.Cavity.Profiles, s.Cavity.Chosen = cs.profiles, cs.chosen })
}

// watch flags an overdue or withdrawn sensor for as long as it is connected. A
// recording is judged by its own date.
func (cs *Calibrations) watch(first *view.Snapshot) bedside.Observer {
	if first.Resumes != "" {
		// The stay goes on with its own profile file, but with today's store.
		cs.enforce(func() { cs.chosen = cmp.Or(cs.chosen, first.Settings.Cavity.Chosen) })
	}
	raised := map[alarm.Kind]alarm.Alarm{}
	flag := func(a alarm.Alarm, present bool) {
		was, flagged := raised[a.Kind]
		if present && was != a {
			raised[a.Kind] = a
			cs.monitor.Raise(a)
		} else if flagged && !present {
			delete(raised, a.Kind)
			cs.monitor.Clear(a.Kind)
		}
	}
	return bedside.Observer{
		Row: func(row *analysis.Row) {
			v, at := cs.monitor.Snapshot(), time.Now()
			if !v.Start.IsZero() {
				at = v.Start.Add(time.Duration(row.TimeS) * time.Second)
			}
			sensor, connected := row.Sensor(analysis.Cavity)
			p, reason := v.Settings.Cavity.ProfileFor(sensor.Sensor), v.Settings.Cavity.Withdrawn(sensor.Sensor)
			flag(alarm.CalibrationOverdue.Alarm(), sensor.Calibrated && p != nil && p.Overdue(at))
			withdrawn := alarm.SensorWithdrawn.Alarm()
			withdrawn.Message += ": " + reason
			flag(withdrawn, connected && reason != "")
		},
		End: func() {
			// A session brings the profiles of its day, which must not outlast it.
			flag(alarm.CalibrationOverdue.Alarm(), false)
			flag(alarm.SensorWithdrawn.Alarm(), false)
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
	p, warnings, err := cs.store.ReadChosen(path)
	if err == nil {
		cs.enforce(func() { cs.chosen = &p })
	}
	return warnings, err
}

// Fleet is every sensor's history. It also puts in force whatever a command has stored meanwhile.
func (cs *Calibrations) Fleet() ([]fleet.History, []string) {
	cs.reload()
	return cs.store.Fleet()
}

// History is one sensor's.
func (cs *Calibrations) History(sensor string) (fleet.History, []string) {
	return cs.store.History(sensor)
}

// Keep stores a check, which at once renews the due date or withdraws the sensor.
func (cs *Calibrations) Keep(k bench.Check) (bench.Check, error) {
	k, err := cs.store.Keep(k, cs.monitor.Snapshot().Settings.Cavity.Chosen)
	if err != nil {
		return k, err
	}
	cs.reload()
	cs.enforce(func() {
		if p := cs.chosen; p != nil && k.Passed() && k.Due >= p.Date && bench.SameTables(p, &k.Tested.Profile) {
			cs.chosen = new(*p)
			cs.chosen.Due = k.Due
		}
	})
	return k, nil
}

// Withdraw takes a sensor out of use at once.
func (cs *Calibrations) Withdraw(sensor, technician, reason string) error {
	defer cs.reload()
	return cs.store.Withdraw(sensor, technician, reason)
}

// ImportHistory adds a sensor's history from another monitor.
func (cs *Calibrations) ImportHistory(path string) (sensor string, err error) {
	defer cs.reload()
	return cs.store.Import(path)
}

// ExportHistory writes a sensor's whole history as one file.
func (cs *Calibrations) ExportHistory(sensor, path string) error {
	return cs.store.Export(sensor, path)
}

// Workshop is the workshop's name and its instruments.
func (cs *Calibrations) Workshop() (bench.Workshop, error) { return cs.store.Workshop() }

// SetWorkshop replaces them.
func (cs *Calibrations) SetWorkshop(w bench.Workshop) error { return cs.store.SetWorkshop(w) }
