// Package ward sends a bedside monitor's signals to central stations over NATS
// with JetStream. A bed takes in nothing but receipts, the server's and the
// stations', so no station can silence or change it. Alarms and live samples never
// depend on storage. docs/ward.md describes the messages.
package ward

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/ui/view"
)

// format is the version of the messages; it is in their subjects too.
const format = 1

// Each subject ends in the bed's token.
const (
	statusSubject  = "pulsescope.v1.status."
	samplesSubject = "pulsescope.v1.samples."
	fillSubject    = "pulsescope.v1.fill."
	seenSubject    = "pulsescope.v1.seen."
	// inboxSubject leads the server's receipts to a bed with credentials of its own.
	inboxSubject = "pulsescope.v1.inbox."
)

// unseenSubject is where a bed says that no station sees it. It is common to all
// beds, so that it still works when a bed's own subjects are denied.
const unseenSubject = "pulsescope.v1.unseen"

// Past these limits a message is refused.
const (
	maxMessageBytes = 1 << 20
	maxStatusBytes  = 128 << 10
	maxNameRunes    = 200
	maxAlarms       = 64
	maxRateHz       = 192000
	maxTimeS        = 1e8 // three years
)

// token is a bed's name as one word of a subject, whatever is in the name. Names
// that differ only in case or in how an accent is encoded are the same bed.
func token(bed string) string {
	return base64.RawURLEncoding.EncodeToString([]byte(strings.ToLower(norm.NFC.String(strings.TrimSpace(bed)))))
}

// CheckName says why a bed cannot have a name, if it cannot.
func CheckName(bed string) error {
	if strings.TrimSpace(bed) == "" {
		return errors.New("the bed needs a name")
	}
	if !utf8.ValidString(bed) || utf8.RuneCountInString(bed) > maxNameRunes || strings.ContainsFunc(bed, unicode.IsControl) {
		return fmt.Errorf("a bed's name must be one line of at most %d characters", maxNameRunes)
	}
	return nil
}

// origin says whose a message is.
type origin struct {
	Format int `json:"format"`
	// Monitor is random for each run of the program, and Stay for each patient
	// and source.
	Monitor string `json:"monitor"`
	Stay    string `json:"stay"`
}

func (o origin) check() error {
	if o.Format != format || o.Monitor == "" {
		return fmt.Errorf("it has format %d and monitor %q", o.Format, o.Monitor)
	}
	return nil
}

// status is what a bed shows. It is sent with each row and each change of alarm.
type status struct {
	origin
	Bed      string            `json:"bed"`
	Patient  view.Patient      `json:"patient"`
	Source   view.Origin       `json:"source"`
	Start    time.Time         `json:"start,omitzero"`
	Speed    float64           `json:"speed"`
	Inverted bool              `json:"pulse_inverted"`
	Trend    analysis.Trend    `json:"trend"`
	Alarms   []alarm.Signal    `json:"alarms"`
	Settings analysis.Settings `json:"settings"`

	// Computer and Session are digests, by which a station knows a restarted monitor.
	Computer string `json:"computer,omitempty"`
	Session  string `json:"session,omitempty"`
	// SentMs is by the bed's own clock. A station only sends it back.
	SentMs int64 `json:"sent_ms,omitempty"`
	// Unstored says that the server has stopped storing this bed's samples.
	Unstored bool `json:"unstored,omitempty"`
	// StandbyS is what is left of a standby.
	StandbyS int `json:"standby_s,omitempty"`
}

// confirmation is a station's word that it shows a status.
type confirmation struct {
	Monitor      string  `json:"monitor"`
	SentMs       int64   `json:"sent_ms"`
	NameInUse    bool    `json:"name_in_use,omitempty"`
	Acknowledged []noted `json:"acknowledged,omitempty"`
}

// identity says which monitor a bed is. It is all that an unseen bed can send.
type identity struct {
	Bed      string `json:"bed"`
	Monitor  string `json:"monitor,omitempty"`
	Computer string `json:"computer,omitempty"`
	Session  string `json:"session,omitempty"`
}

func (s *status) identity() identity { return identity{s.Bed, s.Monitor, s.Computer, s.Session} }

// digest stands for a text that is compared but not disclosed.
func digest(text string) string {
	if text == "" {
		return ""
	}
	sum := sha256.Sum256([]byte(text))
	return base64.RawURLEncoding.EncodeToString(sum[:9])
}

func decodeStatus(subject string, data []byte) (*status, error) {
	if len(data) > maxStatusBytes {
		return nil, fmt.Errorf("a status of %d bytes", len(data))
	}
	// A setting that an older bed does not have keeps its default.
	s := &status{Settings: analysis.DefaultSettings(analysis.Adult)}
	if err := json.Unmarshal(data, s); err != nil {
		return nil, err
	}
	switch {
	case subject != statusSubject+token(s.Bed):
		return nil, errors.New("the bed is not the subject's")
	case len(s.Alarms) > maxAlarms || s.Trend.TimeS < 0 || s.Trend.TimeS > maxTimeS || !(s.Speed > 0):
		return nil, errors.New("its alarms, time or speed are out of range")
	}
	return s, errors.Join(s.check(), CheckName(s.Bed), s.Settings.Validate())
}

