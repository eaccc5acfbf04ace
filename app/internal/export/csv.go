package export

import (
	"cmp"
	"encoding/csv"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"pulsescope/acquisition"
	"pulsescope/analysis/measure"
)

// Table is one of a CSV export's tables.
type Table string

// The tables.
const (
	Waves     Table = "waves"
	Trends    Table = "trends"
	Beats     Table = "beats"
	MeanBeats Table = "mean-beats"
	Events    Table = "events"
	About     Table = "about"
)

// Tables lists them all.
func Tables() []Table { return []Table{Waves, Trends, Beats, MeanBeats, Events, About} }

// spreadsheetRows is the most that Excel and LibreOffice show.
const spreadsheetRows = 1 << 20

// csv writes the first of the job's tables to its path, and names the others after it.
func (w *writer) csv() error {
	tables := w.Tables
	if len(tables) == 0 {
		tables = Tables()
	}
	type file struct {
		out   *output
		write func(*table) error
	}
	var files []file
	add := func(suffix string, write func(*table) error) error {
		path := w.stem() + "-" + suffix + ".csv"
		if len(files) == 0 {
			path = w.Path
		}
		out, err := w.files.create(path)
		files = append(files, file{out, write})
		return err
	}
	fillers := map[Table]func(*table) error{Trends: w.trends, Beats: w.beats, MeanBeats: w.meanBeats, Events: w.events, About: w.about}
	for i, name := range tables {
		var err error
		switch {
		case slices.Index(tables, name) < i:
		case name == Waves:
			for _, channels := range byRate(w.rec.Channels) {
				err = cmp.Or(err, add("waves-"+strconv.FormatFloat(channels[0].RateHz, 'f', -1, 32)+"Hz", func(t *table) error { return w.waves(t, channels) }))
			}
		case fillers[name] != nil:
			err = add(string(name), fillers[name])
		default:
			err = errors.New("there is no table " + string(name))
		}
		if err != nil {
			return err
		}
	}
	if len(files) == 0 {
		return errNoWaves
	}
	for i, f := range files {
		t := &table{out: f.out, csv: csv.NewWriter(f.out.Writer), demo: w.demo(), stage: stage{float64(i) / float64(len(files)), float64(i+1) / float64(len(files))}}
		if err := f.write(t); err != nil {
			return err
		}
		if t.rows > spreadsheetRows {
			w.warnf("%s has %d rows, and a spreadsheet shows only the first %d", f.out.path, t.rows, spreadsheetRows)
		}
	}
	return nil
}

// byRate groups channels, since a table has one rate. The pulse wave's comes first.
func byRate(channels []acquisition.Channel) (groups [][]acquisition.Channel) {
	for _, c := range channels {
		i := slices.IndexFunc(groups, func(g []acquisition.Channel) bool { return float32(g[0].RateHz) == float32(c.RateHz) })
		if i < 0 {
			i, groups = len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], c)
	}
	rank := func(group []acquisition.Channel) (best int) {
		for _, c := range group {
			best = max(best, slices.Index([]acquisition.Kind{acquisition.PCG, acquisition.ECG, acquisition.Pulse, acquisition.Cavity}, c.Kind)+1)
		}
		return best
	}
	slices.SortStableFunc(groups, func(a, b []acquisition.Channel) int { return rank(b) - rank(a) })
	return groups
}

// table writes one file, cell by cell.
type table struct {
	out   *output
	csv   *csv.Writer // it shares out's buffer
	demo  bool
	stage stage
	cells []string
	rows  int
}

// declareUnicode keeps Excel from garbling accents. It trips some other readers,
// so tables of plain numbers do without.
func (t *table) declareUnicode() { _, _ = t.out.WriteString("\uFEFF") } // the next write reports any error

func (t *table) heading(names ...string) error {
	t.text(names...)
	return t.end()
}

// text adds cells that a spreadsheet will not run as formulas, even if it splits
// them at semicolons.
func (t *table) text(texts ...string) {
	for _, text := range texts {
		parts := strings.Split(oneLine(text), ";")
		for i, part := range parts {
			if bare := strings.TrimLeft(part, ` "`); strings.IndexAny(bare, "=+-@＝＋－＠") == 0 {
				parts[i] = "'" + part
			}
		}
		t.cells = append(t.cells, strings.Join(parts, ";"))
	}
}

// number adds a cell with that many significant digits, or all if that is -1.
func (t *table) number(v float64, digits int) {
	text := ""
	if !math.IsNaN(v) && !math.IsInf(v, 0) {
		text = strconv.FormatFloat(v, 'g', digits, 64)
		if v == math.Trunc(v) && math.Abs(v) < 1e15 {
			text = strconv.FormatFloat(v, 'f', 0, 64)
		}
	}
	t.cells = append(t.cells, text)
}

func (t *table) seconds(timeS float64, decimals int) {
	t.cells = append(t.cells, decimal(timeS, decimals))
}

// value adds a measure's number, and why it is doubtful or absent.
func (t *table) value(v measure.Value) {
	if !v.Present() {
		v.Number = math.NaN()
	}
	t.number(v.Number, 6)
	if v.Quality == measure.Valid {
		v.Reason = ""
	}
	t.text(v.Reason)
}

func (t *table) end() error {
	if t.demo {
		t.cells = append(t.cells, "DEMO")
	}
	err := t.csv.Write(t.cells)
	t.cells, t.rows = t.cells[:0], t.rows+1
	return err
}

func (w *writer) waves(t *table, channels []acquisition.Channel) error {
	names := []string{"time_s"}
	for _, c := range channels {
		name := label(c, oneLine)
		if c.Unit != "" {
			name += " (" + c.Unit + ")"
		}
		names = append(names, name)
	}
	if strings.ContainsFunc(strings.Join(names, ""), func(r rune) bool { return r > unicode.MaxASCII }) {
		t.declareUnicode()
	}
	if err := t.heading(names...); err != nil {
		return err
	}
	rateHz := channels[0].RateHz
	first := math.Ceil(w.Span.FromS*rateHz - 1e-4)
	rows := framing{channels: channels, counts: slices.Repeat([]int{1}, len(channels)), frameS: 1 / rateHz}
	return w.eachFrame(rows, t.stage, func(n int, samples [][]float64) error {
		t.seconds((first+float64(n))/rateHz, 9)
		for _, s := range samples {
			t.number(s[0], -1)
		}
		return t.end()
	})
}
