package bed

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/settings"
	"pulsescope/ui/view"
)

// DefaultAlarms implements [monitor.Care].
func (c *Controller) DefaultAlarms(category analysis.Category) alarm.Settings {
	file := c.Store.Get()
	return file.For(category).Alarms
}

// NamedSets implements [monitor.Care].
func (c *Controller) NamedSets() []view.NamedSet { return c.Store.Get().Sets }

// SaveNamedSet implements [monitor.Care].
func (c *Controller) SaveNamedSet(set view.NamedSet) error {
	if set.Name == "" {
		return errors.New("give the set a name")
	}
	if err := checkLine(set.Name); err != nil {
		return err
	}
	set.Alarms.BaselineFromS = 0
	return c.Store.Update(func(f *settings.File) { f.Sets = append(without(f.Sets, set.Name), set) })
}

// DeleteNamedSet implements [monitor.Care].
func (c *Controller) DeleteNamedSet(name string) error {
	return c.Store.Update(func(f *settings.File) { f.Sets = without(f.Sets, name) })
}

func without(sets []view.NamedSet, name string) []view.NamedSet {
	return slices.DeleteFunc(slices.Clone(sets), func(s view.NamedSet) bool { return s.Name == name })
}

// HasPIN implements [ui.Lock].
func (c *Controller) HasPIN() bool { return c.Store.Get().PIN != "" }

// IsPIN implements [ui.Lock].
func (c *Controller) IsPIN(digits string) bool { return c.Store.Get().PIN.Matches(digits) }

// SetPIN sets the PIN, or with no digits takes it away.
func (c *Controller) SetPIN(digits string) error {
	pin, err := settings.NewPIN(digits)
	if err != nil {
		return err
	}
	return c.Store.Update(func(f *settings.File) { f.PIN = pin })
}

// checkBirthDate takes none, or a day that has come.
func checkBirthDate(date string) error {
	const oldestYears = 130
	if date == "" {
		return nil
	}
	born, err := time.ParseInLocation(time.DateOnly, date, time.Local)
	if err != nil {
		return fmt.Errorf("date of birth %.20q: write it as year-month-day, such as 1958-03-27", date)
	}
	if now := time.Now(); born.After(now) || born.AddDate(oldestYears, 0, 0).Before(now) {
		return fmt.Errorf("date of birth %s cannot be right: this computer's date is %s", date, now.Format(time.DateOnly))
	}
	return nil
}
