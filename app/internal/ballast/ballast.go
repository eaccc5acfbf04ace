// Package ballast spaces out garbage collections while the program starts, and while it
// analyses a file. The live heap is a few MB then, so the collector would run all the time.
// Memory that is never touched costs nothing, and does not multiply a large heap as a
// higher GOGC would.
//
// It imports next to nothing, so that it loads before the libraries that allocate as they do.
package ballast

import "sync/atomic"

const sizeBytes = 12 << 20

var held atomic.Pointer[[sizeBytes]byte]

func init() { held.Store(new([sizeBytes]byte)) }

// Drop lets the memory go, for a command that would rather stay small.
func Drop() { held.Store(nil) }
