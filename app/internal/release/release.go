// Package release names this release of the program.
package release

const (
	// Version and AppID are also in FyneApp.toml.
	Version = "0.2.0"
	AppID   = "org.pulsescope.monitor"
	// Name stands in sessions, reports and exports.
	Name = "Pulsescope " + Version
)
