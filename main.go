// Pulsescope is a bedside monitor for USB-serial sensor boards. It is not a
// certified medical device.
package main

import (
	"os"

	"pulsescope/app"
)

func main() { os.Exit(app.Main(os.Args[1:], os.Stdout, os.Stderr)) }
