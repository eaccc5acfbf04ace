package analysis

import (
	"encoding/json"
	"fmt"
	"strconv"

	"pulsescope/analysis/measure"
)

// Vital is one of the numbers that are trended, stored and exported.
type Vital int

// The vitals.
const (
	PulseRate Vital = iota
	HeartRate
	RespirationRate
	PulseInterval
	HF
	MVWRatio
	Saturation
	BodyTemperature
	Displacement
	ArrivalTime
	MVW
	RateA
	RateH
	LFPower
	HFPower
	LFOverHF
	SDNN
	RMSSD
	vitalCount
)

var vitals = [vitalCount]struct {
	key, title, unit string
	decimals         int
	// always is the note that a row carries when the vital's sensor is not there;
	// without one, the vital is left out.
	always string
	of     func(*Row) measure.Value
}{
	PulseRate:       {"pulse_rate", "Pulse rate", "/min", 0, noPulseSensor, func(r *Row) measure.Value { return r.Pulse.Rate }},
	HeartRate:       {"heart_rate", "Heart rate", "/min", 0, "No ECG", func(r *Row) measure.Value { return r.ECG.Rate }},
	RespirationRate: {"respiration_rate", "Respiration", "/min", 0, noPulseSensor, func(r *Row) measure.Value { return r.Pulse.Respiration }},
	PulseInterval:   {"pi_ms", "Pulse interval", "ms", 0, noPulseSensor, func(r *Row) measure.Value { return r.Pulse.IntervalMs }},
	HF:              {"hf_ms", "HF", "ms", 0, noPulseSensor, func(r *Row) measure.Value { return r.Pulse.HFMs }},
	MVWRatio:        {"mvw_ratio", "MVW/PW", "", 2, noPulseSensor, func(r *Row) measure.Value { return r.Pulse.MVWRatio }},
	Saturation:      {"spo2", "SpO2", "%", 0, "", func(r *Row) measure.Value { return r.SpO2 }},
	BodyTemperature: {"temperature_c", "Temperature", "°C", 1, "", func(r *Row) measure.Value { return r.TemperatureC }},
	Displacement:    {"displacement_um", "Displacement", "µm", 1, "", func(r *Row) measure.Value { return r.DisplacementUm }},
	ArrivalTime:     {"arrival_ms", "Pulse arrival time", "ms", 0, "", func(r *Row) measure.Value { return r.ArrivalMs }},
	MVW:             {"mvw", "MVW", "", -1, "", func(r *Row) measure.Value { return r.Pulse.MVW }},
	RateA:           {"rate_a", "Rate A, by peak count", "/min", 0, "", func(r *Row) measure.Value { return r.Pulse.RateA }},
	RateH:           {"rate_h", "Rate H, by demodulation", "/min", 0, "", func(r *Row) measure.Value { return r.Pulse.RateH }},
	LFPower:         {"lf_ms2", "LF power", "ms²", 0, "", func(r *Row) measure.Value { return r.HRV.LF }},
	HFPower:         {"hf_ms2", "HF power", "ms²", 0, "", func(r *Row) measure.Value { return r.HRV.HF }},
	LFOverHF:        {"lf_hf", "LF/HF", "", 2, "", func(r *Row) measure.Value { return r.HRV.LFOverHF }},
	SDNN:            {"sdnn_ms", "SDNN", "ms", 0, "", func(r *Row) measure.Value { return r.HRV.SDNN }},
	RMSSD:           {"rmssd_ms", "RMSSD", "ms", 0, "", func(r *Row) measure.Value { return r.HRV.RMSSD }},
}

const noPulseSensor = "No pulse sensor"

// Vitals lists them all, the bedside ones first.
func Vitals() []Vital {
	all := make([]Vital, vitalCount)
	for i := range all {
		all[i] = Vital(i)
	}
	return all
}

// Key is the vital's name in JSON and CSV.
func (v Vital) Key() string { return vitals[v].key }

// Title is the vital's name for people.
func (v Vital) Title() string { return vitals[v].title }

// Unit is empty for a ratio, and where the unit is the sensor's own.
func (v Vital) Unit() string { return vitals[v].unit }

