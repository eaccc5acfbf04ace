package ward

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"maps"
	"os"
	"slices"

	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/disk"
)

// roster is the beds that a station expects, kept across its restarts. It names no patient.
type roster struct {
	Format int           `json:"format"`
	Beds   []rosterEntry `json:"beds"`
}

type rosterEntry struct {
	identity
	LastAlarm alarm.Alarm `json:"last_alarm,omitzero"`
}

// loadRosterLocked shows the roster's beds as lost until they are heard.
func (s *Station) loadRosterLocked(path string) error {
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	var r roster
	if err == nil {
		err = json.Unmarshal(text, &r)
	}
	if err != nil {
		return fmt.Errorf("the list of beds in %s cannot be read, so beds that were lost are not shown: %w", path, err)
	}
	for _, e := range r.Beds {
		if CheckName(e.Bed) != nil {
			continue
		}
		b, err := s.admitLocked(e.identity)
		if err != nil {
			return err
		}
		b.remembered = true
		if e.LastAlarm.Kind != "" {
			b.status.Alarms = []alarm.Signal{{Alarm: e.LastAlarm}}
		}
	}
	return nil
}

func (s *Station) encodeRoster() []byte {
	r := roster{Format: 1}
	s.locked(func() {
		for _, key := range slices.Sorted(maps.Keys(s.beds)) {
			for _, b := range s.beds[key] {
				last, _ := b.lastAlarm()
				if !b.lost() && last.Kind != "" {
					last = alarm.Alarm{Kind: last.Kind, Priority: last.Priority, Message: last.Kind.Describe().Text} // its numbers would change each second
				}
				r.Beds = append(r.Beds, rosterEntry{b.status.identity(), last})
			}
		}
	})
	text, _ := json.Marshal(r) // it came from JSON
	return text
}

// keepRoster saves each change, and once more when ctx ends.
func (s *Station) keepRoster(ctx context.Context, path string) {
	var saved []byte
	for running := true; running; {
		running = pause(ctx, samplesEvery)
		text := s.encodeRoster()
		if bytes.Equal(text, saved) {
			continue
		}
		err := disk.WriteFile(path, text)
		if err == nil {
			saved = text
		}
		s.locked(func() {
			if err != nil && !s.rosterUnsaved {
				slog.Warn("ward: saving the list of beds", "cause", err)
			}
			s.rosterUnsaved = err != nil
		})
	}
}
