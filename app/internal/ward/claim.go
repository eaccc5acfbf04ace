package ward

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

var errNameTaken = errors.New("another monitor is publishing under this bed's name")

// hold connects, claims the bed's name, and keeps it until ctx ends.
func (p *sender) hold(ctx context.Context) {
	if err := CheckName(p.bed); err != nil {
		p.trouble.Store(&err)
		return
	}
	l, names := p.join(ctx)
	if l == nil {
		return
	}
	defer l.Close()
	var takenSince time.Time
	for wait := time.Duration(0); pause(ctx, wait); {
		wait = nameTTL / 8
		switch err := p.claim(ctx, names); {
		case err == nil:
			takenSince = time.Time{}
			p.trouble.Store(nil)
			p.link.Store(l)
		case errors.Is(err, errNameTaken):
			p.link.Store(nil)
			p.trouble.Store(new(fmt.Errorf("%w, %q", err, p.bed)))
			// A monitor that was restarted finds its own old claim, which soon
			// lapses. Past that the refusal stands: the name must not pass to
			// another patient just because its bed was cut off for a while.
			if takenSince.IsZero() {
				takenSince = time.Now()
			} else if time.Since(takenSince) > 2*nameTTL {
				return
			}
		case l.IsConnected():
			// The register is out of reach, or was wiped. Live data goes on meanwhile.
			if again, err := l.prepare(ctx, Retention{}); err == nil {
				names = again
			}
		}
	}
	if p.connected() != nil {
		leaving, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		_ = names.Delete(leaving, token(p.bed)) // else it lapses
	}
}

// join tries until there is a link to a server that can store samples.
func (p *sender) join(ctx context.Context) (*link, jetstream.KeyValue) {
	for wait := time.Duration(0); pause(ctx, wait); wait = time.Second {
		l, err := p.address.connect("pulsescope bed")
		if err == nil {
			var names jetstream.KeyValue
			if names, err = l.prepare(ctx, Retention{}); err == nil {
				return l, names
			}
			l.Close()
		}
		p.trouble.Store(&err)
	}
	return nil, nil
}

// claim takes the name if it is free, and renews it if it is this monitor's.
func (p *sender) claim(ctx context.Context, names jetstream.KeyValue) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	key := token(p.bed)
	holder, err := names.Get(ctx, key)
	switch {
	case errors.Is(err, jetstream.ErrKeyNotFound):
		_, err = names.Create(ctx, key, []byte(p.id))
	case err != nil:
	case string(holder.Value()) != p.id:
		err = errNameTaken
	default:
		_, err = names.Update(ctx, key, []byte(p.id), holder.Revision())
	}
	return err
}
