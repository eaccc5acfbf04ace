package profile

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/app/internal/feed"
)

// quantity is a column of a table of points.
type quantity struct {
	title string
	// heading finds it by a heading's words.
	heading *regexp.Regexp
	// units are the factors to its own unit, by their letters and digits.
	units map[string]float64
}

var (
	reading  = quantity{title: "the raw reading", heading: regexp.MustCompile(`raw|reading|count|adc|cavity`)}
	pressure = quantity{"the pressure", regexp.MustCompile(`pressure|reference|manometer|^(d|δ|delta)? ?p$`), map[string]float64{
		"pa": 1, "hpa": 100, "kpa": 1000, "mbar": 100, "mmhg": 133.322, "mmh2o": 9.80665, "cmh2o": 98.0665, "inh2o": 249.089, "psi": 6894.76,
	}}
	notAlnum = regexp.MustCompile(`[^\pL\d]+`)
	micro    = strings.NewReplacer("µ", "u", "μ", "u", "₂", "2")
)

func flow(molesPerML float64) quantity {
	const standardMolesPerML = 4.4615e-5 // at 0 °C and 101325 Pa
	return quantity{"the flow", regexp.MustCompile(`flow|leak|^q$`), map[string]float64{
		"mlmin": 1, "ulmin": 1e-3, "lmin": 1e3, "mls": 60, "uls": 0.06, "mlh": 1.0 / 60,
		"mols": 60 / molesPerML, "sccm": standardMolesPerML / molesPerML,
	}}
}

// words splits a heading such as "flow_ml_per_min" into plain lower-case words.
func words(heading string) []string {
	all := strings.Fields(notAlnum.ReplaceAllString(micro.Replace(strings.ToLower(heading)), " "))
	return slices.DeleteFunc(all, func(w string) bool { return w == "per" })
}

// factor is 0 unless the heading ends in one of the quantity's units.
func (q quantity) factor(name, unit string) float64 {
	if unit != "" {
		return q.units[strings.Join(words(unit), "")]
	}
	all := words(name)
	for n := min(3, len(all)); n > 0; n-- {
		if f := q.units[strings.Join(all[len(all)-n:], "")]; f != 0 {
			return f
		}
	}
	return 0
}

func (q quantity) matches(name, unit string) bool {
	return q.factor(name, unit) != 0 || q.heading.MatchString(strings.Join(words(name), " "))
}

// ReadPressurePoints reads a table of raw readings and reference pressures.
func ReadPressurePoints(path string) (points [][2]float64, warnings []string, err error) {
	return readPoints(path, [2]quantity{reading, pressure}, "Pa")
}

// ReadFlowPoints reads a table of pressures and flows, in air of a given density.
func ReadFlowPoints(path string, molesPerML float64) (points [][2]float64, warnings []string, err error) {
	return readPoints(path, [2]quantity{pressure, flow(molesPerML)}, "Pa and mL/min")
}

func readPoints(path string, wanted [2]quantity, ownUnits string) (points [][2]float64, warnings []string, err error) {
	t, err := record.ReadTable(path)
	if err != nil {
		return nil, nil, err
	}
	columns, ok := findColumns(t, wanted)
	if !ok {
		return nil, nil, fmt.Errorf("%s: it needs one column for %s and one for %s, and has %q", path, wanted[0].title, wanted[1].title, t.Names)
	}
	factors, assumed := [2]float64{1, 1}, false
	for i, q := range wanted {
		name, unit := t.Names[columns[i]], t.Units[columns[i]]
		switch f := q.factor(name, unit); {
		case f != 0:
			factors[i] = f
		case q.units != nil && unit != "":
			return nil, nil, fmt.Errorf("%s: %s is in %q, which is not a unit known here; use %s", path, q.title, unit, ownUnits)
		case q.units != nil:
			assumed = true
		}
	}
	warnings = t.Warnings
	if assumed {
		warnings = append(warnings, fmt.Sprintf("%s: where its headings give no unit, it is read in %s", path, ownUnits))
	}
	for i, row := range t.Rows {
		p := [2]float64{row[columns[0]] * factors[0], row[columns[1]] * factors[1]}
		if math.IsNaN(p[0]) != math.IsNaN(p[1]) {
			return nil, nil, fmt.Errorf("%s: line %d: a point needs both %s and %s", path, t.Lines[i], wanted[0].title, wanted[1].title)
		} else if !math.IsNaN(p[0]) {
			points = append(points, p)
		}
	}
	if len(points) > bench.MaxPoints {
		return nil, nil, fmt.Errorf("%s: its %d points are over the limit of %d", path, len(points), bench.MaxPoints)
	}
	return points, warnings, nil
}

// findColumns goes by the headings, and in a table of two columns by their order.
func findColumns(t record.Table, wanted [2]quantity) (columns [2]int, ok bool) {
	var found [2][]int
	for i, name := range t.Names {
		// "Manometer reading" is a pressure, and "Flow pressure (Pa)" too.
		first, second := wanted[0].matches(name, t.Units[i]), wanted[1].matches(name, t.Units[i])
		if second && wanted[0].factor(name, t.Units[i]) == 0 {
			found[1] = append(found[1], i)
		} else if first {
			found[0] = append(found[0], i)
		}
	}
	switch two := len(t.Names) == 2; {
	case len(found[0]) == 1 && len(found[1]) == 1:
		return [2]int{found[0][0], found[1][0]}, true
	case two && len(found[0]) == 1:
		return [2]int{found[0][0], 1 - found[0][0]}, true
	case two && len(found[1]) == 1:
		return [2]int{1 - found[1][0], found[1][0]}, true
	default:
		return [2]int{0, 1}, two && len(found[0])+len(found[1]) == 0
	}
}

// maxRunSamples is over half an hour at 2 kHz.
const maxRunSamples = 4_000_000

// ReadRun reads a recording's cavity channel, or its only one.
func ReadRun(ctx context.Context, path string, o record.Options) (run bench.Run, warnings []string, err error) {
	file, err := feed.Open(path, o)
	if err != nil {
		return run, nil, err
	}
	defer file.Close()
	channels := file.Channels()
	i := slices.IndexFunc(channels, func(c acquisition.Channel) bool { return c.Kind == acquisition.Cavity })
	if i < 0 && len(channels) != 1 {
		return run, nil, fmt.Errorf("%s: none of its %d channels is named as the cavity sensor; head its column \"cavity\", or give --channel NAME=cavity", path, len(channels))
	}
	channel, dueS := channels[max(0, i)], math.NaN()
	ctx, refuse := context.WithCancelCause(ctx)
	defer refuse(nil)
	err = feed.Each(ctx, file, func(b acquisition.Block) {
		if b.Channel.ID != channel.ID || len(b.Samples) == 0 {
			return
		}
		if b.StartS-dueS > 0.5/b.RateHz {
			refuse(fmt.Errorf("%s: readings are missing at %.2f s", path, dueS))
		}
		run.RateHz, run.Readings, dueS = b.RateHz, append(run.Readings, b.Samples...), b.EndS()
		if len(run.Readings) > maxRunSamples {
			refuse(fmt.Errorf("%s: it is over the limit of %d readings for a bench run", path, maxRunSamples))
		}
	})
	if ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	return run, file.Warnings(), err
}
