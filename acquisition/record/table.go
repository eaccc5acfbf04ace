package record

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"pulsescope/acquisition/internal/table"
)

// maxTableCells bounds a table that is held in memory.
const maxTableCells = 10_000_000

// Table is a table of numbers. Columns of text are left out.
type Table struct {
	// Names and Units are empty where the file has none. A heading such as
	// "Pressure (Pa)" gives both.
	Names, Units []string
	// Rows hold a value for each name: NaN for an empty cell, seconds for a time of day.
	Rows [][]float64
	// Lines are the rows' line numbers, for messages.
	Lines    []int
	Warnings []string
}

// ReadTable reads a whole table, such as a calibration or a bench run, with the
// same tolerance of spelling as [Open]. A cell that is not a number is an error.
func ReadTable(path string) (Table, error) {
	t, err := readTable(path)
	if err != nil {
		return Table{}, inFile(path, err)
	}
	return t, nil
}

func readTable(path string) (t Table, err error) {
	lines, err := openLines(path)
	if err != nil {
		return t, err
	}
	source, err := table.Open(lines)
	if err != nil {
		return t, err
	}
	defer source.Close()
	source.Strict = true

	var kept []int
	for i, c := range source.Columns {
		if c.Numeric() {
			kept, t.Names, t.Units = append(kept, i), append(t.Names, c.Name), append(t.Units, c.Unit)
		}
	}
	for {
		row, err := source.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return t, err
		}
		if row.Line == 0 {
			continue
		}
		if (len(t.Rows)+1)*len(kept) > maxTableCells {
			return t, fmt.Errorf("line %d: over the limit of %d cells", row.Line, maxTableCells)
		}
		values := make([]float64, len(kept))
		for k, i := range kept {
			values[k] = row.Values[i]
		}
		t.Rows, t.Lines = append(t.Rows, values), append(t.Lines, row.Line)
	}
	t.Warnings = slices.Clone(source.Warnings)
	return t, nil
}
