package report

import (
	"fmt"
	"image/color"
	"math"
	"strings"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/analysis/hrv"
	"pulsescope/analysis/measure"
	"pulsescope/ui/internal/figure"
	"pulsescope/ui/internal/sheet"
	"pulsescope/ui/view"
)

func (r *report) variability() error {
	sdnn, ok := r.summary.Range(analysis.SDNN)
	if !ok {
		return nil
	}
	title, kind := "Pulse rate variability, from the pulse wave", acquisition.Pulse
	if r.has(acquisition.ECG) {
		title, kind = "Heart rate variability, from the ECG", acquisition.ECG
	} else if r.listsBeats() {
		title, kind = "Heart rate variability, from the listed beats", acquisition.ECG
	}
	if !sdnn.Median.Present() {
		r.Heading(title, 0)
		r.Text("Not measured: " + sdnn.Reason + ".")
		return nil
	}
	r.Heading(title, 200)
	r.Table(vitalColumns, r.vitalRows(analysis.Variability.Vitals()))
	settings := r.rec.SettingsAt(r.Span.ToS).HRV
	if r.Span.LengthS() >= 3*settings.WindowS {
		vitals, _ := r.numbered(analysis.SDNN, analysis.LFOverHF)
		for _, v := range vitals {
			r.Figure(75, stack(r.trend(v)))
		}
	}
	endS := r.typicalWindow(sdnn.Median.Number, settings.WindowS)
	r.window(kind, endS, r.rec.SettingsAt(endS).HRV)
	return nil
}

// typicalWindow ends a whole window with a good spectrum if there is any, and of
// those the one whose SDNN is nearest the median.
func (r *report) typicalWindow(medianMs, windowS float64) (endS float64) {
	bestRank, nearestMs := -1.0, 0.0
	for row := range r.rec.Trends.Rows(r.Span) {
		sdnn := row.Value(analysis.SDNN)
		if !sdnn.Present() {
			continue
		}
		rank := float64(sdnn.Quality+row.Value(analysis.LFPower).Quality) + min(1, (float64(row.TimeS)-r.Span.FromS)/windowS)
		if offMs := math.Abs(sdnn.Number - medianMs); rank > bestRank || rank == bestRank && offMs < nearestMs {
			bestRank, nearestMs, endS = rank, offMs, float64(row.TimeS)
		}
	}
	return endS
}

// window works one window out again from the stored beats, for its figures.
func (r *report) window(kind acquisition.Kind, endS float64, settings hrv.Settings) {
	analyzer, span := hrv.New(settings), view.Span{FromS: max(r.Span.FromS, endS-settings.WindowS), ToS: endS}
	if kind == acquisition.ECG && len(r.beats(kind, span)) == 0 {
		return // the ECG came later, or had gone
	}
	if kind == acquisition.ECG {
		for _, b := range r.rec.ECGBeats {
			if span.Holds(b.TimeS) {
				analyzer.Add(b.TimeS, b.TimingLabel())
			}
		}
	} else {
		for _, b := range r.beats(kind, span) {
			analyzer.Add(b.timeS, b.label)
		}
	}
	result, figures := analyzer.Second(endS), analyzer.Figures()
	if !result.SDNN.Present() {
		return
	}
	r.Keep(330)
	r.Styled(bold, fmt.Sprintf("A typical window: %s to %s, %s spectrum", r.when(span.FromS), r.when(span.ToS), strings.ReplaceAll(string(settings.Method), "_", "-")))
	var numbers []number
	for _, n := range result.Numbers() {
		format := "%.0f " + strings.ReplaceAll(n.Unit, "%", "%%")
		if n.Unit == "" {
			format = "%.2f"
		}
		numbers = append(numbers, number{n.Title, format, n.Value})
	}
	r.numbers(numbers)
	r.Text(result.LeftOut.String() + ".")
	tachogram := figure.Tachogram(&figures, color.Black, color.Black, color.Black, "No intervals")
	tachogram.X = r.timeAxis(span)
	r.Figure(100, stack(tachogram))
	r.Figure(135, stack(figure.IntervalSpectrum(&figures, color.Black, light, faint, result.HF.Reason)), stack(figure.Poincare(&figures, color.Black, result.SD1.Reason)))
}

type number struct {
	title, format string
	value         measure.Value
}

// numbers sets values side by side, and below them why any is doubtful or absent.
func (r *report) numbers(all []number) {
	var columns []sheet.Column
	var cells, reasons []string
	about := map[string][]string{}
	for _, n := range all {
		columns = append(columns, sheet.Column{Title: n.title})
		cells = append(cells, reading(n.value, func(v float64) string { return fmt.Sprintf(n.format, v) }))
		if reason := n.value.Reason; reason != "" {
			about[reason] = append(about[reason], n.title)
			if len(about[reason]) == 1 {
				reasons = append(reasons, reason)
			}
		}
	}
	r.Table(columns, [][]string{cells})
	for _, reason := range reasons {
		r.Note(strings.Join(about[reason], ", ") + ": " + reason + ".")
	}
}

func (r *report) meanBeat() error {
	const title, keptS = "Mean pulse beat", 60
	if !r.has(acquisition.Pulse, acquisition.Cavity) {
		return nil
	}
	endS := r.typicalS()
	var last analysis.Row
	engine := analysis.NewEngine(r.rec.SettingsAt(endS), analysis.Listener{Row: func(row analysis.Row) { last = row }})
	if err := r.Replay(r.ctx, view.Span{FromS: max(r.Span.FromS, endS-keptS), ToS: endS}, engine, acquisition.Pulse); err != nil {
		return err
	}
	mean := engine.Figures().Pulse.MeanBeat
	if len(mean.Wave.Y) == 0 {
		r.Heading(title, 0)
		r.Text("Not formed: too few normal beats.")
		return nil
	}
	r.Heading(title+", up to "+r.when(endS), 180)
	numbers := []number{{"Upstroke", "%.0f ms", mean.UpstrokeMs}, {"b/a", "%.2f", mean.BOverA}}
	for _, w := range mean.Waves {
		numbers = append(numbers, number{w.Name + " wave at", "%.0f ms", measure.Of(1000 * w.TimeS)})
	}
	r.numbers(numbers)
	panels := figure.MeanBeat(mean, color.Black)
	r.Figure(115, stack(figure.InMicrometres(panels[0], &last)), stack(panels[1]))
	r.Note("Times count from the foot of the beat. Only beats labelled normal are averaged.")
	return nil
}

// listsBeats reports whether the record is of an interval file, which has no
// waves and was watched for no alarm.
func (r *report) listsBeats() bool { return len(r.rec.Channels) == 0 && len(r.rec.ECGBeats) > 0 }
