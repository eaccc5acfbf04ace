package archive

import (
	"encoding/binary"
	"encoding/json"
	"slices"
	"strings"
	"time"
)

// zoneYears is how far past a session's start its time zone is stored.
const zoneYears = 3

// zonePeriod is a time zone's offset from one change of the clocks to the next. A
// session stores these rather than the zone's name, which Windows does not give and
// whose rules may later change.
type zonePeriod struct {
	From    time.Time `json:"from"`
	Name    string    `json:"name"`
	OffsetS int       `json:"offset_s"`
}

func (d *draft) zone(start time.Time) {
	if start.IsZero() {
		return
	}
	var periods []zonePeriod
	// A day earlier, in case the session starts within an hour that is being repeated.
	for at := start.AddDate(0, 0, -1).Truncate(time.Second); !at.IsZero() && at.Before(start.AddDate(zoneYears, 0, 0)); {
		name, offsetS := at.Zone()
		periods = append(periods, zonePeriod{at.UTC(), name, offsetS})
		_, next := at.ZoneBounds()
		if !next.After(at) {
			break
		}
		at = next
	}
	d.entry(d.nowS, zoneKind, periods)
}

// inStoredZone leaves a time as it is if the zone cannot be read.
func inStoredZone(at time.Time, stored json.RawMessage) time.Time {
	const mostPeriods, mostNameBytes = 30, 7
	var periods []zonePeriod
	if json.Unmarshal(stored, &periods) != nil || len(periods) == 0 || len(periods) > mostPeriods || at.IsZero() {
		return at
	}
	// Go makes a Location only from TZif data (RFC 8536). In version 2 the header
	// comes twice, and the first may be empty.
	var times, indexes, types, names []byte
	for i, p := range periods {
		if i > 0 {
			times, indexes = binary.BigEndian.AppendUint64(times, uint64(p.From.Unix())), append(indexes, byte(i))
		}
		types = append(binary.BigEndian.AppendUint32(types, uint32(p.OffsetS)), 0, byte(len(names)))
		names = append(append(names, p.Name[:min(len(p.Name), mostNameBytes)]...), 0)
	}
	header := "TZif2" + strings.Repeat("\x00", 15+3*4)
	data := []byte(header + strings.Repeat("\x00", 3*4) + header)
	for _, count := range []int{len(indexes), len(periods), len(names)} {
		data = binary.BigEndian.AppendUint32(data, uint32(count))
	}
	zone, err := time.LoadLocationFromTZData("", slices.Concat(data, times, indexes, types, names))
	if err != nil {
		return at
	}
	return at.In(zone)
}
