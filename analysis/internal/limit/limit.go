// Package limit checks that settings lie in their ranges, and words the error.
package limit

import (
	"fmt"
	"slices"
	"strings"
)

// Within refuses a value that is outside a range, or is NaN.
func Within(name string, value, least, most float64) error {
	if value >= least && value <= most {
		return nil
	}
	// An end that is worked out from another setting must not show its rounding.
	return fmt.Errorf("%s is %g: it must be from %.6g to %.6g", name, value, least, most)
}

// OneOf refuses a value that is not among two or more choices.
func OneOf(name, value string, choices []string) error {
	if slices.Contains(choices, value) {
		return nil
	}
	last := len(choices) - 1
	return fmt.Errorf("%s is %q: it must be %s or %s", name, value, strings.Join(choices[:last], ", "), choices[last])
}
