package export

import (
	"bytes"
	"encoding/csv"
	"time"

	"pulsescope/analysis/cavity/fleet"
	"pulsescope/app/internal/disk"
)

// Fleet writes the list of cavity sensors as a CSV file.
func Fleet(path string, all []fleet.History, now time.Time) error {
	text := bytes.NewBufferString("\uFEFF") // for Excel
	t := table{csv: csv.NewWriter(text)}
	for _, row := range fleet.Table(all, now) {
		t.text(row...)
		if err := t.end(); err != nil {
			return err
		}
	}
	t.csv.Flush()
	return disk.WriteFile(path, text.Bytes())
}
