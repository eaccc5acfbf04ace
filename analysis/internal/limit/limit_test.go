package limit

import (
	"math"
	"testing"
)

func TestWithin(t *testing.T) {
	for value, want := range map[float64]bool{1: true, 2: true, 0.99: false, 2.01: false, math.NaN(): false} {
		if err := Within("x", value, 1, 2); (err == nil) != want {
			t.Errorf("%v: got error %v", value, err)
		}
	}
	const want = "x is 0.1: it must be from 0.3 to 200000"
	if err := Within("x", 0.1, math.Nextafter(0.3, 1), 200000); err == nil || err.Error() != want {
		t.Errorf("got error %v, want %q", err, want)
	}
}

func TestOneOf(t *testing.T) {
	choices := []string{"a", "b", "c"}
	if err := OneOf("x", "c", choices); err != nil {
		t.Error(err)
	}
	const want = `x is "d": it must be a, b or c`
	if err := OneOf("x", "d", choices); err == nil || err.Error() != want {
		t.Errorf("got error %v, want %q", err, want)
	}
}
