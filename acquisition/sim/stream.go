package sim

import (
	"io"
	"math"
	"slices"

	"pulsescope/acquisition"
)

// sensors are the channels that a patient can wear.
var sensors = []acquisition.Channel{
	{Name: "PLETH", Kind: acquisition.Pulse, RateHz: 125},
	{Name: "II", Kind: acquisition.ECG, RateHz: 500, Unit: "mV"},
	{Name: "PCG", Kind: acquisition.PCG, RateHz: 4000},
	{Name: "SpO2", Kind: acquisition.SpO2, RateHz: 1, Unit: "%"},
	{Name: "RESP", Kind: acquisition.Resp, RateHz: 25},
	{Name: "Temp", Kind: acquisition.Temperature, RateHz: 1, Unit: "°C"},
	{Name: "Cavity", Kind: acquisition.Cavity, RateHz: 250},
	{Name: "Cavity temperature", Kind: acquisition.CavityTemperature, RateHz: 10, Unit: "°C"},
	{Name: "Ambient pressure", Kind: acquisition.AmbientPressure, RateHz: 50, Unit: "Pa"},
	{Name: "Wall strain", Kind: acquisition.WallStrain, RateHz: 50, Unit: "µm/m"},
	{Name: "ABP", Kind: acquisition.ABP, RateHz: 125, Unit: "mmHg"},
}

var usualKinds = []acquisition.Kind{acquisition.Pulse, acquisition.ECG, acquisition.PCG, acquisition.SpO2}

// Channels are the sensors that the scenario's patient wears.
func (p *Patient) Channels() []acquisition.Channel {
	kinds := p.scenario.Kinds
	if len(kinds) == 0 {
		kinds = usualKinds
	}
	var worn []acquisition.Channel
	for _, c := range sensors {
		if slices.Contains(kinds, c.Kind) {
			c.ID = len(worn)
			if c.Kind == acquisition.Cavity {
				c.Sensor = p.scenario.Cavity.ID
			}
			worn = append(worn, c)
		}
	}
	return worn
}

// Stream samples the patient as fast as it is read, for durationS or, if that
// is 0, without end. Channels need only a kind and a rate, and default to the
// patient's own; a kind that is not simulated has missing samples.
func (p *Patient) Stream(durationS float64, channels ...acquisition.Channel) acquisition.Source {
	if len(channels) == 0 {
		channels = p.Channels()
	}
	if durationS == 0 {
		durationS = math.Inf(1)
	}
	s := &stream{patient: p, durationS: durationS, channels: slices.Clone(channels)}
	for i := range s.channels {
		s.channels[i].ID = i
	}
	return s
}

type stream struct {
	patient   *Patient
	durationS float64
	channels  []acquisition.Channel
	blocks    int // how many have been read: announcements, then a second of each channel in turn
}

func (s *stream) Read() (acquisition.Block, error) {
	c, second := s.channels[s.blocks%len(s.channels)], float64(s.blocks/len(s.channels)-1)
	if second >= s.durationS {
		return acquisition.Block{}, io.EOF
	}
	s.blocks++
	b := acquisition.Block{Channel: c, RateHz: c.RateHz}
	if second < 0 {
		return b, nil
	}
	first, end := math.Ceil(second*c.RateHz), math.Ceil(min(second+1, s.durationS)*c.RateHz)
	state, _ := s.patient.scenario.at(second)
	b.StartS = first / c.RateHz
	if state.Stalled {
		return b, nil
	}
	b.Samples = make([]float64, int(end-first))
	b.Fault = state.Fault
	if state.LeadOff && c.Kind == acquisition.ECG {
		b.Fault = acquisition.SensorOff
	}
	wave := missing
	if b.Fault == acquisition.NoFault {
		wave = s.patient.wave(c.Kind)
	}
	for i := range b.Samples {
		b.Samples[i] = wave((first + float64(i)) / c.RateHz)
	}
	return b, nil
}

func (s *stream) Close() error { return nil }

func missing(float64) float64 { return math.NaN() }

func (p *Patient) wave(kind acquisition.Kind) func(tS float64) float64 {
	switch kind {
	case acquisition.Pulse:
		return p.Pulse
	case acquisition.ECG:
		return p.ECG
	case acquisition.ABP:
		return p.Arterial
	case acquisition.PCG:
		return p.Sound
	case acquisition.Resp:
		return p.Breathing
	case acquisition.SpO2:
		return p.spo2Percent
	case acquisition.Temperature:
		return func(tS float64) float64 { return 36.8 + 0.05*p.smooth(10, tS/120) }
	case acquisition.Cavity:
		return p.cavity
	case acquisition.CavityTemperature:
		return func(tS float64) float64 { return RoomC + p.Surroundings(tS).WarmerK + 0.003*p.white(26, tS) }
	case acquisition.AmbientPressure:
		return func(tS float64) float64 { return RoomPa + p.Surroundings(tS).HigherPa + 0.5*p.white(27, tS) }
	case acquisition.WallStrain:
		return func(tS float64) float64 { return p.Surroundings(tS).Strain + p.white(28, tS) }
	}
	return missing
}

// spo2Percent is an oximeter's reading, which needs a pulse.
func (p *Patient) spo2Percent(tS float64) float64 {
	state, _ := p.scenario.at(tS)
	if state.FingerOut || state.Height == 0 || state.Rhythm.beatless() {
		return math.NaN()
	}
	return state.SpO2Percent
}
