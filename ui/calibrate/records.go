package calibrate

import (
	"context"
	"errors"
	"slices"
	"time"

	"pulsescope/analysis/cavity/bench"
	"pulsescope/analysis/cavity/fleet"
	"pulsescope/ui/view"
)

// Records is the part of a backend that keeps checks, withdrawals and
// instruments. Every method may be slow, and is called off the UI thread.
type Records interface {
	// Fleet lists every sensor's history, by due date.
	Fleet() (all []fleet.History, problems []string)
	History(sensor string) (h fleet.History, problems []string)
	// Keep stores a signed check, and puts its outcome in force.
	Keep(bench.Check) (bench.Check, error)
	Withdraw(sensor, technician, reason string) error
	// SessionsUsing lists the sessions that had the sensor connected after since.
	SessionsUsing(ctx context.Context, sensor string, since time.Time) (found []view.Summary, warnings []string, err error)

	Workshop() (bench.Workshop, error)
	SetWorkshop(bench.Workshop) error

	WriteCheckCertificate(path string, k bench.Check) (warnings []string, err error)
	WriteFleet(path string, all []fleet.History) error
	ExportHistory(sensor, path string) error
	ImportHistory(path string) (sensor string, err error)
}

func recordsOf(b Backend) Records {
	if records, ok := b.(Records); ok {
		return records
	}
	return profilesOnly{b}
}

// profilesOnly shows the versions of a backend that keeps nothing else.
type profilesOnly struct{ Backend }

var errProfilesOnly = errors.New("this program keeps only profiles")

func (p profilesOnly) Fleet() (all []fleet.History, problems []string) {
	stored, problems := p.Stored()
	for _, c := range slices.Backward(stored) {
		if len(all) == 0 || all[len(all)-1].Sensor != c.Sensor {
			all = append(all, fleet.History{Sensor: c.Sensor})
		}
		all[len(all)-1].Versions = append(all[len(all)-1].Versions, c)
	}
	fleet.Sort(all)
	return all, problems
}

func (p profilesOnly) History(sensor string) (fleet.History, []string) {
	all, problems := p.Fleet()
	if i := slices.IndexFunc(all, func(h fleet.History) bool { return h.Sensor == sensor }); i >= 0 {
		return all[i], problems
	}
	return fleet.History{Sensor: sensor}, problems
}

func (profilesOnly) Keep(k bench.Check) (bench.Check, error)  { return k, errProfilesOnly }
func (profilesOnly) Withdraw(_, _, _ string) error            { return errProfilesOnly }
func (profilesOnly) Workshop() (bench.Workshop, error)        { return bench.Workshop{}, nil }
func (profilesOnly) SetWorkshop(bench.Workshop) error         { return errProfilesOnly }
func (profilesOnly) WriteFleet(string, []fleet.History) error { return errProfilesOnly }
func (profilesOnly) ExportHistory(_, _ string) error          { return errProfilesOnly }
func (profilesOnly) ImportHistory(string) (string, error)     { return "", errProfilesOnly }

func (profilesOnly) WriteCheckCertificate(string, bench.Check) ([]string, error) {
	return nil, errProfilesOnly
}

func (profilesOnly) SessionsUsing(context.Context, string, time.Time) ([]view.Summary, []string, error) {
	return nil, nil, errProfilesOnly
}
