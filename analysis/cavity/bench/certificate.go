package bench

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"pulsescope/analysis/cavity"
)

// Role is what a reference instrument measures.
type Role string

// The roles.
const (
	Manometer    Role = "manometer"
	FlowMeter    Role = "flow"
	Displacement Role = "displacement"
	Barometer    Role = "barometer"
	Thermometer  Role = "thermometer"
)

// Roles lists every role.
func Roles() []Role { return []Role{Displacement, Manometer, FlowMeter, Barometer, Thermometer} }

// Title names the role for people.
func (r Role) Title() string {
	return map[Role]string{
		Manometer: "Manometer", FlowMeter: "Flow reference", Displacement: "Displacement reference", Barometer: "Barometer", Thermometer: "Thermometer",
	}[r]
}

// Unit is that of an instrument's uncertainty. A percentage is of the reading.
func (r Role) Unit() string {
	if r == Thermometer {
		return "°C"
	}
	return "%"
}

// NotStated stands for whatever was not entered.
const NotStated = "not stated"

// Instrument is a reference that a measurement relies on.
type Instrument struct {
	Role   Role   `toml:"role"`
	Name   string `toml:"name"`
	Serial string `toml:"serial"`
	// Uncertainty is expanded (k = 2), in the role's unit. 0 is not stated.
	Uncertainty float64     `toml:"uncertainty,omitzero"`
	Due         cavity.Date `toml:"due,omitempty"`
}

// Validate names what is missing or impossible.
func (in Instrument) Validate() error {
	switch {
	case !slices.Contains(Roles(), in.Role):
		return fmt.Errorf("an instrument's role is %.20q: choose one of %v", in.Role, Roles())
	case strings.TrimSpace(in.Name) == "" || strings.TrimSpace(in.Serial) == "":
		return errors.New("an instrument needs a name and a serial number")
	}
	return cmp.Or(oneLine(maxNameRunes, in.Name, in.Serial), checkUncertainty(in.Name, in.Uncertainty), checkDay("the due date", in.Due))
}

// Overdue reports whether a day lies after the instrument's own due date.
func (in Instrument) Overdue(on cavity.Date) bool { return in.Due != "" && on > in.Due }

// DescribeUncertainty gives the figure with its unit.
func (in Instrument) DescribeUncertainty() string {
	if in.Uncertainty == 0 {
		return NotStated
	}
	return fmt.Sprintf("%g %s", in.Uncertainty, in.Role.Unit())
}

// Workshop is what a technician types once.
type Workshop struct {
	Name        string       `toml:"name,omitempty"`
	Instruments []Instrument `toml:"instruments,omitempty"`
}

// Validate checks the name and each instrument. Role and serial number tell instruments apart.
func (w Workshop) Validate() error {
	type key struct {
		role   Role
		serial string
	}
	seen := map[key]bool{}
	for _, in := range w.Instruments {
		if err := in.Validate(); err != nil {
			return err
		}
		if seen[key{in.Role, in.Serial}] {
			return fmt.Errorf("%s %s is listed twice", in.Role.Title(), in.Serial)
		}
		seen[key{in.Role, in.Serial}] = true
	}
	return oneLine(maxNameRunes, w.Name)
}

// Certificate is what a certificate says besides the measurements.
type Certificate struct {
	Number   string    `toml:"number,omitempty"`
	Issued   time.Time `toml:"issued,omitempty"`
	Workshop string    `toml:"workshop,omitempty"`
	Remarks  string    `toml:"remarks,omitempty"`
	// The expanded uncertainties (k = 2) of the cavity's dimensions. 0 is not stated.
	VolumePercent float64 `toml:"volume_uncertainty_percent,omitzero"`
	AreaPercent   float64 `toml:"area_uncertainty_percent,omitzero"`
	// Instruments are copies, as they stood on the day.
	Instruments []Instrument `toml:"instruments,omitempty"`
}

// Issue numbers the certificate. The number needs no counter, so monitors that
// never meet do not repeat each other's.
func (c *Certificate) Issue(sensor string, now time.Time) {
	c.Issued = now.UTC()
	c.Number = number(cavity.DateOf(now), fmt.Sprint(sensor, now.UnixNano()))
}

func number(day cavity.Date, seed string) string {
	sum := sha256.Sum256([]byte(seed))
	return fmt.Sprintf("%s-%X", cmp.Or(strings.ReplaceAll(string(day), "-", ""), "00000000"), sum[:5])
}

var numberForm = regexp.MustCompile(`^\d{8}-[0-9A-F]{10}$`)

// Instrument is the one used in a role, or the zero value.
func (c *Certificate) Instrument(role Role) Instrument {
	if i := slices.IndexFunc(c.Instruments, func(in Instrument) bool { return in.Role == role }); i >= 0 {
		return c.Instruments[i]
	}
	return Instrument{}
}

// Validate names what cannot be printed or cannot be right.
func (c *Certificate) Validate() error {
	if c.Number != "" && !numberForm.MatchString(c.Number) {
		return fmt.Errorf("%.30q is no certificate number", c.Number)
	}
	return cmp.Or(Workshop{c.Workshop, c.Instruments}.Validate(), oneLine(maxRemarkRunes, c.Remarks),
		checkUncertainty("the volume", c.VolumePercent), checkUncertainty("the area", c.AreaPercent))
}

const maxNameRunes, maxRemarkRunes = 200, 2000

func oneLine(mostRunes int, texts ...string) error {
	for _, text := range texts {
		if utf8.RuneCountInString(text) > mostRunes || !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl) {
			return fmt.Errorf("%.20q: keep it to one line of at most %d characters", text, mostRunes)
		}
	}
	return nil
}

func checkUncertainty(of string, value float64) error {
	if !(value >= 0 && value <= 50) {
		return fmt.Errorf("the uncertainty of %s is %g: it must be above 0 and at most 50, or left out", of, value)
	}
	return nil
}

func checkDay(name string, day cavity.Date) error {
	if _, err := time.Parse(time.DateOnly, string(day)); err != nil && day != "" {
		return fmt.Errorf("%s is %.20q: write a day as year-month-day, such as 2027-01-31", name, day)
	}
	return nil
}

// CheckDates refuses a date after today, and a due date before the date. Either may be empty.
func CheckDates(date, due cavity.Date, now time.Time) error {
	if err := cmp.Or(checkDay("the date", date), checkDay("the due date", due)); err != nil {
		return err
	}
	switch today := cavity.DateOf(now); {
	case date > today:
		return fmt.Errorf("the date %s is in the future; this computer's date is %s, so correct whichever is wrong", date, today)
	case due != "" && due < date:
		return fmt.Errorf("the due date %s is before the date %s; this computer's date is %s, so correct whichever is wrong", due, date, today)
	}
	return nil
}

// Number is the certificate's. A profile that was issued without one gets one from its content.
func (c *Calibration) Number() string {
	return cmp.Or(c.Certificate.Number, number(c.Date, fmt.Sprint(c.Sensor, c.Technician, c.Due, tablesOf(&c.Profile))))
}

// tablesOf is everything of a profile that bears on the µm.
func tablesOf(p *cavity.Profile) string {
	return fmt.Sprint(p.Geometry, p.AmbientPa, p.TemperatureC, p.Pressure, p.Flow, p.ViscousLeak)
}

// SameTables reports whether two profiles give the same µm.
func SameTables(a, b *cavity.Profile) bool { return tablesOf(a) == tablesOf(b) }
