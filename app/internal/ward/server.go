package ward

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"pulsescope/app/internal/disk"
)

// DefaultListen is on loopback, so nothing leaves the computer unasked.
const DefaultListen = "127.0.0.1:4222"

// The files of a certificates folder. Beds need only the first.
const (
	CAFile   = "ca.pem"
	certFile = "server.pem"
	keyFile  = "server-key.pem"
)

// ServerOptions set up a station's own server.
type ServerOptions struct {
	// Listen is HOST:PORT; port 0 picks a free one.
	Listen string
	Secret string
	// Certificates is a folder made by MakeCertificates. Any address beyond
	// loopback needs it.
	Certificates string
	// Dir is where the samples and the list of beds' credentials are kept.
	Dir string
}

// Check says what is wrong with the options, without listening.
func (o ServerOptions) Check() error {
	host, port, err := net.SplitHostPort(o.Listen)
	if _, bad := strconv.ParseUint(port, 10, 16); err != nil || bad != nil {
		return fmt.Errorf("cannot listen on %q: write HOST:PORT, such as %s", o.Listen, DefaultListen)
	}
	if o.Secret == "" {
		return ErrNoSecret
	}
	if !isLoopback(host) && o.Certificates == "" {
		return fmt.Errorf("listening on %s reaches beyond this computer, which needs TLS: make certificates with `pulsescope station certificates`", o.Listen)
	}
	return nil
}

// serverName tells a station that joins that the server is another station's.
const serverName = "pulsescope"

// Server is an embedded NATS server.
type Server struct {
	*server.Server
	address Address
	dir     string
	logins  *logins

	stop    context.CancelFunc
	running sync.WaitGroup
}

// Serve starts a server.
func Serve(o ServerOptions) (*Server, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	host, port, _ := net.SplitHostPort(o.Listen)
	s := &Server{dir: o.Dir, logins: &logins{secret: o.Secret, ownSecret: rand.Text(), dir: o.Dir, connected: map[uint64]string{}}}
	options := &server.Options{
		ServerName: serverName, Host: host, MaxPayload: maxMessageBytes, NoSigs: true,
		CustomClientAuthentication: s.logins, AlwaysEnableNonce: true,
	}
	options.Port, _ = strconv.Atoi(port)
	if options.Port == 0 {
		options.Port = server.RANDOM_PORT
	}
	if o.Certificates != "" {
		pair, err := tls.LoadX509KeyPair(filepath.Join(o.Certificates, certFile), filepath.Join(o.Certificates, keyFile))
		if err != nil {
			return nil, fmt.Errorf("the certificates in %s: %w", o.Certificates, err)
		}
		options.TLSConfig, options.TLSTimeout = &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}, patience.Seconds()
	}
	var err error
	s.Server, err = start(options)
	if err != nil {
		return nil, fmt.Errorf("cannot serve on %s: %w", o.Listen, err)
	}
	scheme := "nats://"
	if o.Certificates != "" {
		scheme = "tls://"
	}
	s.address = Address{URL: scheme + s.Addr().String(), Secret: s.logins.ownSecret, within: s}
	s.restartStorage()
	var ctx context.Context
	ctx, s.stop = context.WithCancel(context.Background())
	s.running.Go(func() { s.logins.enforceRevocations(ctx, s.Server) })
	return s, nil
}

// restartStorage starts JetStream, which stops for good once a write has failed. It
// is started apart from the server, so that no trouble with the disk stops the alarms.
func (s *Server) restartStorage() {
	// The stream has its own limit. Left to itself, the server would set one by the
	// room on the disk, and on a fuller disk refuse the stream that is there.
	const noLimit = 1 << 60
	err := errors.Join(s.ShutdownJetStream(), os.MkdirAll(s.dir, 0o700))
	if err == nil {
		err = s.EnableJetStream(&server.JetStreamConfig{StoreDir: s.dir, MaxStore: noLimit, MaxMemory: 64 << 20})
	}
	if err != nil {
		slog.Warn("ward storage cannot start", "cause", err)
	}
}

// defaultBytes is the size of a new stream: the usual one, or half the room on a small disk.
func (s *Server) defaultBytes() int64 {
	free, err := disk.FreeBytes(s.dir)
	if err != nil {
		return DefaultRetention.Bytes
	}
	const leastBytes = 64 << 20 // a disk that is full now may be cleared
	return min(DefaultRetention.Bytes, max(leastBytes, free/2))
}

func start(options *server.Options) (*server.Server, error) {
	s, err := server.NewServer(options)
	if err != nil {
		return nil, err
	}
	log := serverLog{make(chan error, 1)}
	s.SetLogger(log, false, false)
	s.Start()
	for tries := 0; len(log.fatal) == 0; tries++ {
		if s.ReadyForConnections(100 * time.Millisecond) {
			return s, nil
		} else if tries > 600 {
			log.Fatalf("the server did not start within a minute")
		}
	}
	s.Shutdown()
	return nil, <-log.fatal
}

// Address is how this program reaches its own server. Its URL is what to tell beds.
func (s *Server) Address() Address { return s.address }

// Close stops the server once what it holds is on the disk.
func (s *Server) Close() {
	s.stop()
	s.running.Wait()
	s.Shutdown()
	s.WaitForShutdown()
}

// serverLog keeps the server's troubles, which by default would end the program.
type serverLog struct{ fatal chan error }

func (serverLog) Noticef(string, ...any) {}
func (serverLog) Debugf(string, ...any)  {}
func (serverLog) Tracef(string, ...any)  {}
func (serverLog) Warnf(format string, v ...any) {
	slog.Warn("ward server: " + fmt.Sprintf(format, v...))
}
func (l serverLog) Errorf(format string, v ...any) { l.Warnf(format, v...) }
func (l serverLog) Fatalf(format string, v ...any) {
	select {
	case l.fatal <- fmt.Errorf(format, v...):
	default:
	}
}
