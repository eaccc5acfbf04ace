package analysis

import (
	"math"
	"reflect"
	"strings"

	"pulsescope/analysis/cavity"
	"pulsescope/analysis/measure"
)

// doubtS is how long a disturbance stays among the beats that give the height.
const doubtS = 10

func newCavityStage(e *Engine, c Channel, startS float64) stage {
	first := int64(math.Round(startS * c.RateHz))
	if c.Kind != Cavity {
		return &correctionStage{rateHz: c.RateHz, first: first - 1, samples: []float64{math.NaN()}}
	}
	return &cavityStage{pulseStage: newPulseStage(e, c.RateHz, startS), next: first}
}

// cavityStage turns readings into displacement, and analyses that as a pulse
// wave. Without a profile it analyses the readings as they are.
type cavityStage struct {
	*pulseStage
	profile *cavity.Profile
	balance *cavity.Balance

	pending []float64 // readings whose corrections have not come yet
	next    int64     // the index of the first of them
	wave    []float64

	beyond     bool // during this second
	doubt      string
	doubtUntil int
}

func (s *cavityStage) configure(settings *Settings, c Channel) {
	profile := settings.Cavity.ProfileFor(c.Sensor)
	if profile != nil && profile.Validate() != nil {
		profile = nil
	}
	if !reflect.DeepEqual(profile, s.profile) {
		// The wave changes its unit, so nothing that was learnt from it holds.
		s.finish()
		s.pulseStage, s.profile, s.balance = newPulseStage(s.engine, s.rateHz, float64(s.next)/s.rateHz), profile, nil
		if profile != nil {
			s.balance = cavity.New(*profile, s.rateHz, settings.Cavity)
		}
	}
	if s.balance != nil {
		s.balance.Configure(settings.Cavity)
		c.Sign = 0 // it describes the readings, which the profile accounts for
	}
	s.pulseStage.configure(settings, c)
}

// draw waits for push, since the wave to show is the recovered one.
func (*cavityStage) draw(float64, []float64) {}

func (s *cavityStage) push(samples []float64) {
	s.pending = append(s.pending, samples...)
	s.convert(false)
}

// convert takes the pending readings as far as every correcting channel has
// come, so that the result does not depend on which arrived first.
func (s *cavityStage) convert(all bool) {
	s.wave = s.wave[:0]
	temperature, ambient, strain := s.corrections()
	for i, v := range s.pending {
		if s.balance != nil {
			timeS := float64(s.next+int64(i)) / s.rateHz
			if !all && (temperature.lags(timeS) || ambient.lags(timeS) || strain.lags(timeS)) {
				break
			}
			v = s.balance.Next(cavity.Sample{Reading: v, TemperatureC: temperature.at(timeS), AmbientPa: ambient.at(timeS), Strain: strain.at(timeS)})
			s.beyond = s.beyond || s.balance.Beyond()
		}
		s.wave = append(s.wave, v)
	}
	if len(s.wave) > 0 && s.engine.listener.Wave != nil {
		s.pulseStage.draw(float64(s.next)/s.rateHz, s.wave)
	}
	s.pulseStage.push(s.wave)
	s.pending, s.next = append(s.pending[:0], s.pending[len(s.wave):]...), s.next+int64(len(s.wave))
}

// corrections are nil where there is no such channel.
func (s *cavityStage) corrections() (temperature, ambient, strain *correctionStage) {
	for _, in := range s.engine.inputs {
		switch c, _ := in.stage.(*correctionStage); in.channel.Kind {
		case CavityTemperature:
			temperature = c
		case AmbientPressure:
			ambient = c
		case WallStrain:
			strain = c
		}
	}
	return temperature, ambient, strain
}

func (s *cavityStage) second(row *Row) {
	s.convert(true)
	s.pulseStage.second(row)
	if s.balance == nil {
		row.DisplacementUm = measure.None("Not calibrated")
		return
	}
	sensor := &row.Sensors[len(row.Sensors)-1]
	sensor.Calibrated, sensor.Sign = true, 0
	row.DisplacementUm, row.beyondCalibration = row.Pulse.Height, s.beyond
	if reason := s.trouble(row.Pulse.Height); reason != "" {
		s.doubt, s.doubtUntil = reason, row.TimeS+doubtS
	}
	if s.beyond = false; row.TimeS < s.doubtUntil && row.DisplacementUm.Present() {
		row.DisplacementUm = measure.Of(row.DisplacementUm.Number).Doubt(s.doubt)
	}
	if s.balance.Waiting() {
		s.blank(row, "Waiting for a quiet reading")
	}
}

// trouble is the reason, if any, to doubt the height of this second's beats.
func (s *cavityStage) trouble(height measure.Value) string {
	temperature, ambient, strain := s.corrections()
	hasTemperature, hasAmbient, hasStrain := s.balance.Live()
	switch {
	case s.beyond:
		return "Beyond calibration"
	case temperature != nil && !hasTemperature:
		return "No cavity temperature"
	case ambient != nil && !hasAmbient:
		return "No ambient pressure"
	case strain != nil && !hasStrain:
		return "No wall strain"
	case height.Present() && math.Abs(s.balance.BaselineUm()) > 1.5*height.Number && s.engine.settings.Cavity.LowestHz > 0:
		return "Sensor settling"
	}
	return ""
}

func (s *cavityStage) blank(row *Row, reason string) {
	s.pulseStage.blank(row, reason)
	row.DisplacementUm = measure.None(reason)
}

func (s *cavityStage) finish() {
	s.convert(true)
	s.pulseStage.finish()
}

// correctionStage keeps the present second of a channel that corrects a cavity
// sensor, in °C, Pa or µm/m.
type correctionStage struct {
	rateHz        float64
	scale, offset float64
	first         int64
	samples       []float64 // the last of the seconds before, then this second's
	stale         bool
}

// correctionUnits are the scale and offset of the other units that are in use.
var correctionUnits = map[string][2]float64{
	"k": {1, -273.15}, "°f": {5.0 / 9, -160.0 / 9}, "degf": {5.0 / 9, -160.0 / 9}, "f": {5.0 / 9, -160.0 / 9},
	"hpa": {100}, "mbar": {100}, "kpa": {1e3}, "bar": {1e5}, "mmhg": {133.322}, "%": {1e4}, "mm/m": {1e3},
}

func (s *correctionStage) configure(_ *Settings, c Channel) {
	s.scale, s.offset = 1, 0
	if unit, ok := correctionUnits[strings.ToLower(c.Unit)]; ok {
		s.scale, s.offset = unit[0], unit[1]
	}
}

func (s *correctionStage) push(samples []float64) {
	if last := len(s.samples) - 1; s.stale {
		s.samples, s.first, s.stale = append(s.samples[:0], s.samples[last]), s.first+int64(last), false
	}
	for _, v := range samples {
		s.samples = append(s.samples, v*s.scale+s.offset)
	}
}

// index is that of the newest sample at or before timeS.
func (s *correctionStage) index(timeS float64) int {
	return int(int64(math.Floor(timeS*s.rateHz+1e-6)) - s.first)
}

func (s *correctionStage) lags(timeS float64) bool {
	return s != nil && s.index(timeS) >= len(s.samples)
}

func (s *correctionStage) at(timeS float64) float64 {
	if s == nil {
		return math.NaN()
	}
	return s.samples[max(0, min(len(s.samples)-1, s.index(timeS)))]
}

func (s *correctionStage) second(*Row)      { s.stale = true }
func (*correctionStage) blank(*Row, string) {}
func (*correctionStage) finish()            {}
