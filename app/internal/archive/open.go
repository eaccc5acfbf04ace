package archive

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/acquisition/session"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/feed"
	"pulsescope/ui/view"
)

// Open gives the record of a session, as it was shown at the time. Any other
// recording is first analysed with the settings, into a temporary session; its
// record has no Software, and progress, if not nil, is told the share done.
// Close the record when done.
func Open(ctx context.Context, path string, o record.Options, settings analysis.Settings, progress func(share float64)) (*view.Record, error) {
	if r, err := session.Open(path); err == nil {
		return read(ctx, &store{path: path, reader: r})
	} else if !feed.OtherThanSession(err) {
		return nil, err
	}
	if feed.ListsBeats(path, o) {
		return analyseBeats(ctx, path, settings)
	}
	return analyseFile(ctx, path, o, settings, progress)
}

func analyseFile(ctx context.Context, path string, o record.Options, settings analysis.Settings, progress func(share float64)) (*view.Record, error) {
	file, err := feed.Open(path, o)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	demo := feed.IsDemo(file)
	if progress != nil {
		source := file
		file = feed.Filter(source, func(acquisition.Block) bool { progress(source.Progress()); return true })
	}
	return analyse(ctx, path, file, demo, settings)
}

func analyse(ctx context.Context, path string, file feed.File, demo bool, settings analysis.Settings) (*view.Record, error) {
	header := session.Header{Start: file.Start(), Origin: string(view.Replay), Source: filepath.Base(path)}
	if demo {
		header.Origin = string(view.Demo)
	}
	w, err := session.CreateTemporary(header)
	if err != nil {
		return nil, err
	}
	warnings, err := save(ctx, w, Stream{
		Source: file, Header: header, Settings: settings,
		Events: func() (events []view.Event) {
			for _, a := range file.Annotations() {
				e := view.Event{TimeS: a.OnsetS, Kind: view.Annotation, Text: a.Text}
				if a.DurationS > 0 {
					e.Detail = encode(map[string]float64{"duration_s": a.DurationS})
				}
				events = append(events, e)
			}
			return events
		},
	})
	if err != nil {
		return nil, errors.Join(err, w.Close())
	}
	s := &store{path: path, plain: true}
	s.reader, err = w.Reader()
	if err != nil {
		return nil, err
	}
	rec, err := read(ctx, s)
	if err == nil {
		rec.Warnings = slices.Concat(file.Warnings(), warnings, rec.Warnings)
	}
	return rec, err
}

// read closes the store if it fails.
func read(ctx context.Context, s *store) (_ *view.Record, err error) {
	defer func() {
		if err != nil {
			err = errors.Join(err, s.Close())
		}
	}()
	rec := &view.Record{Software: s.reader.Header().Software, Store: s}
	// Of a session that is being written, what is read later covers what was read sooner.
	results := batchReader{resultReader: resultReader{record: rec}}
	if err := s.readResults(ctx, &results); err != nil {
		return nil, err
	}
	rec.Summary, err = summarise(s.path, s.reader)
	if err != nil {
		return nil, err
	}
	uses, err := s.reader.Channels()
	if err != nil {
		return nil, err
	}
	rec.Channels = s.numberChannels(uses)
	rec.Settings, err = readSettings(s.path, s.reader)
	if err != nil {
		return nil, err
	}
	err = readEntries(rec, s.reader, float64(results.lastS))
	if d := s.reader.Damage(); d != nil {
		s.damaged, s.warned = true, true
		markDamage(rec, d)
	}
	if warning := results.warning(); warning != "" {
		s.damaged, rec.Warnings = true, append(rec.Warnings, s.path+": "+warning)
	}
	rec.Damaged = s.damaged
	return rec, err
}

func (s *store) readResults(ctx context.Context, results *batchReader) error {
	if info, err := os.Stat(s.path); err == nil && info.Size() <= verifyBytes && !s.plain {
		if err := s.reader.Verify(ctx); err != nil {
			return err
		}
	}
	// Rows go on without samples while a board is absent.
	const mostWithoutSamplesS = 30 * 86400
	endS, _, err := s.reader.End()
	if err != nil {
		return err
	}
	results.mostS = int(endS) + mostWithoutSamplesS
	return s.reader.Results(func(data []byte) error {
		results.readBatch(data)
		return ctx.Err()
	})
}

func summarise(path string, r *session.Reader) (view.Summary, error) {
	h := r.Header()
	s := view.Summary{Path: path, Origin: view.Origin(h.Origin), Source: h.Source, Start: h.Start, Unfinished: true}
	entries, err := r.Entries(patientKind, endKind, zoneKind)
	if err != nil {
		return s, err
	}
	for _, e := range entries {
		if e.Kind == zoneKind {
			s.Start = inStoredZone(s.Start, e.Body)
			continue
		}
		s.Unfinished = e.Kind != endKind
		if e.Kind == patientKind {
			if err := decode(path, e, &s.Patient); err != nil {
				return s, err
			}
		}
	}
	s.LengthS, _, err = r.End()
	return s, err
}

func decode(path string, e session.Entry, into any) error {
	if err := json.Unmarshal(e.Body, into); err != nil {
		return fmt.Errorf("%s: the %s entry at %.0f s is damaged: %w", path, e.Kind, e.TimeS, err)
	}
	return nil
}

func readSettings(path string, r *session.Reader) ([]view.SettingsChange, error) {
	entries, err := r.Settings()
	if err != nil {
		return nil, err
	}
	changes := []view.SettingsChange{{Settings: analysis.DefaultSettings(analysis.Adult)}}
	for _, e := range entries {
		s, err := feed.DecodeSettings(e.Body)
		if err != nil {
			return nil, fmt.Errorf("%s: the settings at %.0f s are damaged: %w", path, e.TimeS, err)
		}
		if last := &changes[len(changes)-1]; e.TimeS <= last.TimeS {
			last.Settings = s
		} else if !reflect.DeepEqual(s, last.Settings) {
			changes = append(changes, view.SettingsChange{TimeS: e.TimeS, Settings: s})
		}
	}
	return changes, nil
}

func readEntries(rec *view.Record, r *session.Reader, lastRowS float64) error {
	entries, err := r.Entries(session.EventKind, breakKind, alarmsKind)
	if err != nil {
		return err
	}
	var log alarm.Log
	var active []alarm.Alarm
	for _, e := range entries {
		switch e.Kind {
		case session.EventKind:
			rec.Events = append(rec.Events, view.Event{})
			err = decode(rec.Path, e, &rec.Events[len(rec.Events)-1])
		case breakKind:
			rec.Breaks = append(rec.Breaks, view.Break{})
			err = decode(rec.Path, e, &rec.Breaks[len(rec.Breaks)-1])
		case alarmsKind:
			active, lastRowS = nil, max(lastRowS, e.TimeS)
			err = decode(rec.Path, e, &active)
			log.Update(e.TimeS, active)
		}
		if err != nil {
			return err
		}
	}
	log.Update(lastRowS, active)
	rec.Episodes = log.Episodes()
	slices.SortStableFunc(rec.Events, func(a, b view.Event) int { return cmp.Compare(a.TimeS, b.TimeS) })
	return nil
}
