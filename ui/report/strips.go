package report

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg/draw"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/measure"
	"pulsescope/analysis/pulse"
	"pulsescope/ui/internal/figure"
	"pulsescope/ui/view"
)

const (
	// stripS is 175 mm of paper, which fits both sizes.
	stripS = 7
	// leadInS lets the filters settle, and the engine find a wave's polarity.
	leadInS = 30
	// mostMoments keeps the strips to about five pages.
	mostMoments = 12
)

// moment is a time that deserves a strip.
type moment struct {
	timeS float64
	title string
	// The strips end afterS later, and fill that many rows.
	afterS float64
	rows   int
	marked bool
}

func alarmMoment(e alarm.Episode) moment {
	m := moment{e.StartS, fmt.Sprintf("%s %s, for %s", e.Priority.Mark(), e.Message, view.Lasting(lengthS(e))), 1, 1, true}
	if e.Priority == alarm.High { // what led up to it matters most
		m.rows = 2
	}
	return m
}

// moments are those worth a strip, the most telling first: the worst alarm of
// each kind, then marks, further alarms and notes by turns.
func (r *report) moments() (all []moment) {
	var alarms, events []moment
	seen := map[alarm.Kind]bool{}
	for _, e := range slices.SortedStableFunc(slices.Values(r.episodes), byUrgency) {
		switch {
		case e.Kind.Technical():
		case seen[e.Kind]:
			alarms = append(alarms, alarmMoment(e))
		default:
			all, seen[e.Kind] = append(all, alarmMoment(e)), true
		}
	}
	if len(r.irregular) > 0 && !seen[alarm.IrregularPulse] {
		all = append(all, moment{longestOf(r.irregular).FromS + 1, "The longest run of an irregular pulse", 1, 1, true})
	}
	for _, kind := range []view.EventKind{view.Marked, view.Note, view.Annotation} {
		for _, e := range r.events {
			if e.Kind == kind {
				events = append(events, moment{e.TimeS, fmt.Sprintf("%.100s", strings.Join(strings.Fields(eventWords(e)), " ")), 3, 1, true})
			}
		}
	}
	for i := range max(len(alarms), len(events)) {
		for _, list := range [][]moment{events, alarms} {
			if i < len(list) {
				all = append(all, list[i])
			}
		}
	}
	return all
}

// chooseMoments joins those that are seconds apart, and counts those left out.
func (r *report) chooseMoments() (chosen []moment, leftOut int) {
	for _, m := range r.moments() {
		i := slices.IndexFunc(chosen, func(o moment) bool { return m.timeS <= o.timeS+5 && m.timeS >= o.timeS-2 })
		switch {
		case i >= 0 && len(chosen[i].title) < 200:
			chosen[i].title += "; " + m.title
		case i < 0 && len(chosen) < mostMoments:
			chosen = append(chosen, m)
		default:
			leftOut++
		}
	}
	slices.SortStableFunc(chosen, func(a, b moment) int { return cmp.Compare(a.timeS, b.timeS) })
	typical := moment{timeS: r.typicalS(), title: "A sample of the waves", rows: 1}
	if r.calm.LengthS() > 0 {
		typical.title = "From the longest undisturbed stretch"
	}
	return slices.Insert(chosen, 0, typical), leftOut
}

func (r *report) strips() error {
	if !r.has(acquisition.Cavity) && !r.has(laneKinds...) {
		return nil
	}
	moments, leftOut := r.chooseMoments()
	for i, m := range moments {
		lengthS := float64(stripS * m.rows)
		fromS := max(r.Span.FromS, min(m.timeS+m.afterS, r.Span.ToS)-lengthS)
		strips, legend, err := r.stripsOf(view.Span{FromS: fromS, ToS: min(fromS+lengthS, r.Span.ToS)})
		if err != nil {
			return err
		}
		height := 0.0
		for _, s := range strips {
			height += float64(figure.Paper.StripHeight(s))
		}
		if i == 0 {
			r.Heading("Waveform strips", height+50)
			r.Note(stripNote(leftOut))
		}
		r.Keep(height + 42)
		if !m.marked {
			m.timeS = fromS
		}
		r.Styled(bold, r.when(m.timeS)+"  "+m.title)
		r.Space(-3)
		r.Note(legend)
		for _, s := range strips {
			s.MarkS = math.Inf(-1)
			if m.marked {
				s.MarkS = m.timeS
			}
			r.Space(-4)
			r.Figure(float64(figure.Paper.StripHeight(s)), func(c draw.Canvas) { figure.Paper.Strip(c, s) })
		}
	}
	return nil
}

func stripNote(leftOut int) string {
	note := "25 mm/s when printed at full size; a small square is 1 mm. Waves are filtered as on the monitor, so do not judge ST segments by them. " +
		"N is a normal beat, V a ventricular, S a supraventricular, P a paced and A an irregular one, and ? an artifact. ▼ marks the event; an alarm follows its cause by some seconds."
	if leftOut > 0 {
		note += fmt.Sprintf(" No strip is shown for %s; review the session, or report a shorter span.", counted(leftOut, "further event"))
	}
	return note
}

var (
	laneKinds     = []acquisition.Kind{acquisition.ECG, acquisition.ABP, acquisition.Pulse, acquisition.PCG, acquisition.Resp}
	laneHeightsMM = map[analysis.Kind]float64{analysis.ECG: 25, analysis.ABP: 20, analysis.Pulse: 20, analysis.PCG: 15, analysis.Resp: 10}
)

// mostLeads keeps the two rows of a high alarm's strip on one page.
const mostLeads = 2

