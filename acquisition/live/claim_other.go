//go:build !unix

package live

import (
	"time"

	"go.bug.st/serial"
)

// claim has nothing to hold where a port only ever opens once.
type claim struct{}

func claimPort(string) (claim, error) { return claim{}, nil }

func (claim) release() {}

// write gives up on bytes that the port does not take, by purging them: the
// library's own write has no timeout.
func (claim) write(p serial.Port, data []byte) error {
	const patience = 300 * time.Millisecond
	purge := time.AfterFunc(patience, func() { _ = p.ResetOutputBuffer() }) // fails only if the port is gone, which ends the write too
	_, err := p.Write(data)
	if !purge.Stop() {
		return nil
	}
	return err
}
