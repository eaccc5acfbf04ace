package ward

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/nats-io/nkeys"

	"pulsescope/acquisition"
	"pulsescope/analysis/alarm"
)

// configured starts a NATS server from a configuration file, as a hospital's would
// be. STORE in it is a new folder.
func configured(t *testing.T, config string) Address {
	t.Helper()
	path := filepath.Join(t.TempDir(), "nats.conf")
	must(0, os.WriteFile(path, []byte("listen: \"127.0.0.1:-1\"\n"+strings.ReplaceAll(config, "STORE", fmt.Sprintf("%q", t.TempDir()))), 0o600))
	options := must(server.ProcessConfigFile(path))
	options.NoSigs = true
	node := must(start(options))
	t.Cleanup(func() { node.Shutdown(); node.WaitForShutdown() })
	return Address{URL: node.ClientURL(), Secret: secret}
}

const (
	withSecret  = "authorization {token: \"" + secret + "\"}\n"
	withStorage = "jetstream {store_dir: STORE}\n"
)

// withPermissions starts a server with one user, whom beds and stations share.
func withPermissions(t *testing.T, permissions string) Address {
	key, path := must(nkeys.CreateUser()), filepath.Join(t.TempDir(), "user.nk")
	must(0, os.WriteFile(path, must(key.Seed()), 0o600))
	a := configured(t, withStorage+"authorization {users: [{nkey: "+must(key.PublicKey())+", permissions: {"+permissions+"}}]}")
	return Address{URL: a.URL, Credentials: path}
}

// timed is await, and logs how long that took.
func timed(t *testing.T, what string, done func() bool) {
	t.Helper()
	began := time.Now()
	await(t, what, done)
	t.Logf("%s: after %.1f s", what, time.Since(began).Seconds())
}

// relay is a link on this computer that can be cut. While it is, it takes bytes and passes on none.
type relay struct {
	mu    sync.Mutex
	cut   bool
	conns []net.Conn
	// replace, if set, changes what passes, but not its length.
	replace *strings.Replacer
}

func newRelay(t *testing.T, to Address) (*relay, Address) {
	r, listener, target := &relay{}, must(net.Listen("tcp", "127.0.0.1:0")), strings.TrimPrefix(to.URL, "nats://")
	t.Cleanup(func() { listener.Close(); r.restore() })
	go func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			far, err := net.Dial("tcp", target)
			if err != nil {
				near.Close()
				continue
			}
			r.mu.Lock()
			r.conns = append(r.conns, near, far)
			r.mu.Unlock()
			go r.pass(near, far)
			go r.pass(far, near)
		}
	}()
	to.URL = "nats://" + listener.Addr().String()
	return r, to
}

func (r *relay) pass(to io.Writer, from io.Reader) {
	buffer := make([]byte, 32<<10)
	for n, err := from.Read(buffer); err == nil; n, err = from.Read(buffer) {
		r.mu.Lock()
		cut := r.cut
		if r.replace != nil {
			copy(buffer, r.replace.Replace(string(buffer[:n])))
		}
		r.mu.Unlock()
		if !cut {
			_, _ = to.Write(buffer[:n]) // the other direction notices a failure
		}
	}
}

func (r *relay) sever() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.cut = true
}

func (r *relay) restore() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, c := range r.conns {
		c.Close()
	}
	r.cut, r.conns = false, nil
}

// together runs subtests that mostly wait all at once, however few processors there are.
func together[T any](t *testing.T, cases map[string]T, test func(*testing.T, T)) {
	var running sync.WaitGroup
	for name, c := range cases {
		running.Go(func() { t.Run(name, func(t *testing.T) { test(t, c) }) })
	}
	running.Wait()
}

func TestSmallPayloadsCarryAlarmsAndFillACutLink(t *testing.T) {
	t.Parallel()
	together(t, map[string]int{"2048": 2048, "65536": 65536}, func(t *testing.T, limit int) {
		a := configured(t, fmt.Sprint(withSecret, withStorage, "max_payload: ", limit))
		link, through := newRelay(t, a)
		s, b := watch(t, a), newBed(t, "1", through).alarmNoPulse()
		b.Monitor.Start(patient("normal", 10, acquisition.Pulse, acquisition.ECG, acquisition.SpO2))
		timed(t, "the alarm and a trace", func() bool { return has(s.bed("1").Signals, alarm.NoPulse) && s.bed("1").Trace.EndS() > 0 })
		link.sever()
		timed(t, "both ends alarmed", func() bool { return s.bed("1").Lost && new(s.bed("1")).Priority() == alarm.High && b.wardAlarm() != "" })
		b.awaitS(t, 50) // until its link has given up, and batches have been merged
		link.restore()
		timed(t, "both ends recovered", func() bool { return has(s.bed("1").Signals, alarm.NoPulse) && b.wardAlarm() == "" })
		b.wantWhole(t, s, "1")
	})
}

