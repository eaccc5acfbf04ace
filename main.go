// Pulsescope is a bedside monitor for USB-serial sensor boards. It is not a
// certified medical device.
package main

import (
	"os"
	"runtime"

	"pulsescope/app"
)

func main() {
	runtime.MemProfileRate = 0 // a library links the profiler, which nothing here reads
	os.Exit(app.Main(os.Args[1:], os.Stdout, os.Stderr))
}
