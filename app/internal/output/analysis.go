package output

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/hrv"
	"pulsescope/analysis/measure"
	"pulsescope/analysis/pulse"
	"pulsescope/analysis/valve"
	"pulsescope/app/internal/valveexam"
)

// Analysis gathers what the engine says about a whole file.
type Analysis struct {
	KeepRows  bool // they are only needed for JSON
	DurationS float64

	pulseBeats []pulseBeatJSON
	ecgBeats   []ecgBeatJSON
	rows       spool        // held until it is known that the file can be read to its end
	rowText    []byte       // reused
	row        analysis.Row // the latest, kept here to spare an allocation
	summary    analysis.Summary
	alarms     alarm.Log
	hrv        hrv.Result // of the last window that gave a figure

	sounds []soundJSON
	Take   valveexam.SensorTake
	Valve  *valve.Evidence // nil without a heart sound
}

type pulseBeatJSON struct {
	TimeS float64        `json:"time_s"`
	Label *measure.Label `json:"label"`
}

type ecgBeatJSON struct {
	pulseBeatJSON
	Type  ecg.BeatType `json:"type"`
	TEndS *float64     `json:"t_end_s"`
}

type soundJSON struct {
	Sound  string  `json:"sound"`
	StartS float64 `json:"start_s"`
	EndS   float64 `json:"end_s"`
}

func beatJSON(timeS float64, label measure.Label) pulseBeatJSON {
	b := pulseBeatJSON{TimeS: roundS(timeS)}
	if label != measure.Unlabelled {
		b.Label = &label
	}
	return b
}

// roundS keeps a tenth of a millisecond.
func roundS(timeS float64) float64 { return math.Round(timeS*1e4) / 1e4 }

// Listener takes the engine's results.
func (a *Analysis) Listener(warn func(string)) analysis.Listener {
	unused := 0
	return analysis.Listener{
		Row: func(row analysis.Row) {
			if len(row.Unused) > unused {
				unused = len(row.Unused)
				warn(analysis.UnusedWords(row.Unused))
			}
			a.row = row
			a.addRow(&a.row)
		},
		PulseBeat: func(b pulse.Beat) { a.pulseBeats = append(a.pulseBeats, beatJSON(b.TimeS, b.Label)) },
		ECGBeat: func(b ecg.Beat) {
			beat := ecgBeatJSON{pulseBeatJSON: beatJSON(b.TimeS, b.Label), Type: cmp.Or(b.Type, ecg.UnknownBeat)}
			if b.TEndS != 0 {
				beat.TEndS = numberOrNull(roundS(b.TEndS))
			}
			a.ecgBeats = append(a.ecgBeats, beat)
		},
		HeartSound: func(s valve.Sound) {
			a.Take.Add(s)
			a.sounds = append(a.sounds, soundJSON{s.Name, roundS(s.StartS), roundS(s.EndS)})
		},
		Variability: a.addVariability,
		Panic:       func(err error) { warn(err.Error()) },
	}
}

func (a *Analysis) addRow(row *analysis.Row) {
	trend := row.Trend()
	a.summary.Add(&trend)
	a.Take.Row(*row)
	a.alarms.Update(float64(row.TimeS), row.Alarms)
	a.addVariability(row.HRV)
	if a.KeepRows {
		separator := ",\n"
		if a.rowText == nil {
			separator = "\n"
		}
		a.rowText = trend.AppendJSON(append(a.rowText[:0], separator...))
		a.rows.add(a.rowText)
	}
}

func (a *Analysis) addVariability(r hrv.Result) {
	if r.SDNN.Present() || !a.hrv.SDNN.Present() {
		a.hrv = r
	}
}

// valuesJSON is an object in the manner of a trend row.
type valuesJSON struct {
	timeS  int
	values []hrv.Number
}

func (o valuesJSON) MarshalJSON() ([]byte, error) {
	out, notes := fmt.Appendf(nil, `{"time_s":%d`, o.timeS), map[string]string{}
	for _, v := range o.values {
		if v.Value.Present() {
			out = fmt.Appendf(out, `,%q:%.6g`, v.Key, v.Value.Number)
		} else {
			out = fmt.Appendf(out, `,%q:null`, v.Key)
		}
		if v.Value.Quality != measure.Valid {
			notes[v.Key] = v.Value.Reason
		}
	}
	text, err := json.Marshal(notes)
	return fmt.Appendf(out, `,"notes":%s}`, text), err
}

// WriteJSON writes the results for a program to read.
func (a *Analysis) WriteJSON(out io.Writer) error {
	rest := struct {
		Format     int             `json:"format"`
		DurationS  float64         `json:"duration_s"`
		PulseBeats []pulseBeatJSON `json:"pulse_beats"`
		ECGBeats   []ecgBeatJSON   `json:"ecg_beats"`
		Sounds     []soundJSON     `json:"heart_sounds"`
		Valve      *valve.Evidence `json:"valve"`
		HRV        *valuesJSON     `json:"hrv"`
		Alarms     []alarm.Episode `json:"alarms"`
	}{
		Format: JSONFormat, DurationS: roundS(a.DurationS), Alarms: a.alarms.Episodes(),
		PulseBeats: orEmpty(a.pulseBeats), ECGBeats: orEmpty(a.ecgBeats), Sounds: orEmpty(a.sounds), Valve: a.Valve,
	}
	if a.hrv != (hrv.Result{}) {
		rest.HRV = &valuesJSON{int(math.Round(a.hrv.TimeS)), append(a.hrv.Numbers(), a.hrv.Counts()...)}
	}
	text, err := json.Marshal(rest)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(out)
	_, _ = w.Write(text[:len(text)-1]) // Flush reports any failure
	fmt.Fprint(w, `,"trend":[`)
	if err := a.rows.writeTo(w); err != nil {
		return err
	}
	fmt.Fprintln(w, "]}")
	return w.Flush()
}
