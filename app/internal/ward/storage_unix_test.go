//go:build linux || darwin

package ward

import (
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/bedside"
	"pulsescope/ui/view"
)

// The disk is full for a child process alone, by a limit on the size of its files.
func TestFullDiskAtTheStationAlarmsAndRecovers(t *testing.T) {
	const inChild = "PULSESCOPE_TEST_CHILD"
	if os.Getenv(inChild) == "" {
		t.Parallel()
		cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
		cmd.Env = append(os.Environ(), inChild+"=1")
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Error(err)
		}
		t.Logf("%s", out)
		return
	}
	var roomy syscall.Rlimit
	must(0, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &roomy))
	s, a := host(t, StationOptions{})
	m := bedside.New(view.Patient{Bed: "1"}, analysis.DefaultSettings(analysis.Adult), false)
	b := &testBed{Monitor: m, Publisher: NewPublisher(m, func() string { return "" }, func(error) {})}
	must(0, b.Publisher.Start(a))
	defer b.Publisher.Stop()
	defer b.Close()
	b.play("normal", 5).awaitS(t, 5)

	must(0, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1, Max: roomy.Max}))
	b.alarmNoPulse()
	timed(t, "both alarms", func() bool { return has(s.Overview().Own, alarm.WardStorage) && has(s.bed("1").Signals, alarm.NoPulse) })
	b.awaitS(t, 40) // storage is restarted in vain meanwhile
	must(0, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &roomy))
	timed(t, "the recovery", func() bool {
		_, missed := b.box.owed()
		return len(s.Overview().Own) == 0 && missed == 0
	})
	src := must(s.link.openStream(t.Context(), must(s.statusOf("1")), 0))
	defer src.Close()
	endS := 0.0
	for block, err := src.Read(); err == nil; block, err = src.Read() {
		if block.Channel.ID == 0 && len(block.Samples) > 0 {
			if block.StartS > endS+0.01 {
				t.Fatalf("the ward lacks %.2f to %.2f s", endS, block.StartS)
			}
			endS = block.EndS()
		}
	}
	if endS < 40 {
		t.Errorf("the ward holds %.0f s", endS)
	}
}

func TestAStoreThatCannotBeMadeStopsNoAlarm(t *testing.T) {
	t.Parallel()
	inTheWay := filepath.Join(t.TempDir(), "store")
	must(0, os.WriteFile(inTheWay, nil, 0o600))
	own, a := serve(t, ServerOptions{Dir: inTheWay})
	s := watchWith(t, own.Address(), StationOptions{})
	newBed(t, "1", a).alarmNoPulse()
	timed(t, "both alarms", func() bool { return has(s.Overview().Own, alarm.WardStorage) && has(s.bed("1").Signals, alarm.NoPulse) })
	must(0, os.Remove(inTheWay))
	timed(t, "the recovery", func() bool { return len(s.Overview().Own) == 0 })
}
