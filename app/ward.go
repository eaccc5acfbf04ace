package app

import (
	"errors"
	"os"
	"os/exec"
	"sync/atomic"

	"github.com/spf13/cobra"

	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/settings"
	"pulsescope/app/internal/ward"
	"pulsescope/ui/station"
)

// wardFlags say how to reach a ward's servers.
type wardFlags struct{ settings.Ward }

func (f *wardFlags) add(cmd *cobra.Command, usage string) {
	cmd.Flags().StringVar(&f.URL, "ward", "", usage+"; the secret is read from "+ward.SecretVariable)
	cmd.Flags().StringVar(&f.CAFile, "ward-ca", "", "certificate `FILE` of the authority that signed the ward's servers")
	cmd.Flags().StringVar(&f.Credentials, "ward-credentials", "", "NATS credentials `FILE`, in place of the secret")
}

func (f wardFlags) choices() station.Choices {
	return station.Choices{URL: f.URL, CAFile: f.CAFile, Credentials: f.Credentials, Secret: os.Getenv(ward.SecretVariable)}
}

func wardAddress(c station.Choices) ward.Address {
	return ward.Address{URL: c.URL, Secret: c.Secret, CAFile: c.CAFile, Credentials: c.Credentials}
}

// wardPart lets a bedside monitor publish, and adds the station.
func wardPart() part {
	var flags wardFlags
	var publisher *ward.Publisher
	var chosen station.Choices
	return part{
		commands: func(root *cobra.Command) {
			flags.add(root, "also publish to the ward's server at `URL`, under --bed")
			root.AddCommand(stationCommand())
		},
		attach: func(d *desk) (func(), error) {
			publisher = ward.NewPublisher(d.Monitor, d.recorder.Path, func(err error) { warn(d.cmd, err.Error()) })
			if flags.URL != "" {
				if err := publisher.Start(wardAddress(flags.choices())); err != nil {
					return nil, usagef("--ward with --bed NAME: %w", err)
				}
			} else if flags.Ward = d.store.Get().Ward; flags.URL != "" && d.inWindow() {
				// It was set up in the window, so someone expects the station to see this bed.
				if err := publisher.Start(wardAddress(flags.choices())); err != nil {
					warn(d.cmd, err.Error())
					d.Raise(alarm.Alarm{Kind: alarm.WardLost, Priority: alarm.Low, Message: "Not publishing: see Setup > Ward"})
				}
			}
			chosen = flags.choices()
			return publisher.Stop, nil
		},
		furnish: func(d *desk, w *furniture) {
			w.setupTabs = append(w.setupTabs, d.publishing(publisher, chosen).Tab())
		},
	}
}

func (d *desk) publishing(p *ward.Publisher, first station.Choices) station.Publishing {
	var chosen atomic.Pointer[station.Choices]
	chosen.Store(&first)
	return station.Publishing{
		Choices: func() station.Choices {
			c := *chosen.Load()
			c.Bed = d.Snapshot().Patient.Bed
			return c
		},
		Start: func(c station.Choices) error {
			chosen.Store(&c)
			patient := d.Snapshot().Patient
			patient.Bed = c.Bed
			if err := errors.Join(wardAddress(c).Check(), ward.CheckName(c.Bed)); err != nil {
				return err
			}
			if c.Bed != d.Snapshot().Patient.Bed {
				p.Stop() // or it would follow the new name to the old ward
			}
			return errors.Join(d.Admit(patient), p.Start(wardAddress(c)), d.store.Update(func(f *settings.File) {
				f.Ward = settings.Ward{URL: c.URL, CAFile: c.CAFile, Credentials: c.Credentials}
			}))
		},
		Stop: func() error {
			p.Stop()
			return d.store.Update(func(f *settings.File) { f.Ward = settings.Ward{} })
		},
		State: func() string {
			if p.State() == "" && d.store.Get().Ward.URL != "" {
				return "Not publishing: give the secret and the bed's name, and press Publish."
			}
			return p.State()
		},
		OpenStation: func(c station.Choices) error {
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
		},
	}
}
