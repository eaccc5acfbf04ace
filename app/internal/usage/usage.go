// Package usage marks the errors that call for the exit code of bad usage.
package usage

import (
	"fmt"
)

// Error is a mistake in the command line, not in a file.
type Error struct{ Cause error }

func (e Error) Error() string { return e.Cause.Error() }

// Errorf is [fmt.Errorf] for such a mistake.
func Errorf(format string, args ...any) error { return Error{fmt.Errorf(format, args...)} }
