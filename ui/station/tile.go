package station

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"

	"pulsescope/analysis"
	"pulsescope/analysis/measure"
	"pulsescope/ui/internal/detail"
	"pulsescope/ui/internal/kit"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/view"
)

const tileSweepS = 5

// tile is one bed: its name, its alarm, a trace, and the numbers beside it.
type tile struct {
	*kit.Tappable
	back, band                        *canvas.Rectangle
	name, patient, alarm              *kit.Text
	rate, rateName, breathing, rhythm *kit.Text
	sweeps                            map[analysis.Kind]*kit.Sweep

	playhead kit.Playhead
	drawnAt  time.Time
}

func newTile(tapped func()) *tile {
	t := &tile{
		back: canvas.NewRectangle(palette.Panel), band: canvas.NewRectangle(palette.Panel),
		name: kit.NewText("", 18, palette.Text).Bold(), patient: kit.NewText("", 13, palette.Dim).Right(),
		alarm: kit.NewText("", 15, palette.Text).Bold(), rhythm: kit.NewText("", 14, palette.Dim).Bold(),
		rate: kit.NewText("", 72, palette.Pulse).Bold().Right(), rateName: kit.NewText("", 11, palette.Dim).Right(),
		breathing: kit.NewText("", 18, palette.Breathing).Bold().Right(),
		sweeps:    map[analysis.Kind]*kit.Sweep{analysis.Pulse: kit.NewSweep(palette.Pulse), analysis.ECG: kit.NewSweep(palette.ECG)},
	}
	objects := []fyne.CanvasObject{t.back, t.band, t.name, t.patient, t.alarm, t.rhythm, t.rate, t.rateName, t.breathing}
	for _, s := range t.sweeps {
		s.Paper, objects = palette.Panel, append(objects, s)
	}
	t.Tappable = kit.NewTappable(kit.Arrange(t.place, objects...), tapped)
	return t
}

func (t *tile) place(room fyne.Size) {
	pad, line := kit.Px(6), min(kit.Px(23), room.Height/5)
	width, split, middle := room.Width-2*pad, room.Width*0.62, room.Height-3*line
	t.back.Resize(room)
	kit.Place(t.name, pad, 0, width*0.5, line)
	kit.Place(t.patient, pad+width*0.5, 0, width*0.5, line)
	kit.Place(t.band, 0, line, room.Width, line)
	kit.Place(t.alarm, pad, line, width, line)
	for _, s := range t.sweeps {
		kit.Place(s, pad, 2*line+1, split-pad, middle-1)
	}
	kit.Place(t.rateName, split, 2*line, room.Width-split-pad, middle*0.18)
	kit.Place(t.rate, split, 2*line+middle*0.2, room.Width-split-pad, middle*0.76)
	kit.Place(t.rhythm, pad, room.Height-line-1, split-pad, line)
	kit.Place(t.breathing, split, room.Height-line-1, room.Width-split-pad, line)
}

func (t *tile) draw(b *view.WardBed, now time.Time) {
	t.name.SetText(view.BedTitle(b.Name))
	who := cmp.Or(b.Patient.Name, b.Patient.ID)
	if b.Origin == view.Demo || b.Origin == view.Replay {
		who = strings.ToUpper(string(b.Origin)) + " " + who
	}
	t.patient.SetText(strings.TrimSpace(who))
	t.drawAlarm(b, now)

	vital := analysis.PulseRate
	if b.Trend.Value(vital) == (measure.Value{}) && b.Trend.Value(analysis.HeartRate) != (measure.Value{}) {
		vital = analysis.HeartRate
	}
	rate, ink := kit.Read(b.Trend.Value(vital), vital.Format), palette.Vital(vital)
	t.rate.Set(rate.Value, cmp.Or(rate.Ink, ink))
	t.rateName.SetText(vital.Title())
	breathing := kit.Read(b.Trend.Value(analysis.RespirationRate), analysis.RespirationRate.Format)
	t.breathing.Set("Resp "+breathing.Value, cmp.Or(breathing.Ink, palette.Breathing))
	if rate.Reason != "" {
		t.rhythm.Set(rate.Reason, palette.Text)
	} else {
		t.rhythm.Set(detail.RhythmWords(b.Trend.Rhythm), palette.Label(b.Trend.Rhythm))
	}

	for kind, s := range t.sweeps {
		if kit.ShowIf(s, kind == b.TraceKind && b.Trace != nil); s.Visible() {
			s.Held = !b.Trend.Value(vital).Present()
			s.Draw(b.Trace, t.playhead.Advance(min(3600, now.Sub(t.drawnAt).Seconds()), b.Trace.EndS()), tileSweepS)
		}
	}
	t.drawnAt = now
}

func (t *tile) drawAlarm(b *view.WardBed, now time.Time) {
	fill, ink, words := palette.Panel, palette.Text, ""
	if len(b.Signals) == 0 && b.Origin == "" {
		ink, words = palette.Dim, "Nothing connected"
	} else if len(b.Signals) > 0 {
		signal := kit.InTurn(b.Signals, now)
		fill, ink = kit.Flash(signal, now)
		if words = kit.SignalText(signal); len(b.Signals) > 1 {
			words += fmt.Sprintf("  +%d", len(b.Signals)-1)
		}
	}
	kit.Fill(t.band, fill)
	t.alarm.Set(words, ink)
}
