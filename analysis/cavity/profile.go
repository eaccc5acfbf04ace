package cavity

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"pulsescope/analysis/internal/limit"
)

// Format is the version of the profiles that this release writes.
const Format = 1

const (
	gasConstant = 8.314462618 // J/(mol·K)
	zeroCelsius = 273.15
	maxRows     = 10000
	maxRunes    = 200
)

// The air in which a sensor can be used. A correcting channel that reads
// anything else is broken, or in another unit.
const (
	minTemperatureC, maxTemperatureC = -20, 70
	minAmbientPa, maxAmbientPa       = 40e3, 300e3
	maxStrain                        = 50e3 // µm/m
)

// Profile is one sensor's calibration.
type Profile struct {
	Format int    `toml:"format" json:"format"`
	Sensor string `toml:"sensor,omitempty" json:"sensor,omitempty"`
	// Version counts a sensor's stored profiles from 1.
	Version    int    `toml:"version,omitzero" json:"version,omitempty"`
	Technician string `toml:"technician,omitempty" json:"technician,omitempty"`
	Date       Date   `toml:"date,omitempty" json:"date,omitempty"`
	Due        Date   `toml:"due,omitempty" json:"due,omitempty"`
	// Simulated marks the profile of a sensor that exists only in the simulator.
	Simulated bool `toml:"simulated,omitempty" json:"simulated,omitempty"`
	// Withdrawn is why the sensor is out of use, or empty. It comes from the
	// sensor's records, never from a profile file.
	Withdrawn string `toml:"-" json:"withdrawn,omitempty"`

	Geometry
	// AmbientPa and TemperatureC are the air of the calibration. They are used
	// where no live channel gives them.
	AmbientPa    float64 `toml:"ambient_pa" json:"ambient_pa"`
	TemperatureC float64 `toml:"temperature_c" json:"temperature_c"`

	// Pressure turns a raw reading into Pa, outside less inside. Flow turns that
	// into mol/s inward.
	Pressure Table `toml:"pressure_table" json:"pressure_table"`
	Flow     Table `toml:"flow_table" json:"flow_table"`
	// ViscousLeak scales the flow with the live air's density over its viscosity.
	ViscousLeak bool `toml:"viscous_leak,omitempty" json:"viscous_leak,omitempty"`
}

// Geometry is the shape of the cavity: the sensor's chamber, and any cuff and
// tube that share its air.
type Geometry struct {
	VolumeML float64 `toml:"volume_ml" json:"volume_ml"`
	// AreaMM2 is that of the skin under the chamber, or under the cuff.
	AreaMM2      float64 `toml:"area_mm2" json:"area_mm2"`
	CuffML       float64 `toml:"cuff_volume_ml,omitzero" json:"cuff_volume_ml,omitempty"`
	TubeLengthMM float64 `toml:"tube_length_mm,omitzero" json:"tube_length_mm,omitempty"`
	TubeBoreMM   float64 `toml:"tube_bore_mm,omitzero" json:"tube_bore_mm,omitempty"`
	// The relative change of volume and of area for a unit of wall strain. 0
	// stands for a wall that stretches evenly, which has 3 and 2.
	StrainVolumeGain float64 `toml:"strain_volume_gain,omitzero" json:"strain_volume_gain,omitempty"`
	StrainAreaGain   float64 `toml:"strain_area_gain,omitzero" json:"strain_area_gain,omitempty"`
}

// TotalML is the whole cavity's volume at rest.
func (g Geometry) TotalML() float64 {
	return g.VolumeML + g.CuffML + math.Pi/4*g.TubeBoreMM*g.TubeBoreMM*g.TubeLengthMM/1000
}

// Validate names an impossible dimension.
func (g Geometry) Validate() error {
	err := cmp.Or(
		limit.Within("volume_ml", g.VolumeML, 0.001, 2000), limit.Within("area_mm2", g.AreaMM2, 0.1, 200000),
		limit.Within("cuff_volume_ml", g.CuffML, 0, 2000),
		limit.Within("tube_length_mm", g.TubeLengthMM, 0, 5000), limit.Within("tube_bore_mm", g.TubeBoreMM, 0, 20),
		limit.Within("strain_volume_gain", g.StrainVolumeGain, -10, 10), limit.Within("strain_area_gain", g.StrainAreaGain, -10, 10),
	)
	if err != nil {
		return err
	}
	if (g.TubeLengthMM == 0) != (g.TubeBoreMM == 0) {
		return errors.New("a tube needs both tube_length_mm and tube_bore_mm")
	}
	if depthMM := 1000 * g.TotalML() / g.AreaMM2; depthMM < 0.1 || depthMM > 1000 {
		return fmt.Errorf("%.4g mL over %.4g mm² makes a cavity %.3g mm deep: it must be from 0.1 to 1000 mm; check the units", g.TotalML(), g.AreaMM2, depthMM)
	}
	return nil
}

