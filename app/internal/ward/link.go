package ward

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"net/url"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// SecretVariable is the environment variable that holds the shared secret.
const SecretVariable = "PULSESCOPE_WARD_TOKEN"

// ErrNoSecret means that neither the secret nor a credentials file was given.
var ErrNoSecret = errors.New("the ward needs its secret: set " + SecretVariable)

// Address says how to reach a ward's servers.
type Address struct {
	// URL is one server, or several joined by commas.
	URL    string
	Secret string
	// CAFile is the certificate that the servers' own are checked against, if
	// not the system's.
	CAFile string
	// Credentials is a bed's own credentials file or one of NATS's, in place of the secret.
	Credentials string

	within *Server // this program's own server
}

// Check says what is wrong with the address, without trying it.
func (a Address) Check() error {
	_, err := a.secure()
	if err == nil && a.Secret == "" && a.Credentials == "" {
		err = ErrNoSecret
	}
	for _, path := range []string{a.CAFile, a.Credentials} {
		if err == nil && path != "" {
			_, err = os.Stat(path)
		}
	}
	return err
}

// secure reports whether the link must use TLS, as any beyond loopback does.
func (a Address) secure() (bool, error) {
	secure := a.CAFile != ""
	for server := range strings.SplitSeq(a.URL, ",") {
		server = strings.TrimSpace(server)
		if !strings.Contains(server, "://") {
			server = "nats://" + server
		}
		u, err := url.Parse(server)
		if err != nil || u.Hostname() == "" || u.Scheme != "nats" && u.Scheme != "tls" || u.User != nil {
			return false, errors.New("the ward's address must be like nats://HOST:PORT, with no secret in it")
		}
		secure = secure || u.Scheme == "tls" || !isLoopback(u.Hostname())
	}
	return secure, nil
}

func isLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && ip.IsLoopback()
}

// loopbackDialer keeps a link without TLS on this computer, whatever other
// servers a cluster tells it of.
type loopbackDialer struct {
	dial func(network, address string) (net.Conn, error)
}

func (d loopbackDialer) Dial(network, address string) (net.Conn, error) {
	if host, _, err := net.SplitHostPort(address); err != nil || !isLoopback(host) {
		return nil, fmt.Errorf("%s is beyond this computer, which needs TLS", address)
	}
	return d.dial(network, address)
}

// patience is how long the server may take over a request.
const patience = 3 * time.Second

// link is a connection to the ward. Once made, it reconnects by itself.
type link struct {
	*nats.Conn
	js jetstream.JetStream
	// streamLimit is the largest message that the stream takes, if it has a limit.
	streamLimit atomic.Int32
	// denied is the server's last refusal of a subject since the link was made.
	denied atomic.Pointer[error]
	// deaf says that one of those was of a station's subscription to the beds.
	deaf atomic.Bool
}

// limitBytes is the largest message that can be sent and stored.
func (l *link) limitBytes() int {
	limit := min(int(l.MaxPayload()), maxMessageBytes)
	if stream := int(l.streamLimit.Load()); stream > 0 {
		return min(limit, stream)
	}
	return limit
}

func (l *link) publishInParts(subject string, data []byte) error {
	for _, part := range split(data, l.limitBytes()) {
		if err := l.Publish(subject, part); err != nil {
			return err
		}
	}
	return nil
}

func (l *link) noteError(_ *nats.Conn, _ *nats.Subscription, err error) {
	if errors.Is(err, nats.ErrPermissionViolation) {
		if strings.Contains(err.Error(), `Subscription to "`+statusSubject) {
			l.deaf.Store(true)
		}
		if l.denied.Swap(&err) != nil {
			return // it comes again with every message
		}
	}
	slog.Warn("ward link", "cause", err)
}

func (a Address) connect(name string) (*link, error) {
	if err := a.Check(); err != nil {
		return nil, err
	}
	l := &link{}
	options := []nats.Option{
		nats.Name(name), nats.Timeout(patience), nats.FlusherTimeout(patience),
		nats.MaxReconnects(-1), nats.ReconnectWait(300 * time.Millisecond), nats.IgnoreAuthErrorAbort(),
		nats.PingInterval(2 * time.Second), nats.MaxPingsOutstanding(3),
		// What was published during a break must not go out ahead of the live data after it.
		nats.ReconnectBufSize(-1),
		nats.ErrorHandler(l.noteError),
		nats.DisconnectErrHandler(func(*nats.Conn, error) { l.denied.Store(nil); l.deaf.Store(false) }),
	}
	if secure, _ := a.secure(); a.within != nil {
		a.URL, options = "", append(options, nats.InProcessServer(a.within))
	} else if secure {
		options = append(options, nats.Secure(&tls.Config{MinVersion: tls.VersionTLS12}))
	} else {
		options = append(options, nats.SetCustomDialer(loopbackDialer{(&net.Dialer{Timeout: patience}).Dial}))
	}
	if a.CAFile != "" {
		options = append(options, nats.RootCAs(a.CAFile))
	}
	login, err := a.login()
	if err != nil {
		return nil, err
	}
	conn, err := nats.Connect(a.URL, append(options, login...)...)
	if errors.Is(err, nats.ErrAuthorization) {
		return nil, fmt.Errorf("%s refused the secret or the credentials", a.URL)
	} else if err != nil {
		return nil, fmt.Errorf("cannot reach the ward at %s: %w", a.URL, err)
	}
	js, err := jetstream.New(conn, jetstream.WithPublishAsyncTimeout(patience))
	if err != nil {
		conn.Close()
		return nil, err
	}
	l.Conn, l.js = conn, js
	return l, nil
}

// pause waits, and reports whether ctx is still running.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