// Format writes a number as the screen shows this vital.
func (v Vital) Format(number float64) string {
	if vitals[v].decimals < 0 {
		return strconv.FormatFloat(number, 'g', 3, 64)
	}
	return strconv.FormatFloat(number, 'f', vitals[v].decimals, 64)
}

// Trend is the numbers shown at one second. As JSON it is a trend row: an absent
// value is null, and the reason for an absent or doubtful one is in "notes".
type Trend struct {
	TimeS        int
	Rhythm       measure.Label
	RhythmReason string
	values       [vitalCount]measure.Value
}

// Trend picks out the row's numbers.
func (r *Row) Trend() Trend {
	t := Trend{TimeS: r.TimeS, Rhythm: r.Pulse.Rhythm.Label, RhythmReason: r.Pulse.Rhythm.Reason}
	for v := range vitals {
		t.values[v] = vitals[v].of(r)
	}
	return t
}

// Value is absent with no reason if the vital's sensor was not there.
func (t *Trend) Value(v Vital) measure.Value { return t.values[v] }

// Set gives a vital its value, as when a stored row is read back.
func (t *Trend) Set(v Vital, value measure.Value) { t.values[v] = value }

// MarshalJSON writes the row with six significant digits a number.
func (t Trend) MarshalJSON() ([]byte, error) {
	out := strconv.AppendInt(append(make([]byte, 0, 512), `{"time_s":`...), int64(t.TimeS), 10)
	var notes []byte
	note := func(key, text string) {
		if text != "" {
			quoted, _ := json.Marshal(text) // a string always encodes
			notes = append(appendKey(notes, key), quoted...)
		}
	}
	for v, value := range t.values {
		if value == (measure.Value{}) {
			if value.Reason = vitals[v].always; value.Reason == "" {
				continue
			}
		}
		if out = appendKey(out, vitals[v].key); value.Present() {
			out = strconv.AppendFloat(out, value.Number, 'g', 6, 64)
		} else {
			out = append(out, "null"...)
		}
		if value.Quality != measure.Valid {
			note(vitals[v].key, value.Reason)
		}
	}
	if out = appendKey(out, "rhythm"); t.Rhythm != measure.Unlabelled {
		out = strconv.AppendQuote(out, string(t.Rhythm))
	} else if out = append(out, "null"...); t.values[PulseRate] == (measure.Value{}) {
		t.RhythmReason = noPulseSensor
	}
	note("rhythm", t.RhythmReason)
	out = append(out, `,"notes":{`...)
	return append(append(out, notes[min(1, len(notes)):]...), "}}"...), nil
}

func appendKey(dst []byte, key string) []byte {
	return append(append(append(dst, `,"`...), key...), `":`...)
}

// UnmarshalJSON reads a row back, ignoring keys that it does not know.
func (t *Trend) UnmarshalJSON(data []byte) error {
	var fields map[string]json.RawMessage
	var fixed struct {
		TimeS  int               `json:"time_s"`
		Rhythm measure.Label     `json:"rhythm"`
		Notes  map[string]string `json:"notes"`
	}
	if err := json.Unmarshal(data, &fields); err != nil {
		return err
	}
	if err := json.Unmarshal(data, &fixed); err != nil {
		return err
	}
	*t = Trend{TimeS: fixed.TimeS, Rhythm: fixed.Rhythm}
	if note := fixed.Notes["rhythm"]; note != noPulseSensor {
		t.RhythmReason = note
	}
	for v := range vitals {
		text, note := string(fields[vitals[v].key]), fixed.Notes[vitals[v].key]
		if text == "" || text == "null" {
			if note != vitals[v].always {
				t.values[v] = measure.None(note)
			}
			continue
		}
		number, err := strconv.ParseFloat(text, 64)
		if err != nil {
			return fmt.Errorf("trend row at %d s: %s is %s, not a number", t.TimeS, vitals[v].key, text)
		}
		if t.values[v] = measure.Of(number); note != "" {
			t.values[v] = t.values[v].Doubt(note)
		}
	}
	return nil
}
