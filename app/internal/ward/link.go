package ward

import (
	"cmp"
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
	// Credentials is a NATS credentials file, in place of the secret.
	Credentials string

	within nats.InProcessConnProvider // this program's own server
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
		if server = strings.TrimSpace(server); !strings.Contains(server, "://") {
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
}

func (a Address) connect(name string) (*link, error) {
	if err := a.Check(); err != nil {
		return nil, err
	}
	options := []nats.Option{
		nats.Name(name), nats.Timeout(patience), nats.FlusherTimeout(patience),
		nats.MaxReconnects(-1), nats.ReconnectWait(300 * time.Millisecond), nats.IgnoreAuthErrorAbort(),
		nats.PingInterval(2 * time.Second), nats.MaxPingsOutstanding(3),
		// What was published during a break must not go out ahead of the live data after it.
		nats.ReconnectBufSize(-1),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { slog.Warn("ward link", "cause", err) }),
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
	if a.Credentials != "" {
		options = append(options, nats.UserCredentials(a.Credentials))
	} else {
		options = append(options, nats.Token(a.Secret))
	}
	conn, err := nats.Connect(a.URL, options...)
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
	return &link{conn, js}, nil
}

const (
	streamName = "PULSESCOPE"
	namesName  = "PULSESCOPE_BEDS"
	// nameTTL is how long a name stays taken after its bed has fallen silent.
	nameTTL = 8 * time.Second
)

// Retention bounds what the servers keep; the oldest samples go first.
type Retention struct {
	Age   time.Duration
	Bytes int64
}

// DefaultRetention applies where nobody has chosen another.
var DefaultRetention = Retention{Age: 24 * time.Hour, Bytes: 4 << 30}

// prepare makes the stream and the register of names if they are not there.
// What is there is left as its administrator set it, but for a retention given.
func (l *link) prepare(ctx context.Context, keep Retention) (jetstream.KeyValue, error) {
	ctx, cancel := context.WithTimeout(ctx, 2*patience)
	defer cancel()
	replicas := 1
	if l.ConnectedClusterName() != "" {
		replicas = min(3, len(l.Servers()))
	}
	stream, err := l.js.Stream(ctx, streamName)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		_, err = l.js.CreateStream(ctx, jetstream.StreamConfig{
			Name: streamName, Subjects: []string{samplesSubject + "*", fillSubject + "*"}, Replicas: replicas,
			MaxAge: cmp.Or(keep.Age, DefaultRetention.Age), MaxBytes: cmp.Or(keep.Bytes, DefaultRetention.Bytes),
			MaxMsgSize: maxMessageBytes, Duplicates: 5 * time.Minute,
		})
	} else if err == nil && keep != (Retention{}) {
		config := stream.CachedInfo().Config
		config.MaxAge, config.MaxBytes = cmp.Or(keep.Age, config.MaxAge), cmp.Or(keep.Bytes, config.MaxBytes)
		_, err = l.js.UpdateStream(ctx, config)
	}
	if err != nil {
		return nil, fmt.Errorf("the ward's server cannot store samples: %w", err)
	}
	names, err := l.js.KeyValue(ctx, namesName)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		names, err = l.js.CreateKeyValue(ctx, jetstream.KeyValueConfig{Bucket: namesName, TTL: nameTTL, Replicas: replicas, MaxBytes: 16 << 20})
	}
	if err != nil {
		return nil, fmt.Errorf("the ward's server cannot register beds: %w", err)
	}
	return names, nil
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