// stripsOf draws a span on as many rows as it needs, all at the same gains.
func (r *report) stripsOf(span view.Span) (strips []figure.Strip, legend string, err error) {
	waves := map[int]*measure.Series{}
	var sensors []analysis.Sensor
	engine := analysis.NewEngine(r.rec.SettingsAt(span.FromS), analysis.Listener{
		Row: func(row analysis.Row) {
			if float64(row.TimeS) <= span.FromS+1 || len(row.Sensors) > len(sensors) {
				sensors = row.Sensors
			}
		},
		ChannelWave: func(id int, w analysis.Wave) {
			if s := waves[id]; s == nil || s.Step != 1/w.RateHz {
				waves[id] = &measure.Series{Start: span.FromS, Step: 1 / w.RateHz, Y: slices.Repeat([]float64{math.NaN()}, int(span.LengthS()*w.RateHz))}
			}
			y, first := waves[id].Y, int(math.Round((w.StartS-span.FromS)*w.RateHz))
			copy(y[max(0, min(first, len(y))):], w.Samples[max(0, min(-first, len(w.Samples))):])
		},
	})
	err = r.Replay(r.ctx, view.Span{FromS: span.FromS - leadInS, ToS: span.ToS + 1}, engine, laneKinds...)

	var lanes []figure.Lane
	var titles []string
	for _, kind := range laneKinds {
		drawn := 0
		for _, s := range sensors {
			if s.Kind.Role() != analysis.Kind(kind) || waves[s.ID] == nil || drawn == mostLeads || drawn == 1 && kind != acquisition.ECG {
				continue
			}
			lane, title := r.lane(s.Kind.Role(), s, *waves[s.ID], span)
			if drawn > 0 {
				lane.Notes = nil
			}
			lanes, titles, drawn = append(lanes, lane), append(titles, title), drawn+1
		}
	}
	if len(lanes) == 0 {
		return nil, "No samples were recorded here.", err
	}
	for fromS := span.FromS; fromS < span.ToS-0.5; fromS += stripS {
		row := view.Span{FromS: fromS, ToS: fromS + stripS}
		strip := figure.Strip{Time: figure.RecordAxis(r.rec, row), Lanes: slices.Clone(lanes)}
		for i := range strip.Lanes {
			strip.Lanes[i].Notes = slices.DeleteFunc(slices.Clone(lanes[i].Notes), func(n figure.Note) bool { return !row.Holds(n.X) })
		}
		strips = append(strips, strip)
	}
	return strips, "From the top: " + strings.Join(titles, "; "), err
}

var millivoltsPer = map[string]float64{"mv": 1, "uv": 1e-3, "µv": 1e-3, "μv": 1e-3, "v": 1e3}

// lane gives an ECG in volts a standard gain, and fits any other wave to its room.
func (r *report) lane(kind analysis.Kind, sensor analysis.Sensor, wave measure.Series, span view.Span) (l figure.Lane, title string) {
	const letteringMM = 4.0
	channel := r.rec.Channels[sensor.ID] // as it may be printed
	l = figure.Lane{
		Wave: wave, HeightMM: laneHeightsMM[kind],
		MMPerUnit: 1, Notes: figure.BeatNotes(r.rec, acquisition.Kind(kind), span, func(measure.Label) color.NRGBA { return color.NRGBA{} }),
	}
	factor := millivoltsPer[strings.ToLower(channel.Unit)]
	l.Calibrated = kind == analysis.ECG && factor > 0
	var values []float64
	for i, v := range wave.Y {
		if l.Calibrated {
			wave.Y[i] *= factor
		}
		if !math.IsNaN(v) {
			values = append(values, wave.Y[i])
		}
	}
	if len(values) == 0 {
		l.Calibrated = false
		return l, channel.Name + ", no samples"
	}
	low, high := slices.Min(values), slices.Max(values)
	fitted := (l.HeightMM - letteringMM) / cmp.Or(max(high-low, r.usualHeight(kind, span)), 1)
	unit := cmp.Or(channel.Unit, "units")
	if sensor.Calibrated {
		unit = "µm"
	}
	l.MMPerUnit, title = fitted, fmt.Sprintf("%s at %s %s/mm", channel.Name, twoDigits(1/fitted), unit)
	if kind == analysis.ABP {
		title = fmt.Sprintf("%s from %.0f to %.0f mmHg", channel.Name, low, high)
	}
	if kind == analysis.PCG {
		title += " (" + r.soundSite(span) + ")"
	}
	if l.Calibrated {
		for l.MMPerUnit = 10; l.MMPerUnit > 1.15*fitted && l.MMPerUnit > 2.5; {
			l.MMPerUnit /= 2
		}
		title = fmt.Sprintf("%s at %g mm/mV", channel.Name, l.MMPerUnit)
	}
	l.Middle = (low+high)/2 + letteringMM/4/l.MMPerUnit
	return l, title
}

// twoDigits rounds a number, and writes it with no exponent.
func twoDigits(v float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'e', 1, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// usualHeight is that of the last pulse beats. As a least range, it keeps the
// noise of a vanished pulse from being magnified into a wave.
func (r *report) usualHeight(kind analysis.Kind, span view.Span) float64 {
	end, _ := slices.BinarySearchFunc(r.rec.PulseBeats, span.ToS, func(b pulse.Beat, timeS float64) int { return cmp.Compare(b.TimeS, timeS) })
	if kind != analysis.Pulse || end == 0 {
		return 0
	}
	var heights []float64
	for _, b := range r.rec.PulseBeats[max(0, end-20):end] {
		heights = append(heights, b.Height)
	}
	slices.Sort(heights)
	return heights[len(heights)/2]
}