func TestTheRecentPastIsByTheServersClock(t *testing.T) {
	t.Parallel()
	link, through := newRelay(t, configured(t, withSecret+withStorage))
	s := watch(t, through)
	s.stream(t)
	link.mu.Lock()
	link.replace = strings.NewReplacer(fmt.Sprintf(`"ts":"%d`, time.Now().UTC().Year()), `"ts":"2004`)
	link.mu.Unlock()
	if since := must(s.link.serverTimeAgo(t.Context(), time.Second)); since.Year() > 2004 {
		t.Errorf("with a server whose clock is in 2004, a second ago is %v", since)
	}
}

func TestDeniedSubjectsAlarmAtBothEnds(t *testing.T) {
	t.Parallel()
	own := `{deny: "pulsescope.v1.*.` + token("1") + `"}`
	type denial struct {
		permissions, says string
		expect            []string
	}
	together(t, map[string]denial{
		"the bed's subjects":       {"publish: " + own, "Bed 1: Bed is on, but cannot be seen", nil},
		"the station's view of it": {"subscribe: " + own, "Bed 1: Bed is on, but cannot be seen", nil},
		"all to the bed":           {`publish: {deny: "pulsescope.>"}`, "Bed 1: Bed lost", []string{"1"}},
		"all to the station":       {`subscribe: {deny: "pulsescope.>"}`, "Ward server denies this station the beds", nil},
	}, func(t *testing.T, c denial) {
		a := withPermissions(t, c.permissions)
		s, b := watchWith(t, a, StationOptions{Keep: small, Expect: c.expect}), newBed(t, "1", a).alarmNoPulse()
		timed(t, "both ends alarmed", func() bool {
			v := s.Overview().Alarms
			return v.Sound >= alarm.Medium && v.Signals[0].Message == c.says && b.wardAlarm() == "No station sees this bed"
		})
	})
}

func TestBedAlarmsWhileNoStationWatches(t *testing.T) {
	t.Parallel()
	a := configured(t, withSecret+withStorage)
	b := newBed(t, "1", a).play("normal", 10)
	timed(t, "the alarm", func() bool { return b.wardAlarm() == "No station sees this bed" })
	s := watch(t, a)
	timed(t, "its end", func() bool { return b.wardAlarm() == "" })
	b.wantWhole(t, s, "1")
}

func TestLiveAlarmsNeedNoStorage(t *testing.T) {
	t.Parallel()
	type storage struct {
		config string
		works  bool
	}
	together(t, map[string]storage{
		"no JetStream":     {"", false},
		"a store of 8 MB":  {"jetstream {store_dir: STORE, max_file_store: 8MB}", true},
		"a store of 10 kB": {"jetstream {store_dir: STORE, max_file_store: 10KB}", false},
	}, func(t *testing.T, c storage) {
		a := configured(t, withSecret+c.config)
		s, b := watchWith(t, a, StationOptions{}), newBed(t, "1", a).play("normal", 10).alarmNoPulse()
		timed(t, "the alarm, a trace and the state of the storage", func() bool {
			return has(s.bed("1").Signals, alarm.NoPulse) && s.bed("1").Trace.EndS() > 2 && has(s.Overview().Own, alarm.WardStorage) != c.works
		})
		remote := s.Open("1")
		defer remote.Close()
		await(t, "the full screen's numbers", func() bool { return remote.Snapshot().Row.Pulse.Rate.Present() })
		if c.works {
			b.wantWhole(t, s, "1")
		}
	})
}

func TestWhatWasMissedIsSentAfterTheSourceHasEnded(t *testing.T) {
	t.Parallel()
	_, a := serve(t, ServerOptions{}) // it has no stream until a station makes one
	b := newBed(t, "1", a).play("normal", 10)
	await(t, "a refused batch, and the session", func() (ready bool) {
		b.box.locked(func() { ready = len(b.box.missed) > 0 && b.box.stay.session != "" })
		return ready
	})
	b.Close()
	await(t, "every batch was refused", func() bool {
		b.box.locked(b.box.sealLocked)
		owed, missed := b.box.owed()
		return owed == missed
	})
	s := watch(t, a)
	await(t, "the bed", func() bool { return len(s.Overview().Beds) == 1 })
	b.wantWhole(t, s, "1")
}

func TestPartsJoinOnlyWhenAllArrive(t *testing.T) {
	random, j := rand.New(rand.NewPCG(1, 2)), joiner{}
	for range 2000 {
		want, limit := make([]byte, 1+random.IntN(5000)), leastLimitBytes+random.IntN(2000)
		for i := range want {
			want[i] = byte(random.IntN(255))
		}
		parts := split(want, limit)
		dropped := random.IntN(2 * len(parts))
		var got []byte
		for i, part := range parts {
			if len(part)+natsHeadBytes > limit {
				t.Fatalf("a part of %d bytes for a limit of %d", len(part), limit)
			}
			if i != dropped {
				got, _, _ = j.add("s", part)
			}
		}
		if whole := dropped >= len(parts); whole && !bytes.Equal(got, want) || !whole && got != nil || len(j) > maxUnfinished {
			t.Fatalf("%d bytes without part %d of %d gave %d, leaving %d", len(want), dropped, len(parts), len(got), len(j))
		}
	}
}
