//go:build !linux

package disk

import (
	"errors"
	"os"
)

// CreateUnnamed is possible only on Linux.
func CreateUnnamed(string) (*os.File, error) { return nil, errors.ErrUnsupported }

// Link gives a file of CreateUnnamed a name.
func Link(*os.File, string) error { return errors.ErrUnsupported }
