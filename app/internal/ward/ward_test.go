package ward

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"

	"github.com/nats-io/nats.go/jetstream"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/archive"
	"pulsescope/app/internal/bedside"
	"pulsescope/ui/view"
)

const secret = "open sesame"

// The tests mostly wait for the ward's timers, so more run at once than there are processors.
func TestMain(m *testing.M) {
	must(0, flag.Set("test.parallel", "8"))
	m.Run()
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func await(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("never happened: ", what)
		}
	}
}

// serve starts a server, and returns the address by which others reach it.
func serve(t testing.TB, o ServerOptions) (*Server, Address) {
	t.Helper()
	o.Secret = secret
	if o.Listen == "" {
		o.Listen = "127.0.0.1:0"
	}
	if o.Dir == "" {
		o.Dir = t.TempDir()
	}
	s, err := Serve(o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return s, Address{URL: s.Address().URL, Secret: secret}
}

var small = Retention{Bytes: 256 << 20}

func watch(t testing.TB, a Address) *Station { return watchWith(t, a, StationOptions{Keep: small}) }

func watchWith(t testing.TB, a Address, o StationOptions) *Station {
	t.Helper()
	s, err := Watch(a, o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return s
}

// host starts a server and its station, and returns the address by which others reach it.
func host(t testing.TB, o StationOptions) (*Station, Address) {
	t.Helper()
	own, a := serve(t, ServerOptions{})
	s := watchWith(t, own.Address(), o)
	s.stream(t)
	return s, a
}

// stream waits until there is one.
func (s *Station) stream(t testing.TB) (stream jetstream.Stream) {
	t.Helper()
	await(t, "the stream", func() bool {
		stream, _ = s.link.js.Stream(t.Context(), streamName)
		return stream != nil && (stream.CachedInfo().Cluster == nil || stream.CachedInfo().Cluster.Leader != "")
	})
	return stream
}

func (s *Station) bed(name string) view.WardBed {
	beds := s.Overview().Beds
	if i := slices.IndexFunc(beds, func(b view.WardBed) bool { return b.Name == name }); i >= 0 {
		return beds[i]
	}
	return view.WardBed{}
}

func has(signals []alarm.Signal, k alarm.Kind) bool {
	return slices.ContainsFunc(signals, func(s alarm.Signal) bool { return s.Kind == k })
}

// testBed is a monitor that records and publishes.
type testBed struct {
	*bedside.Monitor
	*Publisher
	mu      sync.Mutex
	samples map[int][]float64
	rows    []analysis.Trend
}

func newBed(t testing.TB, name string, a Address) *testBed {
	return newBedOn(t, "one computer", name, a)
}

func newBedOn(t testing.TB, computer, name string, a Address) *testBed {
	t.Helper()
	b := &testBed{Monitor: bedside.New(view.Patient{Bed: name, Name: "Test"}, analysis.DefaultSettings(analysis.Adult), false), samples: map[int][]float64{}}
	path := filepath.Join(t.TempDir(), "bed.pulsescope")
	recorder := archive.NewRecorder(b.Monitor, "test", func(*view.Snapshot) string { return path })
	b.Publisher = NewPublisher(b.Monitor, recorder.Path, func(error) {})
	b.computer = computer
	b.box.limit = 4 << 10 // so that nearly everything missed must come from the session
	b.Follow(func(*view.Snapshot) bedside.Observer {
		return bedside.Observer{
			Block: func(block acquisition.Block) {
				b.mu.Lock()
				defer b.mu.Unlock()
				b.samples[block.Channel.ID] = append(b.samples[block.Channel.ID], block.Samples...)
			},
			Row: func(r *analysis.Row) {
				b.mu.Lock()
				defer b.mu.Unlock()
				b.rows = append(b.rows, r.Trend())
			},
		}
	})
	if err := b.Publisher.Start(a); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		b.Close()
		b.Publisher.Stop()
		if err := recorder.Close(); err != nil {
			t.Error(err)
		}
	})
	return b
}

func patient(scenario string, speed float64, kinds ...acquisition.Kind) bedside.Input {
	s := must(sim.Named(scenario))
	s.Kinds = kinds
	return bedside.Input{Source: acquisition.Pace(sim.New(s).Stream(0), speed), Origin: view.Demo, Speed: speed}
}

