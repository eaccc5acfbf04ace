//go:build !linux

package live

import "go.bug.st/serial/enumerator"

func portDetails() ([]*enumerator.PortDetails, error) { return enumerator.GetDetailedPortsList() }
