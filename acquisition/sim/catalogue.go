package sim

import (
	"fmt"

	"pulsescope/acquisition"
)

// Scenarios lists the named scenarios, the default first.
func Scenarios() []Scenario {
	fast := func(s *State) { s.RatePerMin, s.SwingMs, s.MayerMs = 135, 6, 4 }
	slow := func(s *State) { s.RatePerMin = 42 }
	newborn := func(s *State) {
		s.RatePerMin, s.BreathsPerMin, s.SwingMs, s.MayerMs, s.Dicrotic, s.SpO2Percent = 140, 45, 6, 5, 0.2, 93
	}
	arrest := func(r Rhythm) func(*State) {
		return func(s *State) { s.Rhythm, s.BreathDepth, s.Vasomotion = r, 0, 0 }
	}
	paced := func(s *State) { s.Rhythm, s.RatePerMin, s.SwingMs, s.MayerMs = Paced, 70, 0, 0 }
	line := func(l Line) func(*State) { return func(s *State) { s.Line = l } }
	intensive := []acquisition.Kind{acquisition.Pulse, acquisition.ECG, acquisition.ABP, acquisition.Resp, acquisition.SpO2}
	return []Scenario{
		steady("normal", "A resting adult", func(*State) {}),
		steady("pulse-only", "A pulse sensor and nothing else", func(*State) {}).only(acquisition.Pulse),
		steady("neonate", "140/min, breathing 45/min; give --category neonate", newborn),
		steady("neonate-high-spo2", "The same with SpO2 99 %, from 30 to 90 s", newborn).
			Then(30, func(s *State) { s.SpO2Percent = 99 }).Then(90, newborn),
		steady("tall-dicrotic", "A second hump at 70 % height", func(s *State) { s.RatePerMin, s.Dicrotic = 60, 0.7 }),
		steady("clipped", "The pulse wave is cut flat", func(s *State) { s.ClipAt = 0.7 }),
		steady("inverted", "The pulse wave and ECG upside down", func(s *State) { s.Inverted = true }),
		steady("sinus-arrhythmia", "Strong breathing-linked variation", func(s *State) {
			s.RatePerMin, s.BreathsPerMin, s.SwingMs = 64, 12, 130
		}),
		steady("atrial-fibrillation", "An irregularly irregular pulse", func(s *State) { s.RatePerMin, s.Rhythm = 92, Fibrillation }),
		steady("premature-beats", "About one beat in nine comes early", func(s *State) { s.Rhythm = PrematureBeats }),
		steady("bigeminy", "Every second beat comes early", func(s *State) { s.Rhythm = Bigeminy }),
		steady("aortic-stenosis", "A murmur that swells late in systole", func(s *State) { s.Murmur = Stenosis }),
		steady("mitral-regurgitation", "A level murmur through systole", func(s *State) { s.Murmur = Regurgitation }),

		episode("tachycardia", "135/min", 30, 120, fast),
		episode("bradycardia", "42/min", 30, 120, slow),
		episode("ecg-tachycardia", "135/min on an ECG alone", 30, 120, fast).only(acquisition.ECG),
		episode("ecg-bradycardia", "42/min on an ECG alone", 30, 120, slow).only(acquisition.ECG),
		episode("breathing-unseen", "Breathing leaves no sign in the pulse", 60, 240, func(s *State) {
			s.BreathDepth, s.SwingMs, s.MayerMs, s.Vasomotion = 0, 0, 0, 0
		}),
		episode("fast-breathing", "Breathing 34/min", 30, 210, func(s *State) { s.RatePerMin, s.BreathsPerMin = 96, 34 }),
		episode("slow-breathing", "Breathing 6/min", 30, 210, func(s *State) { s.BreathsPerMin = 6 }),
		episode("apnoea", "Breathing stops; the heartbeat goes on rippling the breathing wave", 40, 90, func(s *State) {
			s.BreathsPerMin, s.Ripple = 0, 0.5
		}).only(acquisition.Pulse, acquisition.ECG, acquisition.SpO2, acquisition.Resp),
		episode("desaturation", "SpO2 84 %", 30, 90, func(s *State) { s.SpO2Percent = 84 }),
		episode("no-pulse", "The pulse stops while the ECG goes on", 30, 60, func(s *State) {
			s.Height, s.BreathDepth, s.Vasomotion = 0, 0, 0
		}),
		episode("asystole", "The heart stops", 30, 60, arrest(Asystole)),
		episode("ventricular-fibrillation", "The ventricles fibrillate", 30, 60, arrest(VentricularFibrillation)),
		episode("ventricular-tachycardia", "Wide beats at 170/min", 30, 60, func(s *State) {
			s.Rhythm, s.RatePerMin, s.SwingMs, s.MayerMs = VentricularTachycardia, 170, 2, 2
		}),
		episode("extreme-bradycardia", "30/min", 30, 70, func(s *State) { s.RatePerMin = 30 }),
		episode("extreme-tachycardia", "180/min", 30, 70, func(s *State) { s.RatePerMin, s.SwingMs, s.MayerMs = 180, 3, 2 }),
		steady("pause", "Three beats are missed at 30 s", func(*State) {}).
			Then(30, func(s *State) { s.Rhythm = Asystole }).Then(32.5, func(s *State) { s.Rhythm = Sinus }),
		steady("paced", "A ventricular pacemaker at 70/min", paced),
		steady("no-capture", "The pacemaker's spikes bring no beat, from 30 to 60 s", paced).Then(30, arrest(NoCapture)).Then(60, paced),
		steady("intensive-care", "With an arterial line and a breathing wave", func(*State) {}).only(intensive...),
		episode("hypotension", "70/35 mmHg", 30, 90, func(s *State) { s.SystolicMmHg, s.DiastolicMmHg = 70, 35 }).only(intensive...),
		steady("line-care", "The arterial line is damped at 30 s, flushed at 45 s and zeroed at 60 s", func(*State) {}).
			Then(30, line(Damped)).Then(45, line(Flushing)).Then(48, line(Patent)).Then(60, line(OpenToAir)).Then(70, line(Patent)).only(intensive...),
		episode("falling-pressure", "Rate and MVW/PW up, HF down, all within limits", 420, 720, func(s *State) {
			s.RatePerMin, s.SwingMs, s.Height, s.Vasomotion, s.BreathsPerMin = 104, 5, 0.6, 0.15, 22
		}),
		episode("weak-pulse", "A tenth of the pulse's height", 30, 90, func(s *State) {
			s.Height, s.BreathDepth, s.Vasomotion, s.Noise = 0.1, 0.007, 0.004, 0.001
		}),
		episode("movement", "The hand moves", 30, 90, func(s *State) { s.Movement = 2 }),
		episode("finger-out", "The finger is out, and the board does not say so", 30, 60, func(s *State) { s.FingerOut = true }),
		episode("lead-off", "An ECG lead is off", 30, 60, func(s *State) { s.LeadOff = true }),
		episode("sensor-off", "The board flags every sensor off", 30, 60, func(s *State) { s.Fault = acquisition.SensorOff }),
		episode("board-lost", "The board is unplugged", 30, 60, func(s *State) { s.Fault = acquisition.BoardLost }),
		episode("stall", "The stream stops, as if the monitor hung", 30, 45, func(s *State) { s.Stalled = true }),
		episode("samples-lost", "Samples are lost on the wire", 30, 31, func(s *State) { s.Fault = acquisition.Dropped }),

		wearing(WristSensor("SIM-WRIST"), steady("cavity", "A calibrated cavity sensor on the wrist", func(*State) {})),
		wearing(CuffSensor("SIM-CUFF"), steady("cavity-cuff", "A calibrated cuff, tube and cavity sensor", func(*State) {})),
		wearing(WristSensor("SIM-OVERDUE"), steady("cavity-overdue", "A cavity sensor past its due date", func(*State) {})),
		wearing(WristSensor("SIM-WRIST"), episode("cavity-beyond", "A pulse beyond the cavity sensor's table", 30, 60, func(s *State) { s.Height = 5 })),
		wearing(BenchSensor(), steady("cavity-bench", "The virtual bench's sensor, uncalibrated until you calibrate it", func(*State) {})),
		wearing(DriftedSensor(), steady("cavity-drifted", "A cavity sensor that has drifted, to practise a check on", func(*State) {})),
		wearing(CloggedSensor(), steady("cavity-clogged", "A cavity sensor with a clogged gap", func(*State) {})),
		wearing(LeakingSensor(), steady("cavity-leaking", "A cavity sensor with a leaking seal", func(*State) {})),
	}
}

// wearing gives the patient a cavity sensor with its correcting channels, and an ECG.
func wearing(c CavitySensor, s Scenario) Scenario {
	s.Cavity = c
	s.Kinds = []acquisition.Kind{acquisition.ECG, acquisition.Cavity, acquisition.CavityTemperature, acquisition.AmbientPressure, acquisition.WallStrain}
	return s
}

func steady(name, about string, alter func(*State)) Scenario {
	s := Scenario{Name: name, About: about, Seed: 1, State: Resting()}
	alter(&s.State)
	return s
}

func (s Scenario) only(kinds ...acquisition.Kind) Scenario {
	s.Kinds = kinds
	return s
}

// episode is a resting patient who is altered between two times.
func episode(name, about string, fromS, toS int, alter func(*State)) Scenario {
	about = fmt.Sprintf("%s, from %d to %d s", about, fromS, toS)
	return steady(name, about, func(*State) {}).
		Then(float64(fromS), alter).
		Then(float64(toS), func(s *State) { *s = Resting() })
}
