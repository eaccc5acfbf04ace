package analysis

import (
	"encoding/json"
	"fmt"
	"strconv"

	"pulsescope/analysis/measure"
)

// Trend is the numbers shown at one second. As JSON it is a trend row: an absent
// value is null, and the reason for an absent or doubtful one is in "notes".
type Trend struct {
	TimeS        int
	Rhythm       measure.Label
	RhythmReason string
	values       [vitalCount]measure.Value
	words        [attributeCount]Word
}

// Trend picks out the row's numbers.
func (r *Row) Trend() Trend {
	t := Trend{TimeS: r.TimeS, Rhythm: r.Pulse.Rhythm.Label, RhythmReason: r.Pulse.Rhythm.Reason}
	for v := range vitals {
		t.values[v] = vitals[v].of(r)
	}
	for a := range attributes {
		t.words[a] = attributes[a].of(r)
	}
	return t
}

// Value is absent with no reason if the vital's sensor was not there.
func (t *Trend) Value(v Vital) measure.Value { return t.values[v] }

// Set gives a vital its value, as when a stored row is read back.
func (t *Trend) Set(v Vital, value measure.Value) { t.values[v] = value }

// Word is the zero value if the attribute's sensor was not there.
func (t *Trend) Word(a Attribute) Word { return t.words[a] }

// SetWord gives an attribute its word, as when a stored row is read back.
func (t *Trend) SetWord(a Attribute, w Word) { t.words[a] = w }

// MarshalJSON writes the row with six significant digits a number.
func (t Trend) MarshalJSON() ([]byte, error) {
	return t.AppendJSON(make([]byte, 0, usualRowBytes)), nil
}

const usualRowBytes = 768

// AppendJSON appends what MarshalJSON gives.
func (t *Trend) AppendJSON(out []byte) []byte {
	out = strconv.AppendInt(append(out, `{"time_s":`...), int64(t.TimeS), 10)
	notes := make([]byte, 0, usualRowBytes)
	note := func(key, text string) {
		if text != "" {
			notes = appendText(appendKey(notes, key), text)
		}
	}
	for v, value := range t.values {
		if value == (measure.Value{}) {
			value.Reason = vitals[v].always
			if value.Reason == "" {
				continue
			}
		}
		out = appendKey(out, vitals[v].Key)
		if value.Present() {
			out = strconv.AppendFloat(out, value.Number, 'g', 6, 64)
		} else {
			out = append(out, "null"...)
		}
		if value.Quality != measure.Valid {
			note(vitals[v].Key, value.Reason)
		}
	}
	for a, word := range t.words {
		if word != (Word{}) {
			out = appendText(appendKey(out, attributes[a].key), word.Text)
			note(attributes[a].key, word.Reason)
		}
	}
	out = appendText(appendKey(out, "rhythm"), string(t.Rhythm))
	if t.Rhythm == measure.Unlabelled && t.values[PulseRate] == (measure.Value{}) {
		note("rhythm", noPulseSensor)
	} else {
		note("rhythm", t.RhythmReason)
	}
	out = append(out, `,"notes":{`...)
	return append(append(out, notes[min(1, len(notes)):]...), "}}"...)
}

func appendKey(dst []byte, key string) []byte {
	return append(append(append(dst, `,"`...), key...), `":`...)
}

// appendText writes a JSON string, or null for no text.
func appendText(dst []byte, text string) []byte {
	if text == "" {
		return append(dst, "null"...)
	}
	for _, b := range []byte(text) {
		if b < ' ' || b > '~' || b == '"' || b == '\\' || b == '<' || b == '>' || b == '&' {
			quoted, _ := json.Marshal(text) // a string always encodes
			return append(dst, quoted...)
		}
	}
	return append(append(append(dst, '"'), text...), '"')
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
		text, note := string(fields[vitals[v].Key]), fixed.Notes[vitals[v].Key]
		if text == "" || text == "null" {
			if note != vitals[v].always {
				t.values[v] = measure.None(note)
			}
			continue
		}
		number, err := strconv.ParseFloat(text, 64)
		if err != nil {
			return fmt.Errorf("trend row at %d s: %s is %s, not a number", t.TimeS, vitals[v].Key, text)
		}
		t.values[v] = measure.Of(number)
		if note != "" {
			t.values[v] = t.values[v].Doubt(note)
		}
	}
	for a := range attributes {
		key := attributes[a].key
		if fields[key] == nil {
			continue
		}
		t.words[a].Reason = fixed.Notes[key]
		if err := json.Unmarshal(fields[key], &t.words[a].Text); err != nil {
			return fmt.Errorf("trend row at %d s: %s is %s, not a word", t.TimeS, key, fields[key])
		}
	}
	return nil
}
