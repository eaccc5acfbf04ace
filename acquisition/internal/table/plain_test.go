package table

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"pulsescope/acquisition/internal/textfile"
)

func TestAPlainDecimalReadsAsParseFloatDoes(t *testing.T) {
	const letters = "00123456789012345678901234567899.-e,"
	random, read := rand.New(rand.NewPCG(1, 2)), 0
	for range 100_000 {
		cell := make([]byte, random.IntN(20))
		for i := range cell {
			cell[i] = letters[random.IntN(len(letters))]
		}
		var got [1]float64
		n := leadingDecimals(got[:], string(cell), 0)
		if n < 0 {
			continue
		}
		read++
		if want, err := strconv.ParseFloat(string(cell[:n]), 64); err != nil || math.Float64bits(got[0]) != math.Float64bits(want) {
			t.Fatalf("%q of %q reads as %v, want %v (%v)", cell[:n], cell, got[0], want, err)
		}
	}
	if read < 50_000 {
		t.Errorf("only %d cells were read", read)
	}
}

// damagedTable is a wave at 100 Hz with a little of everything that breaks a run of plain rows.
func damagedTable(random *rand.Rand) []byte {
	ending, timed := []string{"\n", "\r\n", "\r"}[random.IntN(3)], random.IntN(4) > 0
	var text []byte
	for n, row := 0, 0; n < 12_000; n, row = n+1, row+1 {
		cell, late := fmt.Sprintf("%.2f", random.NormFloat64()), 0
		switch random.IntN(4000) {
		case 0:
			row += random.IntN(300)
		case 1:
			row -= random.IntN(300)
		case 2:
			late = random.IntN(9) - 4
		case 3:
			cell = []string{"", "nan", "x", "1,2", "1e-3", "1" + ending, "1" + ending + "# note"}[random.IntN(7)]
		}
		if timed {
			text = fmt.Appendf(text, "%.3f,", float64(row+late)/100)
		}
		text = append(text, cell+ending...)
	}
	return text[:len(text)-random.IntN(3)]
}

func TestRowsReadInBulkAreThoseReadOneByOne(t *testing.T) {
	path, random := filepath.Join(t.TempDir(), "wave.csv"), rand.New(rand.NewPCG(3, 4))
	read := func(inBulk bool) (story []string) {
		d, err := OpenSignals(func() (Lines, error) {
			lines, err := textfile.Open(path)
			if inBulk {
				return lines, err
			}
			return struct{ Lines }{lines}, err
		}, 100)
		if err != nil {
			t.Fatal(err)
		}
		defer d.Close()
		for {
			chunk, err := d.Next()
			story = append(story, fmt.Sprint(chunk, err, d.Describe().Warnings))
			if err != nil {
				return story
			}
		}
	}
	for n := range 40 {
		if err := os.WriteFile(path, damagedTable(random), 0o600); err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(read(true), read(false)) {
			t.Fatalf("table %d reads differently", n)
		}
	}
}