func (b *testBed) play(scenario string, speed float64) *testBed {
	b.Monitor.Start(patient(scenario, speed, acquisition.Pulse, acquisition.SpO2))
	return b
}

func (b *testBed) awaitS(t *testing.T, seconds int) {
	t.Helper()
	until := b.Snapshot().Row.TimeS + seconds
	await(t, "the bedside went on", func() bool { return b.Snapshot().Row.TimeS >= until })
}

// wantWhole stops the bed, and checks that the ward has each of its samples once
// and that the bedside missed no second.
func (b *testBed) wantWhole(t *testing.T, s *Station, name string) {
	t.Helper()
	of := must(s.statusOf(name))
	// The outbox holds so little that it needs the session, which a slow disk takes seconds to make.
	await(t, "the session was made", func() (made bool) {
		b.box.locked(func() { made = b.box.stay.session != "" })
		return made
	})
	b.Close()
	await(t, "everything was sent", func() bool {
		b.box.locked(b.box.sealLocked)
		owed, _ := b.box.owed()
		return owed == 0
	})
	var src *stream
	await(t, "the samples could be read", func() bool {
		src, _ = s.link.openStream(t.Context(), of, 0)
		return src != nil
	})
	defer src.Close()
	// The raw messages are counted, before the reader has dropped any second copy.
	got := map[int]int{}
	for _, r := range must(s.link.openStream(t.Context(), of, 0)).cursors {
		for m := must(r.peek(t.Context())); m != nil; m = must(r.peek(t.Context())) {
			for _, block := range m.blocks {
				got[block.Channel.ID] += len(block.Samples)
			}
			r.next = nil
		}
	}
	read := map[int][]float64{}
	for block, err := src.Read(); !errors.Is(err, io.EOF); block, err = src.Read() {
		read[must(block, err).Channel.ID] = append(read[block.Channel.ID], block.Samples...)
	}
	// The server drops no second copy of a batch that went in parts, as when a cut took only its receipt.
	inParts := s.link.limitBytes() < batchBytes
	for id, want := range b.samples {
		if got[id] < len(want) || got[id] > len(want) && !inParts || !slices.Equal(read[id], want) {
			t.Errorf("channel %d: the ward holds %d samples and gives %d, of %d", id, got[id], len(read[id]), len(want))
		}
	}
	for i, row := range b.rows {
		if rate := row.Value(analysis.PulseRate); row.TimeS != i+1 || i > 10 && math.Abs(rate.Number-72) > 2 {
			t.Fatalf("the bedside's row %d is at %d s with %+v", i+1, row.TimeS, rate)
		}
	}
}

func TestStationShowsSoundsAndSavesABed(t *testing.T) {
	t.Parallel()
	_, a := serve(t, ServerOptions{})
	s := watch(t, a)
	const odd = "z.*> 病室" // would be wildcards in a subject
	newBed(t, "10", a).play("normal", 1)
	newBed(t, "9", a).play("normal", 1)
	b := newBed(t, odd, a).play("no-pulse", 15)
	await(t, "the alarm", func() bool { return has(s.bed(odd).Signals, alarm.NoPulse) && len(s.Overview().Beds) == 3 })
	if v := s.Overview(); v.Beds[0].Name != odd || v.Beds[1].Name != "9" || v.Alarms.Sound != alarm.High || v.Alarms.Signals[0].Message != odd+": No pulse" {
		t.Errorf("the ward: %+v", v)
	}
	s.Acknowledge()
	b.awaitS(t, 15)
	if s.Overview().Alarms.Sound != 0 || b.Snapshot().Alarms.Sound != alarm.High {
		t.Errorf("after the station acknowledged it sounds %v, and the bed %v", s.Overview().Alarms.Sound, b.Snapshot().Alarms.Sound)
	}

	remote := s.Open("9")
	defer remote.Close()
	await(t, "the full screen's numbers", func() bool { return math.Abs(remote.Snapshot().Row.Pulse.Rate.Number-72) < 2 })
	if v := remote.Snapshot(); v.Patient.Name != "Test" || v.Origin != view.Demo || !has(v.Alarms.Signals, alarm.OtherBed) || v.EndS() == 0 || s.bed("9").Trace.EndS() == 0 {
		t.Errorf("the opened bed: %+v", v)
	}

	path := filepath.Join(t.TempDir(), "saved.pulsescope")
	must(s.Save(t.Context(), odd, path, "test", nil))
	saved := must(archive.Open(t.Context(), path, record.Options{}, analysis.Settings{}, nil))
	defer saved.Close()
	if len(saved.Episodes) == 0 || saved.Episodes[0].Kind != alarm.NoPulse || saved.Episodes[0].StartS != b.Snapshot().Episodes[0].StartS || saved.Origin != view.Demo {
		t.Errorf("the saved session's alarms are %+v, the bed's %+v", saved.Episodes, b.Snapshot().Episodes)
	}
}

