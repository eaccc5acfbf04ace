package ward

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nkeys"

	"pulsescope/analysis/alarm"
)

func issue(t *testing.T, store, bed, url string) (Issued, Address) {
	a := Address{URL: url, Credentials: filepath.Join(t.TempDir(), "bed.creds")}
	return must(IssueCredentials(store, bed, a.Credentials)), a
}

func TestABedsCredentialsServeItAloneUntilRevoked(t *testing.T) {
	t.Parallel()
	s, shared := host(t, StationOptions{})
	_, a := issue(t, s.host.dir, "Bed é.*", shared.URL)
	// As an editor on Windows saves it.
	must(0, os.WriteFile(a.Credentials, append([]byte("\uFEFF"), bytes.ReplaceAll(must(os.ReadFile(a.Credentials)), []byte("\n"), []byte("\r\n"))...), 0o600))
	b, other := newBed(t, "bed É.*", a).play("normal", 10), newBed(t, "2", shared)
	await(t, "both beds", func() bool {
		return strings.Contains(b.State(), "sees it") && strings.Contains(other.State(), "sees it")
	})
	b.awaitS(t, 5)
	b.wantWhole(t, s, "bed É.*")

	if _, err := Watch(a, StationOptions{}); err == nil || other.Publisher.Start(a) == nil {
		t.Error("a station or another bed started with them")
	}
	for what, try := range map[string]func(*link){
		"publishing as another bed": func(l *link) { _ = l.Publish(statusSubject+token("2"), nil) },
		"watching the ward":         func(l *link) { _, _ = l.SubscribeSync(statusSubject + "*") },
		"purging the stream":        func(l *link) { _ = l.Publish("$JS.API.STREAM.PURGE."+streamName, nil) },
	} {
		l := must(a.connect("test"))
		try(l)
		await(t, "the server denied "+what, func() bool { return l.denied.Load() != nil })
		l.Close()
	}

	must(0, RevokeCredentials(s.host.dir, "BED É.*"))
	await(t, "both ends alarmed", func() bool { return s.bed("bed É.*").Lost && b.wardAlarm() != "" })
	if _, err := a.connect("test"); err == nil || s.bed("2").Lost || RevokeCredentials(s.host.dir, "2") == nil {
		t.Errorf("after the revocation: %v, %+v", err, s.Overview().Beds)
	}
}

func TestIssuedCredentialsServeOnAnExistingServer(t *testing.T) {
	t.Parallel()
	issued, a := issue(t, t.TempDir(), "1", "")
	key, station := must(nkeys.CreateUser()), Address{Credentials: filepath.Join(t.TempDir(), "station.nk")}
	must(0, os.WriteFile(station.Credentials, must(key.Seed()), 0o600))
	a.URL = configured(t, withStorage+"authorization {users: [{nkey: "+must(key.PublicKey())+"}\n"+issued.NATSUser()+"]}").URL
	station.URL = a.URL
	s, b := watch(t, station), newBed(t, "1", a).play("normal", 10).alarmNoPulse()
	await(t, "the bed", func() bool { return has(s.bed("1").Signals, alarm.NoPulse) && strings.Contains(b.State(), "sees it") })
	b.wantWhole(t, s, "1")
}

// storeKB stores messages of 1 kB under a bed's name.
func storeKB(t *testing.T, l *link, bed string, count int) {
	for i := range count {
		must(l.js.Publish(t.Context(), samplesSubject+token(bed), make([]byte, 1000)))
		if i%50 == 0 {
			time.Sleep(20 * time.Millisecond)
		}
	}
}

func heldKB(t *testing.T, s *Station, bed string) int {
	return int(must(s.stream(t).Info(t.Context(), jetstream.WithSubjectFilter(">"))).State.Subjects[samplesSubject+token(bed)])
}

func TestTheSharedSecretErasesNoHistory(t *testing.T) {
	t.Parallel()
	hosting, own := host(t, StationOptions{})
	existing := configured(t, withSecret+withStorage)
	for s, a := range map[*Station]Address{hosting: own, watch(t, existing): existing} {
		s.stream(t)
		storeKB(t, s.link, "1", 1200)
		var warned atomic.Bool
		watchWith(t, a, StationOptions{Keep: Retention{Bytes: 1 << 20}, Warn: func(string) { warned.Store(true) }})
		await(t, "the warning", warned.Load)
		if held := heldKB(t, s, "1"); held != 1200 {
			t.Errorf("%d messages are left", held)
		}
	}
	l := must(own.connect("test"))
	defer l.Close()
	must(0, errors.Join(l.Publish("$JS.API.STREAM.DELETE."+streamName, nil), l.Publish("$JS.API.STREAM.PURGE."+streamName, nil), l.Flush()))
	await(t, "the denial", func() bool { return l.denied.Load() != nil })
	if held := heldKB(t, hosting, "1"); held != 1200 {
		t.Errorf("%d messages are left", held)
	}
}

func TestOneBedCannotEvictTheOthers(t *testing.T) {
	t.Parallel()
	together(t, map[string]Retention{"a fair share": {Bytes: 2 << 20}, "a set quota": {BedBytes: 300 << 10}}, func(t *testing.T, keep Retention) {
		s, _ := host(t, StationOptions{Keep: keep})
		storeKB(t, s.link, "quiet", 200)
		mostKB := int(max(keep.Bytes*8/10/1000-200, keep.BedBytes/1000))
		for range 15 {
			storeKB(t, s.link, "busy", 200)
			await(t, "the trimming", func() bool { return heldKB(t, s, "busy") <= mostKB })
		}
		if quiet, busy := heldKB(t, s, "quiet"), heldKB(t, s, "busy"); quiet != 200 || busy < mostKB/2 {
			t.Errorf("the quiet bed has %d messages, and the busy one %d", quiet, busy)
		}
	})
}
