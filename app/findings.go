package app

import (
	"bufio"
	"bytes"
	"compress/flate"
	"encoding/json"
	"fmt"
	"io"
	"math"

	"github.com/spf13/cobra"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/hrv"
	"pulsescope/analysis/measure"
	"pulsescope/analysis/pulse"
	"pulsescope/analysis/valve"
	"pulsescope/app/internal/valveexam"
)

// findings gathers what the engine says about a whole file.
type findings struct {
	keepRows  bool // they are only needed for JSON
	durationS float64

	pulseBeats []pulseBeatJSON
	ecgBeats   []ecgBeatJSON
	// rows are kept as compressed JSON, a tenth of their size, until it is known
	// that the file can be read to its end.
	rows    bytes.Buffer
	packer  *flate.Writer
	summary analysis.Summary
	alarms  alarm.Log
	hrv     hrv.Result // of the last window that gave a figure
	hrvAtS  int

	sounds  []soundJSON
	hearing valveexam.Hearing
	valve   *valve.Evidence // nil without a heart sound
}

type pulseBeatJSON struct {
	TimeS float64        `json:"time_s"`
	Label *measure.Label `json:"label"`
}

type ecgBeatJSON struct {
	pulseBeatJSON
	TEndS *float64 `json:"t_end_s"`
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

func (f *findings) listener(cmd *cobra.Command) analysis.Listener {
	return analysis.Listener{
		Row:       f.addRow,
		PulseBeat: func(b pulse.Beat) { f.pulseBeats = append(f.pulseBeats, beatJSON(b.TimeS, b.Label)) },
		ECGBeat: func(b ecg.Beat) {
			beat := ecgBeatJSON{pulseBeatJSON: beatJSON(b.TimeS, b.Label)}
			if b.TEndS != 0 {
				beat.TEndS = numberOrNull(roundS(b.TEndS))
			}
			f.ecgBeats = append(f.ecgBeats, beat)
		},
		HeartSound: func(s valve.Sound) {
			f.hearing.Hear(s)
			f.sounds = append(f.sounds, soundJSON{s.Name, roundS(s.StartS), roundS(s.EndS)})
		},
		Panic: func(err error) { warn(cmd, err.Error()) },
	}
}

func (f *findings) addRow(row analysis.Row) {
	trend := row.Trend()
	f.summary.Add(&trend)
	f.hearing.Row(row)
	f.alarms.Update(float64(row.TimeS), row.Alarms)
	if row.HRV.SDNN.Present() || !f.hrv.SDNN.Present() {
		f.hrv, f.hrvAtS = row.HRV, row.TimeS
	}
	if f.keepRows {
		separator := ","
		if f.packer == nil {
			f.packer, _ = flate.NewWriter(&f.rows, flate.BestSpeed) // the level is valid
			separator = ""
		}
		text, _ := trend.MarshalJSON() // a row always encodes
		fmt.Fprintf(f.packer, "%s\n%s", separator, text)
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

func (f *findings) writeJSON(out io.Writer) error {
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
		Format: jsonFormat, DurationS: roundS(f.durationS), Alarms: f.alarms.Episodes(),
		PulseBeats: orEmpty(f.pulseBeats), ECGBeats: orEmpty(f.ecgBeats), Sounds: orEmpty(f.sounds), Valve: f.valve,
	}
	if f.hrv != (hrv.Result{}) {
		rest.HRV = &valuesJSON{f.hrvAtS, f.hrv.Numbers()}
	}
	text, err := json.Marshal(rest)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(out)
	fmt.Fprintf(w, `%s,"trend":[`, text[:len(text)-1])
	if f.packer != nil {
		_ = f.packer.Close() // a buffer takes everything
		if _, err := io.Copy(w, flate.NewReader(&f.rows)); err != nil {
			return err
		}
	}
	fmt.Fprintln(w, "]}")
	return w.Flush()
}

// orEmpty makes a list that has nothing in it [] and not null.
func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}