func TestSilentBedIsBlankedAndAlarms(t *testing.T) {
	t.Parallel()
	_, a := serve(t, ServerOptions{})
	s, b := watch(t, a), newBed(t, "1", a).play("normal", 5)
	rate := func() bool { return new(s.bed("1").Trend).Value(analysis.PulseRate).Present() }
	await(t, "a rate", rate)
	b.Publisher.Stop()
	await(t, "the loss", func() bool { return s.bed("1").Lost })
	if rate() || !has(s.bed("1").Signals, alarm.BedLost) || s.Overview().Alarms.Sound != alarm.Medium {
		t.Errorf("the lost bed: %+v", s.bed("1"))
	}
	s.Forget("1")
	if len(s.Overview().Beds) != 0 {
		t.Error("it cannot be removed")
	}
}

func TestWrongSecretIsRefusedAndTheBedsideGoesOn(t *testing.T) {
	t.Parallel()
	_, a := serve(t, ServerOptions{})
	s := watch(t, a)
	a.Secret = "guess"
	if _, err := Watch(a, StationOptions{}); err == nil || !strings.Contains(err.Error(), "refused the secret") {
		t.Errorf("a station with the wrong secret: %v", err)
	}
	b := newBed(t, "1", a).play("normal", 10)
	await(t, "the alarm and a rate", func() bool {
		return has(b.Snapshot().Alarms.Signals, alarm.WardLost) && b.Snapshot().Row.Pulse.Rate.Present() && strings.Contains(b.State(), "refused the secret")
	})
	if beds := s.Overview().Beds; len(beds) > 0 {
		t.Errorf("the station shows %+v", beds)
	}
	a.Secret = secret
	must(0, b.Publisher.Start(a))
	await(t, "the bed, once the secret was put right", func() bool { return len(s.Overview().Beds) == 1 })
	b.awaitS(t, 5)
	b.wantWhole(t, s, "1")
}

func TestAStatusThatWasOvertakenEndsNoAlarm(t *testing.T) {
	t.Parallel()
	_, a := serve(t, ServerOptions{})
	s := watch(t, a)
	calm := status{origin: origin{Format: format, Monitor: "m"}, Bed: "1", Speed: 1, SentMs: 1000, Settings: analysis.DefaultSettings(analysis.Adult)}
	alarming := calm
	alarming.SentMs, alarming.Alarms = 9000, []alarm.Signal{{Alarm: alarm.Asystole.Alarm()}}
	for _, next := range []status{alarming, calm} {
		must(0, s.takeStatus(statusSubject+token("1"), must(json.Marshal(next))))
	}
	if got := must(s.statusOf("1")); !has(got.Alarms, alarm.Asystole) {
		t.Errorf("the station has %+v", got.Alarms)
	}
}

