package ward

import (
	"context"
	"crypto/subtle"
	"encoding/base64"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"
)

// revokeWithin is how soon a bed is dropped once its credentials are revoked.
const revokeWithin = time.Second

// logins gives each client of a station's own server its NATS user. The server's
// static options cannot hold both a shared secret and users.
type logins struct {
	secret string
	// ownSecret never leaves this program. It alone may erase samples.
	ownSecret string
	dir       string

	mu        sync.Mutex
	connected map[uint64]string // public keys, by client
}

// sharedPermissions let the shared secret publish and watch, but erase nothing.
func sharedPermissions() *server.Permissions {
	var denied []string
	for _, request := range []string{"STREAM.UPDATE", "STREAM.DELETE", "STREAM.PURGE", "STREAM.MSG.DELETE", "STREAM.RESTORE"} {
		denied = append(denied, "$JS.API."+request+".>")
	}
	return &server.Permissions{Publish: &server.SubjectPermission{Deny: denied}}
}

// Check implements [server.Authentication].
func (l *logins) Check(c server.ClientAuthentication) bool {
	same := func(a, b string) bool { return subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1 }
	switch o := c.GetOpts(); {
	case o.Nkey != "":
		return l.checkBed(c)
	case same(o.Token, l.ownSecret):
		return true
	case same(o.Token, l.secret):
		c.RegisterUser(&server.User{Username: "shared secret", Permissions: sharedPermissions()})
		return true
	}
	return false
}

func (l *logins) checkBed(c server.ClientAuthentication) bool {
	o := c.GetOpts()
	key, err := nkeys.FromPublicKey(o.Nkey)
	if err != nil {
		return false
	}
	signature, err := base64.RawURLEncoding.DecodeString(o.Sig)
	if err != nil || len(c.GetNonce()) == 0 || key.Verify(c.GetNonce(), signature) != nil {
		return false
	}
	all, err := ListCredentials(l.dir)
	if err != nil {
		slog.Warn("ward: reading the beds' credentials", "cause", err)
	}
	i := slices.IndexFunc(all, func(issued Issued) bool { return issued.PublicKey == o.Nkey })
	if i < 0 {
		return false
	}
	publish, subscribe := all[i].Subjects()
	c.RegisterUser(&server.User{Username: token(all[i].Bed), Permissions: &server.Permissions{
		Publish: &server.SubjectPermission{Allow: publish}, Subscribe: &server.SubjectPermission{Allow: subscribe},
	}})
	l.mu.Lock()
	defer l.mu.Unlock()
	l.connected[c.GetID()] = o.Nkey
	return true
}

// enforceRevocations drops the beds whose credentials are no longer listed.
func (l *logins) enforceRevocations(ctx context.Context, s *server.Server) {
	for pause(ctx, revokeWithin) {
		l.mu.Lock()
		connected := maps.Clone(l.connected)
		l.mu.Unlock()
		if len(connected) == 0 {
			continue
		}
		all, err := ListCredentials(l.dir)
		for client, key := range connected {
			// A list that cannot be read revokes nothing: that would blind the station.
			if err == nil && !slices.ContainsFunc(all, func(issued Issued) bool { return issued.PublicKey == key }) {
				_ = s.DisconnectClientByID(client) // it may have left already
			}
			if s.GetClient(client) == nil {
				l.mu.Lock()
				delete(l.connected, client)
				l.mu.Unlock()
			}
		}
	}
}
