package archive

import (
	"fmt"
	"hash/crc32"
	"os"
	"strings"
	"testing"

	"pulsescope/analysis"
)

// The file was written by release 0.1.0 and must never be made again. The test
// names each field, so that later ones do not disturb it.
func TestFormat1OpensWhole(t *testing.T) {
	const path = "testdata/format1.pulsescope"
	rec, got := open(t, path), &strings.Builder{}
	line := func(fields ...any) { fmt.Fprintln(got, fields...) }
	p := rec.Patient
	line(rec.Software, rec.Origin, rec.Source, rec.Start.UTC(), rec.LengthS, rec.Unfinished, p.ID, p.Name, p.Bed, p.Category)
	for _, c := range rec.Channels {
		line("channel", c.ID, c.Name, c.Kind, c.RateHz, c.Unit)
	}
	for _, c := range rec.Settings {
		line("settings", c.TimeS, c.Settings.Alarms.PulseRate.High, c.Settings.Pulse.Rhythm.WindowBeats)
	}
	for _, e := range rec.Episodes {
		line("alarm", e.StartS, e.EndS, e.Kind, e.Priority, e.Message)
	}
	for _, e := range rec.Events {
		line("event", e.TimeS, e.At.UTC(), e.Kind, e.Text)
	}
	for _, b := range rec.Breaks {
		line("break", b.FromS, b.ToS, b.Reason)
	}
	for _, row := range rowsOf(rec) {
		pulse, heart := row.Value(analysis.PulseRate), row.Value(analysis.HeartRate)
		line("row", row.TimeS, row.Rhythm, row.RhythmReason, pulse.Quality, pulse.Number, pulse.Reason, heart.Quality, heart.Number)
	}
	for _, b := range rec.PulseBeats {
		line("pulse", b.TimeS, b.FootS, b.UpstrokeS, b.NotchS, b.IntervalS, b.Height, b.Correlation, b.Ratio, b.Clipped, b.Label)
	}
	for _, b := range rec.ECGBeats {
		line("ecg", b.TimeS, b.TEndS, b.Label)
	}
	stream := crc32.NewIEEE()
	for _, b := range blocksOf(t, path) {
		fmt.Fprintln(stream, b.Channel.ID, b.StartS, b.RateHz, b.Fault, b.Samples)
	}
	line("stream", stream.Sum32(), "replayed rows", len(replay(t, path, 0).rows))
	if want := strings.ReplaceAll(string(must(os.ReadFile("testdata/format1.txt"))), "\r", ""); got.String() != want {
		t.Errorf("it reads as\n%s", got)
	}
}
