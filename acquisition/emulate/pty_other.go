//go:build !unix

package emulate

import (
	"errors"
	"fmt"
	"io"
)

type pseudoTerminal struct {
	io.ReadWriteCloser
	path string
}

func openPseudoTerminal() (*pseudoTerminal, error) {
	return nil, fmt.Errorf("%w on this system: use the demo or replay a file instead", errors.ErrUnsupported)
}