func TestBadMessagesAreCountedAndChangeNothing(t *testing.T) {
	t.Parallel()
	_, a := serve(t, ServerOptions{})
	s, b := watch(t, a), newBed(t, "1", a).play("normal", 10)
	await(t, "the bed", func() bool { return len(s.Overview().Beds) == 1 })
	l := must(a.connect("test"))
	defer l.Close()
	impostor := *must(s.statusOf("1"))
	impostor.Monitor, impostor.Patient.Name = "another", "Impostor"
	future := impostor
	future.Format, future.Bed = 2, "2"
	bad := []*nats.Msg{
		{Subject: statusSubject + token("1"), Data: []byte("{")},
		{Subject: unseenSubject, Data: []byte(`{"bed":"3"}`)},
		{Subject: statusSubject + token("2"), Data: must(json.Marshal(impostor))},
		{Subject: statusSubject + token("2"), Data: must(json.Marshal(future))},
		{Subject: statusSubject + token("1"), Data: make([]byte, 2*maxStatusBytes)},
		{Subject: samplesSubject + token("1"), Data: []byte{0xFF, 0xFF, 0xFF, 0xFF, 1}},
	}
	for _, m := range bad {
		must(0, l.PublishMsg(m))
	}
	if err := l.Publish(samplesSubject+token("1"), make([]byte, maxMessageBytes+1)); !errors.Is(err, nats.ErrMaxPayload) {
		t.Errorf("an oversized message: %v", err)
	}
	await(t, "the count", func() bool { return s.Overview().Refused == len(bad) })
	b.awaitS(t, 15)
	if len(s.Overview().Beds) != 1 || s.bed("1").Patient.Name != "Test" {
		t.Errorf("the station shows %+v", s.Overview().Beds)
	}
	b.wantWhole(t, s, "1")
}

func TestRestartIsFilledInAfterLiveDataResumes(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	first, a := serve(t, ServerOptions{Dir: dir})
	s, b := watch(t, a), newBed(t, "1", a).play("normal", 10)
	s.stream(t)
	await(t, "the bed", func() bool { return len(s.Overview().Beds) == 1 })
	b.awaitS(t, 10)
	listen := first.Addr().String()
	first.Close()
	await(t, "both ends alarmed", func() bool {
		return has(b.Snapshot().Alarms.Signals, alarm.WardLost) && has(s.Overview().Alarms.Signals, alarm.WardLost) && s.bed("1").Lost
	})
	restarted := time.Now()
	serve(t, ServerOptions{Dir: dir, Listen: listen})
	await(t, "both ends recovered", func() bool { return len(b.Snapshot().Alarms.Signals)+len(s.Overview().Alarms.Signals) == 0 })
	b.awaitS(t, 10)
	b.wantWhole(t, s, "1")

	after := must(s.link.openStream(t.Context(), must(s.statusOf("1")), time.Since(restarted)))
	defer after.Close()
	live, fill := must(must(after.cursors[0].messages.Next()).Metadata()), must(must(after.cursors[1].messages.Next()).Metadata())
	if live.Sequence.Stream > fill.Sequence.Stream {
		t.Error("the past was sent before the present")
	}
}

func freePort() int {
	l := must(net.Listen("tcp", "127.0.0.1:0"))
	defer l.Close()
	return l.Addr().(*net.TCPAddr).Port
}

func startNode(t *testing.T, o *server.Options) *server.Server {
	o.Host, o.Port, o.JetStream, o.StoreDir, o.NoSigs = "127.0.0.1", server.RANDOM_PORT, true, t.TempDir(), true
	node := must(start(o))
	t.Cleanup(func() { node.Shutdown(); node.WaitForShutdown() })
	return node
}

func TestClusterLosesANodeAndNoSample(t *testing.T) {
	ports := []int{freePort(), freePort(), freePort()}
	var routes []*url.URL
	for _, port := range ports {
		routes = append(routes, &url.URL{Scheme: "nats", Host: fmt.Sprint("127.0.0.1:", port)})
	}
	nodes, urls := map[string]*server.Server{}, []string{}
	for i, port := range ports {
		node := startNode(t, &server.Options{
			ServerName: fmt.Sprint("node", i), Authorization: secret, Routes: routes, Cluster: server.ClusterOpts{Name: "ward", Host: "127.0.0.1", Port: port},
		})
		nodes[node.Name()], urls = node, append(urls, node.ClientURL())
	}
	a := Address{URL: strings.Join(urls, ","), Secret: secret}
	s := watch(t, a)
	info := s.stream(t).CachedInfo()
	if info.Config.Replicas != 3 {
		t.Fatalf("%d replicas", info.Config.Replicas)
	}
	// The bed knows only the node that will be lost, which is also the stream's leader.
	leader := nodes[info.Cluster.Leader]
	b := newBed(t, "1", Address{URL: leader.ClientURL(), Secret: secret}).play("normal", 10)
	await(t, "the bed", func() bool { return len(s.Overview().Beds) == 1 })
	b.awaitS(t, 15)
	leader.Shutdown()
	b.awaitS(t, 30)
	await(t, "live data again", func() bool { return s.bed("1").Trend.TimeS >= b.Snapshot().Row.TimeS-20 })
	b.wantWhole(t, s, "1")
}

