package station

import (
	"cmp"
	"fmt"
	"image/color"
	"strings"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"

	"pulsescope/analysis"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/measure"
	"pulsescope/ui/internal/detail"
	"pulsescope/ui/internal/palette"
	"pulsescope/ui/internal/widgets"
	"pulsescope/ui/view"
)

const tileSweepS = 5

// tile is one bed: its name, its alarm, a trace, and the numbers beside it.
type tile struct {
	*widgets.Tappable
	back, band             *canvas.Rectangle
	name, patient, alarm   *widgets.Text
	rate, rateName, rhythm *widgets.Text
	oxygen, breathing      *widgets.Text
	sweeps                 map[analysis.Kind]*widgets.Sweep

	playhead widgets.Playhead
	drawnAt  time.Time
}

func newTile(tapped func()) *tile {
	t := &tile{
		back: canvas.NewRectangle(palette.Panel), band: canvas.NewRectangle(palette.Panel),
		name: widgets.NewText("", 18, palette.Text).Bold(), patient: widgets.NewText("", 13, palette.Dim).Right(),
		alarm: widgets.NewText("", 15, palette.Text).Bold(), rhythm: widgets.NewText("", 14, palette.Dim).Bold(),
		rate: widgets.NewText("", 72, palette.Pulse).Bold().Right(), rateName: widgets.NewText("", 11, palette.Dim).Right(),
		oxygen:    widgets.NewText("", 18, palette.Vital(analysis.Saturation)).Bold().Right(),
		breathing: widgets.NewText("", 18, palette.Breathing).Bold().Right(),
		sweeps:    map[analysis.Kind]*widgets.Sweep{analysis.Pulse: widgets.NewSweep(palette.Pulse), analysis.ECG: widgets.NewSweep(palette.ECG)},
	}
	objects := []fyne.CanvasObject{t.back, t.band, t.name, t.patient, t.alarm, t.rhythm, t.rate, t.rateName, t.oxygen, t.breathing}
	for _, s := range t.sweeps {
		s.Paper, objects = palette.Panel, append(objects, s)
	}
	t.Tappable = widgets.NewTappable(widgets.Arrange(t.place, objects...), tapped)
	return t
}

func (t *tile) place(room fyne.Size) {
	pad, line := widgets.Px(6), min(widgets.Px(23), room.Height/5)
	width, split, middle := room.Width-2*pad, room.Width*0.62, room.Height-3*line
	t.back.Resize(room)
	widgets.Place(t.name, pad, 0, width*0.5, line)
	widgets.Place(t.patient, pad+width*0.5, 0, width*0.5, line)
	widgets.Place(t.band, 0, line, room.Width, line)
	widgets.Place(t.alarm, pad, line, width, line)
	for _, s := range t.sweeps {
		widgets.Place(s, pad, 2*line+1, split-pad, middle-1)
	}
	widgets.Place(t.rateName, split, 2*line, room.Width-split-pad, middle*0.18)
	widgets.Place(t.rate, split, 2*line+middle*0.2, room.Width-split-pad, middle*0.76)
	foot, quarter := room.Height-line-1, width/4
	widgets.Place(t.rhythm, pad, foot, 2*quarter, line)
	widgets.Place(t.oxygen, 2*pad+2*quarter, foot, quarter-pad, line)
	widgets.Place(t.breathing, 2*pad+3*quarter, foot, quarter-pad, line)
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
	rate, ink := widgets.Read(b.Trend.Value(vital), vital.Format), palette.Vital(vital)
	t.rate.Set(rate.Value, cmp.Or(rate.Ink, ink))
	t.rateName.SetText(vital.Title())
	t.breathing.Set(footNumber(b, "Resp", analysis.RespirationRate))
	t.oxygen.Set(footNumber(b, "SpO2", analysis.Saturation))
	t.rhythm.Set(rhythmLine(b, rate.Reason))

	for kind, s := range t.sweeps {
		widgets.ShowIf(s, kind == b.TraceKind && b.Trace != nil)
		if s.Visible() {
			s.Held = !b.Trend.Value(vital).Present()
			s.Draw(b.Trace, t.playhead.Advance(min(3600, now.Sub(t.drawnAt).Seconds()), b.Trace.EndS()), tileSweepS)
		}
	}
	t.drawnAt = now
}

// footNumber is empty for a vital that the bed has no sensor for.
func footNumber(b *view.WardBed, label string, vital analysis.Vital) (string, color.NRGBA) {
	value := b.Trend.Value(vital)
	if value == (measure.Value{}) {
		return "", palette.Dim
	}
	reading := widgets.Read(value, vital.Format)
	return label + " " + reading.Value, cmp.Or(reading.Ink, palette.Vital(vital))
}

// rhythmLine puts an abnormal ECG rhythm first, since the pulse of a ventricular tachycardia is regular too.
func rhythmLine(b *view.WardBed, whyNoRate string) (string, color.NRGBA) {
	rhythm := ecg.Rhythm(b.Trend.Word(analysis.ECGRhythm).Text)
	switch {
	case b.Standby > 0 && len(b.Signals) > 0:
		return view.StandbyWords(b.Standby), palette.Text
	case view.IsAbnormal(rhythm):
		return view.RhythmTitle(string(rhythm)), palette.Caution
	case whyNoRate != "":
		return whyNoRate, palette.Text
	case rhythm != "" && b.Trend.Rhythm != measure.Arrhythmia:
		return view.RhythmTitle(string(rhythm)), palette.ECG
	}
	return detail.RhythmWords(b.Trend.Rhythm), palette.Label(b.Trend.Rhythm)
}

func (t *tile) drawAlarm(b *view.WardBed, now time.Time) {
	fill, ink, words := palette.Panel, palette.Text, ""
	if len(b.Signals) == 0 && b.Origin == "" {
		ink, words = palette.Dim, "Nothing connected"
	} else if len(b.Signals) == 0 && b.Standby > 0 {
		fill, words = palette.Control, view.StandbyWords(b.Standby)
	} else if len(b.Signals) > 0 {
		signal := widgets.InTurn(b.Signals, now)
		fill, ink = widgets.Flash(signal, now)
		words = widgets.SignalText(signal)
		if len(b.Signals) > 1 {
			words += fmt.Sprintf("  +%d", len(b.Signals)-1)
		}
	}
	widgets.Fill(t.band, fill)
	t.alarm.Set(words, ink)
}
