package audio

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/gen2brain/malgo"
)

func TestAbsentServerDoesNotUseUpDescriptors(t *testing.T) {
	t.Setenv("PULSE_SERVER", "unix:"+filepath.Join(t.TempDir(), "absent"))
	before, _ := os.ReadDir("/proc/self/fd")
	for range 100 {
		if _, err := Open([]malgo.Backend{malgo.BackendPulseaudio}); err == nil {
			t.Fatal("a server that is not there was opened")
		}
	}
	if after, _ := os.ReadDir("/proc/self/fd"); len(after) > len(before)+10 {
		t.Errorf("%d descriptors became %d", len(before), len(after))
	}
}

func TestFewTriesInAWeekAndOneAsSoonAsTheServerIsBack(t *testing.T) {
	var b backoff
	tries, up, now := 0, false, time.Unix(0, 0)
	start := func() bool { tries++; return up }
	for ; now.Unix() < 7*86400; now = now.Add(10 * time.Second) {
		b.try(now, time.Time{}, start)
	}
	if tries < 10 || tries > 25 {
		t.Errorf("%d tries in a week", tries)
	}
	tries, up = 0, true
	for range 3 {
		b.try(now, now, start)
	}
	if tries != 3 {
		t.Errorf("with the server back, %d of 3 calls tried it", tries)
	}
}
