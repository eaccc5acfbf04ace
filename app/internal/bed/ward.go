package bed

import (
	"errors"
	"os"
	"sync/atomic"

	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/settings"
	"pulsescope/app/internal/usage"
	"pulsescope/app/internal/ward"
)

// Publishing is the bed's link to a ward.
type Publishing struct {
	bed       *Controller
	publisher *ward.Publisher
	chosen    atomic.Pointer[ward.Address]
}

func (c *Controller) attachWard() error {
	p := &Publishing{bed: c}
	p.publisher = ward.NewPublisher(c.Monitor, c.Sessions.Recorder.Path, func(err error) { c.options.Warn(err.Error()) })
	named, place := c.options.Ward.URL != "", c.options.Ward
	if !named {
		place = c.Store.Get().Ward
	}
	address := ward.Address{URL: place.URL, CAFile: place.CAFile, Credentials: place.Credentials, Secret: os.Getenv(ward.SecretVariable)}
	p.chosen.Store(&address)
	if named {
		if err := p.publisher.Start(address); err != nil {
			return usage.Errorf("--ward with --bed NAME: %w", err)
		}
	} else if address.URL != "" && c.options.Attended {
		// It was set up in the window, so someone expects the station to see this bed.
		if err := p.publisher.Start(address); err != nil {
			c.options.Warn(err.Error())
			c.Raise(alarm.Alarm{Kind: alarm.WardLost, Priority: alarm.Low, Message: "Not publishing: see Setup > Ward"})
		}
	}
	c.Ward = p
	c.onClose(p.publisher.Stop)
	return nil
}

// Address is the ward that was last chosen.
func (p *Publishing) Address() ward.Address { return *p.chosen.Load() }

// Start publishes under a name, and saves the choice but for its secret.
func (p *Publishing) Start(a ward.Address, name string) error {
	p.chosen.Store(&a)
	if err := errors.Join(a.Check(), ward.CheckName(name)); err != nil {
		return err
	}
	patient := p.bed.Snapshot().Patient
	if name != patient.Bed {
		p.publisher.Stop() // or it would follow the new name to the old ward
	}
	patient.Bed = name
	return errors.Join(p.bed.Admit(patient), p.publisher.Start(a), p.bed.Store.Update(func(f *settings.File) {
		f.Ward = settings.Ward{URL: a.URL, CAFile: a.CAFile, Credentials: a.Credentials}
	}))
}

// Stop ends the publishing, and forgets the ward.
func (p *Publishing) Stop() error {
	p.publisher.Stop()
	return p.bed.Store.Update(func(f *settings.File) { f.Ward = settings.Ward{} })
}

// State says how the publishing stands, or nothing if none is wanted.
func (p *Publishing) State() string {
	if p.publisher.State() == "" && p.bed.Store.Get().Ward.URL != "" {
		return "Not publishing: give the secret and the bed's name, and press Publish."
	}
	return p.publisher.State()
}
