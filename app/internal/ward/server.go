package ward

import (
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"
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
	// Dir is where the samples are kept.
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

// Server is an embedded NATS server.
type Server struct {
	*server.Server
	address Address
}

// Serve starts a server.
func Serve(o ServerOptions) (*Server, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	host, port, _ := net.SplitHostPort(o.Listen)
	options := &server.Options{
		ServerName: "pulsescope", Host: host, Authorization: o.Secret, MaxPayload: maxMessageBytes,
		JetStream: true, StoreDir: o.Dir, NoSigs: true,
	}
	if options.Port, _ = strconv.Atoi(port); options.Port == 0 {
		options.Port = server.RANDOM_PORT
	}
	if o.Certificates != "" {
		pair, err := tls.LoadX509KeyPair(filepath.Join(o.Certificates, certFile), filepath.Join(o.Certificates, keyFile))
		if err != nil {
			return nil, fmt.Errorf("the certificates in %s: %w", o.Certificates, err)
		}
		options.TLSConfig, options.TLSTimeout = &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}, patience.Seconds()
	}
	if err := os.MkdirAll(o.Dir, 0o700); err != nil {
		return nil, err
	}
	s, err := start(options)
	if err != nil {
		return nil, fmt.Errorf("cannot serve on %s: %w", o.Listen, err)
	}
	scheme := "nats://"
	if o.Certificates != "" {
		scheme = "tls://"
	}
	return &Server{s, Address{URL: scheme + s.Addr().String(), Secret: o.Secret, within: s}}, nil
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
