package analysis

import (
	"cmp"

	"pulsescope/analysis/internal/dsp"
	"pulsescope/analysis/measure"
	"pulsescope/analysis/valve"
)

type soundStage struct {
	display
	analyzer *valve.Analyzer
	clock    int
	// withECG and withPulse say whose beats are on the sound's own clock.
	withECG, withPulse bool
}

func newSoundStage(e *Engine, c Channel, startS float64) stage {
	return &soundStage{
		display:  newDisplay(e, c, dsp.HighPass(2, 25, c.RateHz)),
		analyzer: valve.New(c.RateHz, startS, e.settings.Valve),
	}
}

func (s *soundStage) push(samples []float64) { s.analyzer.Push(samples) }

func (s *soundStage) second(ev *evidence) {
	inStep := func(k Kind) bool {
		other := s.engine.inUse(k)
		return other != nil && other.channel.Clock == s.clock
	}
	s.withECG, s.withPulse = inStep(ECG), inStep(Pulse)
	ev.sound = s.analyzer.Second(s.cues())
	s.reportSounds()
}

func (s *soundStage) cues() valve.Cues {
	var cues valve.Cues
	for _, b := range s.engine.beats.ecg {
		if s.withECG && b.Label != measure.Artifact {
			cues.ECG = append(cues.ECG, valve.Cue{StartS: b.TimeS, EndS: b.TEndS})
		}
	}
	for _, b := range s.engine.beats.pulse {
		if s.withPulse && b.Label != measure.Artifact {
			cues.Pulse = append(cues.Pulse, valve.Cue{StartS: b.FootS, EndS: b.NotchS})
		}
	}
	return cues
}

func (s *soundStage) reportSounds() {
	for _, sound := range s.analyzer.Sounds() {
		if s.engine.listener.HeartSound != nil {
			s.engine.listener.HeartSound(sound)
		}
	}
}

func (*soundStage) blank(ev *evidence, _ string) { ev.sound = valve.Result{Problem: valve.NoSamples} }

func (s *soundStage) configure(settings *Settings, c Channel) {
	s.clock = c.Clock
	s.analyzer.Configure(settings.Valve)
	s.setInverted(c.Sign < 0)
}

func (s *soundStage) finish(*evidence) {
	s.analyzer.Flush(s.cues())
	s.reportSounds()
}

// SoundSensor is the name under which the row's heart-sound sensor may have
// thresholds of its own: its identity, or failing that its channel's name.
func (r *Row) SoundSensor() (name string, ok bool) {
	s, ok := r.Sensor(PCG)
	return cmp.Or(s.Sensor, s.Name), ok
}