// ValidateSensor checks everything but the tables and the dates.
func (p *Profile) ValidateSensor() error {
	for _, text := range []string{p.Sensor, p.Technician} {
		if utf8.RuneCountInString(text) > maxRunes || !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl) {
			return fmt.Errorf("%.20q: keep a name to one line of at most %d characters", text, maxRunes)
		}
	}
	return cmp.Or(p.Geometry.Validate(),
		limit.Within("ambient_pa", p.AmbientPa, minAmbientPa, maxAmbientPa),
		limit.Within("temperature_c", p.TemperatureC, minTemperatureC, maxTemperatureC))
}

// Validate gives the first reason why the profile cannot be used.
func (p *Profile) Validate() error {
	if p.Format != Format {
		return fmt.Errorf("it has format %d, and this Pulsescope reads format %d", p.Format, Format)
	}
	if err := cmp.Or(p.ValidateSensor(), p.Date.validate("date"), p.Due.validate("due")); err != nil {
		return err
	}
	if p.Due != "" && p.Due < p.Date {
		return fmt.Errorf("it is due on %s, before it was made on %s", p.Due, p.Date)
	}
	if err := cmp.Or(p.Pressure.validate("pressure_table", true), p.Flow.validate("flow_table", false)); err != nil {
		return err
	}
	low, high := p.Pressure[0][1], p.Pressure[len(p.Pressure)-1][1]
	if most := max(math.Abs(low), math.Abs(high)); most > p.AmbientPa/2 {
		return fmt.Errorf("pressure_table reaches %.6g Pa, over half the ambient pressure; it holds the difference, outside less inside", most)
	}
	if first, last := p.Flow[0], p.Flow[len(p.Flow)-1]; first[0] > 0 || last[0] < 0 || min(low, high) > 0 || max(low, high) < 0 {
		return errors.New("both tables must reach 0 Pa, where the sensor rests")
	} else if last[1] < first[1] {
		return errors.New("flow_table falls as the pressure rises; flow is inward, and pressure is outside less inside")
	} else if max(-first[1], last[1]) > 1 {
		return errors.New("flow_table goes beyond 1 mol/s; check its unit")
	}
	return nil
}

// Overdue reports whether a moment lies after the due date, by its own calendar.
func (p *Profile) Overdue(at time.Time) bool { return p.Due != "" && DateOf(at) > p.Due }

// MolesPerML is the density of the calibration's air.
func (p *Profile) MolesPerML() float64 {
	return 1e-6 * p.AmbientPa / (gasConstant * (p.TemperatureC + zeroCelsius))
}

// LeakS is the time constant with which a small pressure leaks away.
func (p *Profile) LeakS() float64 {
	return p.TotalML() * p.MolesPerML() / p.AmbientPa / p.conductance()
}

// conductance is the flow table's slope at rest, in mol/(s·Pa).
func (p *Profile) conductance() float64 {
	const pa = 0.01
	return (p.Flow.At(pa) - p.Flow.At(-pa)) / (2 * pa)
}

// Viscosity is that of air in Pa·s, by Sutherland's law.
func Viscosity(temperatureC float64) float64 {
	kelvin := temperatureC + zeroCelsius
	return 1.458e-6 * kelvin * math.Sqrt(kelvin) / (kelvin + 110.4)
}

// Date is a calendar day such as "2026-12-31", or empty.
type Date string

// DateOf is a moment's day in its own zone.
func DateOf(t time.Time) Date { return Date(t.Format(time.DateOnly)) }

// UnmarshalText also takes TOML's own dates, which arrive with a time of day.
func (d *Date) UnmarshalText(text []byte) error {
	*d = Date(text)
	if t, err := time.Parse(time.RFC3339, string(text)); err == nil {
		*d = DateOf(t)
	}
	return nil
}

func (d Date) validate(name string) error {
	if _, err := time.Parse(time.DateOnly, string(d)); err != nil && d != "" {
		return fmt.Errorf("%s is %q: write a day as year-month-day, such as 2027-01-31", name, d)
	}
	return nil
}