func TestBeyondLoopbackNeedsTLS(t *testing.T) {
	t.Parallel()
	for _, listen := range []string{"0.0.0.0:4222", ":4222", "station.example:4222"} {
		if err := (ServerOptions{Listen: listen, Secret: secret}).Check(); err == nil || !strings.Contains(err.Error(), "TLS") {
			t.Errorf("listening on %s: %v", listen, err)
		}
	}
	for address, want := range map[string]bool{"127.0.0.1:4222": false, "nats://[::1]:1,localhost:2": false, "localhost:1,station.example:2": true, "tls://localhost": true} {
		if got := must(Address{URL: address}.secure()); got != want {
			t.Errorf("%s: TLS is %v", address, got)
		}
	}
	dialled := false
	guard := loopbackDialer{func(string, string) (net.Conn, error) { dialled = true; return nil, nil }}
	if _, err := guard.Dial("tcp", "192.0.2.1:4222"); err == nil || dialled {
		t.Error("a link without TLS follows a cluster off this computer")
	}
	if !errors.Is((ServerOptions{Listen: DefaultListen}).Check(), ErrNoSecret) || !errors.Is((Address{URL: DefaultListen}).Check(), ErrNoSecret) {
		t.Error("the secret can be left out")
	}

	dir, other := t.TempDir(), t.TempDir()
	must(0, errors.Join(MakeCertificates(dir, nil), MakeCertificates(other, nil)))
	if MakeCertificates(dir, nil) == nil {
		t.Error("certificates were overwritten")
	}
	own, a := serve(t, ServerOptions{Certificates: dir})
	s := watch(t, own.Address())
	a.CAFile = filepath.Join(other, CAFile)
	if func() bool { _, err := a.connect("test"); return err == nil }() {
		t.Error("another authority's server was trusted")
	}
	a.CAFile = filepath.Join(dir, CAFile)
	newBed(t, "1", a).play("normal", 1)
	await(t, "the bed over TLS", func() bool { return len(s.Overview().Beds) == 1 })
}

func TestCredentialsFileServesInPlaceOfTheSecret(t *testing.T) {
	t.Parallel()
	operator, user := must(nkeys.CreateOperator()), must(nkeys.CreateUser())
	resolver := &server.MemAccResolver{}
	account := func(limits jwt.JetStreamLimits) nkeys.KeyPair {
		key := must(nkeys.CreateAccount())
		claims := jwt.NewAccountClaims(must(key.PublicKey()))
		claims.Limits.JetStreamLimits = limits
		must(0, resolver.Store(claims.Subject, must(claims.Encode(operator))))
		return key
	}
	system, hospital := account(jwt.JetStreamLimits{}), account(jwt.JetStreamLimits{DiskStorage: -1, MemoryStorage: -1, Streams: -1, Consumer: -1})
	node := startNode(t, &server.Options{
		TrustedOperators: []*jwt.OperatorClaims{must(jwt.DecodeOperatorClaims(must(jwt.NewOperatorClaims(must(operator.PublicKey())).Encode(operator))))},
		AccountResolver:  resolver, SystemAccount: must(system.PublicKey()),
	})
	a := Address{URL: node.ClientURL(), Credentials: filepath.Join(t.TempDir(), "user.creds")}
	signed := must(jwt.NewUserClaims(must(user.PublicKey())).Encode(hospital))
	must(0, os.WriteFile(a.Credentials, must(jwt.FormatUserConfig(signed, must(user.Seed()))), 0o600))
	s := watch(t, a)
	newBed(t, "1", a).play("normal", 1)
	await(t, "the bed", func() bool { return len(s.Overview().Beds) == 1 })
}

func TestRetentionIsBounded(t *testing.T) {
	t.Parallel()
	_, a := serve(t, ServerOptions{})
	config := watch(t, a).stream(t).CachedInfo().Config
	if config.MaxBytes != small.Bytes || config.MaxAge != DefaultRetention.Age {
		t.Errorf("it keeps %d bytes for %v", config.MaxBytes, config.MaxAge)
	}
}