// header is the JSON part of a message of samples.
type header struct {
	origin
	// Seq rises through a stay. A fill has that of the first message it replaces.
	Seq   int64  `json:"seq"`
	Lanes []lane `json:"lanes"`
	// Settings take effect before the first of the blocks.
	Settings json.RawMessage `json:"settings,omitempty"`
	Events   []view.Event    `json:"events,omitempty"`
}

// lane is a channel in one condition.
type lane struct {
	ID       int                  `json:"id"`
	Name     string               `json:"name"`
	Kind     acquisition.Kind     `json:"kind"`
	RateHz   float64              `json:"rate_hz"`
	Unit     string               `json:"unit,omitempty"`
	Polarity acquisition.Polarity `json:"polarity,omitempty"`
	Sensor   string               `json:"sensor,omitempty"`
	Clock    int                  `json:"clock,omitempty"`
	Fault    acquisition.Fault    `json:"fault,omitempty"`
}

type samples struct {
	header
	blocks []acquisition.Block
}

// blockHeadBytes is a block's lane, width, count, start and rate.
const blockHeadBytes = 2 + 1 + 4 + 8 + 8

var le = binary.LittleEndian

func (m samples) encode() ([]byte, error) {
	var body []byte
	m.Lanes = nil
	for _, b := range m.blocks {
		c := b.Channel
		l := lane{c.ID, c.Name, c.Kind, c.RateHz, c.Unit, c.Polarity, c.Sensor, c.Clock, b.Fault}
		i := slices.Index(m.Lanes, l)
		if i < 0 {
			i, m.Lanes = len(m.Lanes), append(m.Lanes, l)
		}
		width := exactWidth(b.Samples)
		body = le.AppendUint32(append(le.AppendUint16(body, uint16(i)), width), uint32(len(b.Samples)))
		body = le.AppendUint64(le.AppendUint64(body, math.Float64bits(b.StartS)), math.Float64bits(b.RateHz))
		for _, v := range b.Samples {
			switch width {
			case 2:
				body = le.AppendUint16(body, uint16(int16(v)))
			case 4:
				body = le.AppendUint32(body, math.Float32bits(float32(v)))
			default:
				body = le.AppendUint64(body, math.Float64bits(v))
			}
		}
	}
	head, err := json.Marshal(m.header)
	return slices.Concat(le.AppendUint32(nil, uint32(len(head))), head, body), err
}

// exactWidth is the fewest bytes a sample that lose nothing.
func exactWidth(values []float64) uint8 {
	width := uint8(2)
	for _, v := range values {
		if float64(float32(v)) != v && !math.IsNaN(v) {
			return 8
		}
		if v != math.Trunc(v) || math.Abs(v) > math.MaxInt16 {
			width = 4
		}
	}
	return width
}

var errCutShort = errors.New("it is cut short")

func decodeSamples(data []byte) (m samples, err error) {
	if len(data) > maxMessageBytes {
		return m, fmt.Errorf("a message of %d bytes", len(data))
	}
	if len(data) < 4 || uint64(le.Uint32(data)) > uint64(len(data)-4) {
		return m, errCutShort
	}
	head, body := data[4:][:le.Uint32(data)], data[4:][le.Uint32(data):]
	if err := json.Unmarshal(head, &m.header); err != nil {
		return m, err
	}
	for err = m.check(); err == nil && len(body) > 0; {
		var b acquisition.Block
		b, body, err = decodeBlock(body, m.Lanes)
		m.blocks = append(m.blocks, b)
	}
	return m, err
}

func decodeBlock(data []byte, lanes []lane) (b acquisition.Block, rest []byte, err error) {
	if len(data) < blockHeadBytes {
		return b, nil, errCutShort
	}
	i, width, count := int(le.Uint16(data)), int(data[2]), int64(le.Uint32(data[3:]))
	b.StartS, b.RateHz = math.Float64frombits(le.Uint64(data[7:])), math.Float64frombits(le.Uint64(data[15:]))
	data = data[blockHeadBytes:]
	if i >= len(lanes) || width != 2 && width != 4 && width != 8 {
		return b, nil, fmt.Errorf("a block has lane %d and width %d", i, width)
	} else if count*int64(width) > int64(len(data)) {
		return b, nil, errCutShort
	}
	l := lanes[i]
	b.Fault, b.Channel = l.Fault, acquisition.Channel{
		ID: l.ID, Name: l.Name, Kind: l.Kind, RateHz: l.RateHz, Unit: l.Unit, Polarity: l.Polarity, Sensor: l.Sensor, Clock: l.Clock,
	}
	// A measured rate far from the nominal one would have the engine make samples by the million.
	sane := count == 0 || l.RateHz >= 1e-3 && b.RateHz >= l.RateHz/4 && b.RateHz <= l.RateHz*4
	if inRange := b.StartS >= 0 && b.StartS <= maxTimeS && l.RateHz <= maxRateHz; !inRange || !sane {
		return b, nil, fmt.Errorf("a block starts at %v s with %v samples/s", b.StartS, b.RateHz)
	}
	b.Samples = slices.Grow(b.Samples, int(count))
	for ; count > 0; count, data = count-1, data[width:] {
		switch width {
		case 2:
			b.Samples = append(b.Samples, float64(int16(le.Uint16(data))))
		case 4:
			b.Samples = append(b.Samples, float64(math.Float32frombits(le.Uint32(data))))
		default:
			b.Samples = append(b.Samples, math.Float64frombits(le.Uint64(data)))
		}
	}
	return b, data, nil
}
