package table

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestAPlainDecimalReadsAsParseFloatDoes(t *testing.T) {
	const letters = "00123456789012345678901234567899.-e,"
	random, read := rand.New(rand.NewPCG(1, 2)), 0
	for range 100_000 {
		cell := make([]byte, random.IntN(20))
		for i := range cell {
			cell[i] = letters[random.IntN(len(letters))]
		}
		got, n := leadingDecimal(string(cell))
		if n == 0 {
			continue
		}
		read++
		if want, err := strconv.ParseFloat(string(cell[:n]), 64); err != nil || math.Float64bits(got) != math.Float64bits(want) {
			t.Fatalf("%q of %q reads as %v, want %v (%v)", cell[:n], cell, got, want, err)
		}
	}
	if read < 50_000 {
		t.Errorf("only %d cells were read", read)
	}
}
