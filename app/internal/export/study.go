package export

import (
	"cmp"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/hrv"
	"pulsescope/analysis/measure"
	"pulsescope/ui/view"
)

// Study is a table of many recordings, with a row for each or for each window of each.
type Study struct {
	Files []string
	// WindowS is the length of a row; 0 is the whole file.
	WindowS float64
	Path    string
	Replace bool
	// Open is called for several files at once, as is Done, after each.
	Open func(ctx context.Context, path string) (*view.Record, error)
	Done func(path string, err error)
}

// Write uses every core, and returns how many files have only an error for their row.
func (s Study) Write(ctx context.Context) (failed int, err error) {
	files := batch{replace: s.Replace}
	defer files.discard()
	for _, files.source = range s.Files {
		if err := files.check(s.Path); err != nil {
			return 0, err
		}
	}
	out, err := files.create(s.Path)
	if err != nil {
		return 0, err
	}
	rows, causes, next := make([][][]studyCell, len(s.Files)), make([]error, len(s.Files)), make(chan int)
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for i := range next {
				rows[i], causes[i] = s.rowsOf(ctx, s.Files[i])
				s.Done(s.Files[i], causes[i])
			}
		})
	}
	for i := 0; i < len(s.Files) && ctx.Err() == nil; i++ {
		next <- i
	}
	close(next)
	workers.Wait()

	t, heading := &table{out: out, csv: csv.NewWriter(out.Writer)}, studyRow(&view.Record{Settings: []view.SettingsChange{{Settings: analysis.DefaultSettings(analysis.Adult)}}}, view.Span{})
	if slices.ContainsFunc(s.Files, func(path string) bool { return ascii(path) != path }) {
		t.declareUnicode()
	}
	t.text("file", "error")
	for _, c := range heading {
		t.text(c.name)
	}
	err = t.end()
	for i, path := range s.Files {
		if causes[i] != nil {
			failed++
			t.text(path, oneLine(causes[i].Error()))
			t.text(make([]string, len(heading))...)
			err = cmp.Or(err, t.end())
		}
		for _, row := range rows[i] {
			t.text(path, "")
			for _, c := range row {
				t.number(c.number, 6)
			}
			err = cmp.Or(err, t.end())
		}
	}
	err = cmp.Or(ctx.Err(), err)
	if err == nil {
		_, err = files.commit()
	}
	return failed, err
}

// mostWindows is a year of minutes.
const mostWindows = 366 * 24 * 60

func (s Study) rowsOf(ctx context.Context, path string) (rows [][]studyCell, err error) {
	rec, err := s.Open(ctx, path)
	if err != nil {
		return nil, err
	}
	defer rec.Close()
	stepS := cmp.Or(s.WindowS, rec.LengthS)
	if rec.LengthS < 1 {
		return nil, errors.New("it is shorter than a second")
	} else if rec.LengthS/stepS > mostWindows {
		return nil, fmt.Errorf("it would have over %d windows", mostWindows)
	}
	corrected := rec.WithCorrections()
	for fromS := 0.0; fromS+1 <= rec.LengthS && ctx.Err() == nil; fromS += stepS {
		rows = append(rows, studyRow(corrected, view.Span{FromS: fromS, ToS: min(fromS+stepS, rec.LengthS)}))
	}
	return rows, ctx.Err()
}

// studyCell is a column's name and its number, which is NaN if there is none.
type studyCell struct {
	name   string
	number float64
}

