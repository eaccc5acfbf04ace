package valveexam

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/analysis"
	"pulsescope/analysis/valve"
	"pulsescope/app/internal/bedside"
	"pulsescope/app/internal/feed"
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
	s.nowS = b.EndS()
	if s.open {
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
	s.channel, s.nowS = sensor.ID, max(s.nowS, float64(row.TimeS))
	if s.open {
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
	s.open = false
	if s.take == nil {
		return valve.Finding{Site: valve.Unknown, Problem: valve.NotStarted}, ""
	}
	return s.take.Finding(settings), s.take.Sensor
}

func (s *Stethoscope) clip(site valve.Site) clip {
	s.mu.Lock()
	defer s.mu.Unlock()
	if kept := s.clips[site]; kept != nil {
		return *kept
	}
	return clip{}
}

// LastTake is the sound of a site's last take.
func (s *Stethoscope) LastTake(site valve.Site) view.Take {
	c := s.clip(site)
	t := c.take(site)
	t.Span = view.Span{FromS: c.startS, ToS: c.startS + t.LengthS()}
	return t
}

// ReadTake measures a recording of a site, with the settings in force.
func (s *Stethoscope) ReadTake(ctx context.Context, path string, site valve.Site) (f valve.Finding, sensor string, t view.Take, err error) {
	file, err := feed.Open(path, record.Options{})
	if err != nil {
		return f, "", t, err
	}
	defer file.Close()
	if err := RequireSound(file, path); err != nil {
		return f, "", t, err
	}
	settings := s.m.Snapshot().Settings
	tapped, take := Tap(file, path, site)
	heard, err := HearFile(ctx, tapped, site, settings)
	if err != nil {
		return f, "", t, err
	}
	return heard.Finding(settings.Valve), heard.Sensor, take(), nil
}

// Play plays a site's last take, and returns its length. It takes a moment.
func (s *Stethoscope) Play(site valve.Site) time.Duration { return s.play(s.clip(site)) }

// PlayTake is Play for a stored take.
func (s *Stethoscope) PlayTake(t view.Take) time.Duration {
	return s.play(clip{rateHz: float64(t.RateHz), samples: t.Samples()})
}

func (s *Stethoscope) play(c clip) time.Duration {
	s.mu.Lock()
	s.plays++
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
	text := e.Summary()
	if e.PhysicianFinding != "" {
		text += ". Physician's finding: " + e.PhysicianFinding
	}
	s.mark(view.Event{Kind: view.ValveExam, Text: text, Detail: detail})
	return nil
}

// SaveTake notes a take's sound among the patient's events.
func (s *Stethoscope) SaveTake(t view.Take) error {
	if t.RateHz == 0 {
		t.RateHz = storedRateHz // it is empty, but still replaces the site's earlier take
	}
	detail, err := json.Marshal(t)
	if err != nil {
		return err
	}
	s.mark(view.Event{Kind: view.ValveTake, Text: fmt.Sprintf("Heart sound of the %s area, %.0f s", t.Site, t.LengthS()), Detail: detail})
	return nil
}

func (s *Stethoscope) mark(event view.Event) {
	s.mu.Lock()
	running, nowS := s.running, s.nowS
	s.mu.Unlock()
	if running {
		s.m.Mark(event)
		return
	}
	// A replay that has ended takes no more marks, but its screen is still up.
	event.TimeS = nowS
	s.m.Update(func(v *view.Snapshot) {
		if v.Origin == "" { // with no source, only the computer's clock can date it
			event.At = time.Now()
		}
		v.Events = append(slices.Clip(v.Events), event)
	})
}
