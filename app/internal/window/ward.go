package window

import (
	"os"
	"os/exec"

	"pulsescope/app/internal/ward"
	"pulsescope/ui/station"
)

func (m *mainWindow) addWardPages() {
	publishing := station.Publishing{
		Choices: func() station.Choices {
			c := wardChoices(m.bed.Ward.Address())
			c.Bed = m.bed.Snapshot().Patient.Bed
			return c
		},
		Start:       func(c station.Choices) error { return m.bed.Ward.Start(wardAddress(c), c.Bed) },
		Stop:        m.bed.Ward.Stop,
		State:       m.bed.Ward.State,
		OpenStation: startStationProgram,
	}
	m.setupTabs = append(m.setupTabs, publishing.Tab())
}

func wardChoices(a ward.Address) station.Choices {
	return station.Choices{URL: a.URL, Secret: a.Secret, CAFile: a.CAFile, Credentials: a.Credentials}
}

func wardAddress(c station.Choices) ward.Address {
	return ward.Address{URL: c.URL, Secret: c.Secret, CAFile: c.CAFile, Credentials: c.Credentials}
}

func startStationProgram(c station.Choices) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	// A program of its own, so that the bedside does not depend on it.
	cmd := exec.Command(program, "station", "--setup")
	cmd.Env = append(os.Environ(), ward.SecretVariable+"="+c.Secret)
	if err := cmd.Start(); err != nil {
		return err
	}
	go func() { _ = cmd.Wait() }() // its troubles are in its own window
	return nil
}