func studyRow(rec *view.Record, span view.Span) []studyCell {
	var summary analysis.Summary
	var usableS, judgedS, fibrillatingS float64
	for row := range rec.Trends.Rows(span) {
		summary.Add(row)
		if slices.ContainsFunc([]analysis.Vital{analysis.HeartRate, analysis.PulseRate, analysis.RespirationRate, analysis.Saturation, analysis.MeanPressure},
			func(v analysis.Vital) bool { return row.Value(v).Quality == measure.Valid }) {
			usableS++
		}
		if rhythm := ecg.Rhythm(row.Word(analysis.ECGRhythm).Text); rhythm == ecg.AtrialFibrillation {
			judgedS, fibrillatingS = judgedS+1, fibrillatingS+1
		} else if rhythm != "" {
			judgedS++
		}
	}
	seconds := math.Floor(span.LengthS())
	cells := []studyCell{
		{"from_s", span.FromS}, {"to_s", span.ToS}, {"demo", map[bool]float64{true: 1}[isDemo(rec)]}, {"usable_percent", min(100, 100*usableS/seconds)},
	}
	for _, v := range analysis.ReportVitals() {
		r, had := summary.Range(v)
		numbers := []float64{r.Median.Number, r.Low, r.High, min(100, 100*r.ValidShare*float64(summary.Seconds)/seconds)}
		for i, suffix := range []string{"_median", "_min", "_max", "_valid_percent"} {
			if !had || i < 3 && r.Median.Quality != measure.Valid {
				numbers[i] = math.NaN()
			}
			cells = append(cells, studyCell{v.Key() + suffix, numbers[i]})
		}
	}
	irregular := summary.RhythmShare(measure.Arrhythmia)
	cells = append(cells,
		studyCell{"irregular_pulse_percent", 100 * irregular / (irregular + summary.RhythmShare(measure.Normal))},
		studyCell{"atrial_fibrillation_percent", 100 * fibrillatingS / judgedS})
	return slices.Concat(cells, beatCells(rec, span), variabilityCells(rec, span), alarmCells(rec, span))
}

func beatCells(rec *view.Record, span view.Span) []studyCell {
	beats := rec.Beats(view.Span{FromS: span.FromS, ToS: math.Nextafter(span.ToS, 0)})
	count := func(t ecg.BeatType) float64 {
		if len(rec.ECGBeats) == 0 || rec.ECGBeats[0].Type == "" {
			return math.NaN()
		}
		return float64(len(slices.DeleteFunc(slices.Clone(beats), func(b view.Beat) bool { return b.Type != t })))
	}
	corrected, _ := rec.CountCorrections(span)
	return []studyCell{
		{"beats", float64(len(beats))}, {"ventricular_beats", count(ecg.VentricularBeat)},
		{"supraventricular_beats", count(ecg.SupraventricularBeat)}, {"corrected_beats", float64(corrected)},
	}
}

// variabilityCells are the medians of the valid figures of consecutive windows,
// since figures of windows that differ in length cannot be compared.
func variabilityCells(rec *view.Record, span view.Span) (cells []studyCell) {
	windowS := min(rec.SettingsAt(span.ToS).HRV.WindowS, span.LengthS())
	names := hrv.Result{}.Numbers()
	found := make([][]float64, len(names))
	for fromS := span.FromS; windowS > 0 && fromS+windowS <= span.ToS+1e-6; fromS += windowS {
		for i, n := range rec.Variability(view.Span{FromS: fromS, ToS: fromS + windowS}).Numbers() {
			if n.Value.Quality == measure.Valid {
				found[i] = append(found[i], n.Value.Number)
			}
		}
	}
	for i, n := range names {
		median := math.NaN()
		if count := len(found[i]); count > 0 {
			slices.Sort(found[i])
			median = (found[i][(count-1)/2] + found[i][count/2]) / 2
		}
		cells = append(cells, studyCell{"hrv_" + n.Key, median})
	}
	return cells
}

// alarmCells count the alarms that began in the span.
func alarmCells(rec *view.Record, span view.Span) []studyCell {
	cells := []studyCell{{name: "technical_alarms"}, {name: "low_alarms"}, {name: "medium_alarms"}, {name: "high_alarms"}}
	for _, e := range rec.Episodes {
		switch {
		case e.StartS <= span.FromS || e.StartS > span.ToS:
		case e.Kind.Technical():
			cells[0].number++
		default:
			cells[min(e.Priority, alarm.High)].number++
		}
	}
	return cells
}
