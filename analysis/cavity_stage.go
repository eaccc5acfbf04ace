package analysis

import (
	"math"
	"reflect"
	"strings"

	"pulsescope/analysis/cavity"
	"pulsescope/analysis/measure"
	"pulsescope/analysis/pulse"
)

// doubtS is how long a disturbance stays among the beats that give the height.
const doubtS = 10

func newCavityStage(e *Engine, c Channel, startS float64) stage {
	first := int64(math.Round(startS * c.RateHz))
	if c.Kind != Cavity {
		return &correctionStage{rateHz: c.RateHz, first: first - 1, samples: []float64{math.NaN()}}
	}
	return &cavityStage{pulseStage: newPulseStage(e, c, startS), next: first}
}

// cavityStage turns readings into displacement, and analyses that as a pulse
// wave. Without a profile it analyses the readings as they are.
type cavityStage struct {
	*pulseStage
	profile *cavity.Profile
	balance *cavity.Balance
	// withdrawn withholds the µm. The wave is still recovered, so that the pulse
	// and its alarms go on without a break.
	withdrawn bool

	pending []float64 // readings whose corrections have not come yet
	next    int64     // the index of the first of them
	wave    []float64
	// owed are the last beats from before a change of profile.
	owed []pulse.Beat

	beyond     bool // during this second
	doubt      string
	doubtUntil int
}

func (s *cavityStage) configure(settings *Settings, c Channel) {
	profile := settings.Cavity.ProfileFor(c.Sensor)
	if profile != nil && profile.Validate() != nil {
		profile = nil
	}
	s.withdrawn = settings.Cavity.Withdrawn(c.Sensor) != ""
	if profile != nil {
		// A check changes these and no table, so it must not restart the analysis.
		profile = new(*profile)
		profile.Due, profile.Withdrawn = "", ""
	}
	if !reflect.DeepEqual(profile, s.profile) {
		// The wave changes its unit, so nothing that was learnt from it holds.
		var last evidence
		s.finish(&last)
		s.owed = last.pulseBeats
		s.pulseStage, s.profile, s.balance = newPulseStage(s.engine, c, float64(s.next)/c.RateHz), profile, nil
		if profile != nil {
			s.balance = cavity.New(*profile, c.RateHz, settings.Cavity)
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
			timeS := float64(s.next+int64(i)) / s.channel.RateHz
			if !all && (temperature.lags(timeS) || ambient.lags(timeS) || strain.lags(timeS)) {
				break
			}
			v = s.balance.Next(cavity.Sample{Reading: v, TemperatureC: temperature.at(timeS), AmbientPa: ambient.at(timeS), Strain: strain.at(timeS)})
			s.beyond = s.beyond || s.balance.Beyond()
		}
		s.wave = append(s.wave, v)
	}
	if len(s.wave) > 0 && s.engine.drawing() {
		s.pulseStage.draw(float64(s.next)/s.channel.RateHz, s.wave)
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

func (s *cavityStage) second(ev *evidence) {
	s.convert(true)
	s.pulseStage.second(ev)
	s.payOwed(ev)
	ev.number = measure.None("Not calibrated")
	if s.balance != nil {
		s.measureHeight(ev)
	}
	if s.withdrawn {
		ev.Calibrated, ev.beyondCalibration, ev.number = false, false, measure.None("Sensor withdrawn")
	}
}

func (s *cavityStage) measureHeight(ev *evidence) {
	ev.Calibrated, ev.Sign = true, 0
	ev.number, ev.beyondCalibration = ev.pulse.Height, s.beyond
	if reason := s.trouble(ev.pulse.Height); reason != "" {
		s.doubt, s.doubtUntil = reason, ev.timeS+doubtS
	}
	s.beyond = false
	if ev.timeS < s.doubtUntil && ev.number.Present() {
		ev.number = measure.Of(ev.number.Number).Doubt(s.doubt)
	}
	if s.balance.Waiting() {
		s.blank(ev, "Waiting for a quiet reading")
	}
}

func (s *cavityStage) payOwed(ev *evidence) {
	ev.pulseBeats, s.owed = append(s.owed, ev.pulseBeats...), nil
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

func (s *cavityStage) blank(ev *evidence, reason string) {
	s.pulseStage.blank(ev, reason)
	ev.number = measure.None(reason)
}

func (s *cavityStage) finish(ev *evidence) {
	s.convert(true)
	s.pulseStage.finish(ev)
	s.payOwed(ev)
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

func (s *correctionStage) second(*evidence)      { s.stale = true }
func (*correctionStage) blank(*evidence, string) {}
func (*correctionStage) finish(*evidence)        {}
