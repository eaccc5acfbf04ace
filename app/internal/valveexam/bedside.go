package valveexam

import (
	"encoding/json"
	"slices"
	"sync"
	"time"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/analysis/valve"
	"pulsescope/app/internal/bedside"
	"pulsescope/app/internal/tone"
	"pulsescope/ui/view"
)

// Stethoscope records an exam's takes from a running monitor, and plays them
// back. It is safe for concurrent use.
type Stethoscope struct {
	m *bedside.Monitor

	mu      sync.Mutex
	channel int     // the ID of the heart sound that is analysed
	nowS    float64 // the end of its newest block
	running bool    // a stay is under way
	take    *SensorTake
	open    bool // the take is still listening
	clips   map[valve.Site]*clip
	plays   int // counts requests, so that one overtaken by another is dropped
}

// Attach joins a monitor, before its source starts.
func Attach(m *bedside.Monitor) *Stethoscope {
	s := &Stethoscope{m: m, clips: map[valve.Site]*clip{}}
	m.Follow(func(*view.Snapshot) bedside.Observer {
		s.Hush()
		s.mu.Lock()
		defer s.mu.Unlock()
		// Nothing of one patient's may be heard or judged as the next one's.
		s.channel, s.nowS, s.running, s.take, s.open = -1, 0, true, nil, false
		clear(s.clips)
		return bedside.Observer{Block: s.block, Row: s.row, HeartSound: s.sound, End: s.end}
	})
	return s
}

func (s *Stethoscope) block(b acquisition.Block) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if b.Channel.ID != s.channel || len(b.Samples) == 0 {
		return
	}
	if s.nowS = b.EndS(); s.open {
		s.clips[s.take.Site].add(b)
	}
}

func (s *Stethoscope) row(row *analysis.Row) {
	s.mu.Lock()
	defer s.mu.Unlock()
	sensor, ok := row.Sensor(analysis.PCG)
	if !ok {
		sensor.ID = -1
	}
	// A take is of one sensor.
	s.open = s.open && ok && (s.channel < 0 || sensor.ID == s.channel)
	if s.channel, s.nowS = sensor.ID, max(s.nowS, float64(row.TimeS)); s.open {
		s.take.Row(*row)
	}
}

func (s *Stethoscope) sound(sound valve.Sound) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.open {
		s.take.Add(sound)
	}
}

func (s *Stethoscope) end() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.running, s.open = false, false
}

// Record starts a take of a site, in place of any before it.
func (s *Stethoscope) Record(site valve.Site) {
	s.Hush() // the sensor would hear the loudspeaker
	s.mu.Lock()
	defer s.mu.Unlock()
	s.take, s.open = &SensorTake{Take: valve.Take{Site: site, FromS: s.nowS}}, s.running
	s.clips[site] = &clip{}
}

// Progress says how far the take has come, and whether it is still listening.
func (s *Stethoscope) Progress() (goodBeats int, lengthS float64, open bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.take == nil {
		return 0, 0, false
	}
	return s.take.GoodBeats(), s.nowS - s.take.FromS, s.open
}

// Stop ends the take, and returns what it found and with which sensor.
func (s *Stethoscope) Stop() (f valve.Finding, sensor string) {
	settings := s.m.Snapshot().Settings.Valve
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.open = false; s.take == nil {
		return valve.Finding{Site: valve.Unknown, Problem: valve.NotStarted}, ""
	}
	return s.take.Finding(settings), s.take.Sensor
}

// Play plays a site's last take, and returns its length. It takes a moment.
func (s *Stethoscope) Play(site valve.Site) time.Duration {
	s.mu.Lock()
	s.plays++
	var c clip
	if kept := s.clips[site]; kept != nil {
		c = *kept
	}
	play := s.plays
	s.mu.Unlock()

	samples := c.audible()
	s.mu.Lock()
	defer s.mu.Unlock()
	if play == s.plays {
		s.m.Sound.Play(samples)
	}
	return time.Duration(len(samples)) * time.Second / tone.RateHz
}

// Hush stops playing.
func (s *Stethoscope) Hush() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.plays++
	s.m.Sound.Play(nil)
}

// Save notes an exam among the patient's events.
func (s *Stethoscope) Save(e valve.Evidence) error {
	detail, err := json.Marshal(e)
	if err != nil {
		return err
	}
	event := view.Event{Kind: view.ValveExam, Text: e.Summary(), Detail: detail}
	s.mu.Lock()
	running, nowS := s.running, s.nowS
	s.mu.Unlock()
	if running {
		s.m.Mark(event)
		return nil
	}
	// A replay that has ended takes no more marks, but its screen is still up.
	event.TimeS = nowS
	s.m.Update(func(v *view.Snapshot) { v.Events = append(slices.Clip(v.Events), event) })
	return nil
}
