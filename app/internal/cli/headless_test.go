package cli

import (
	"context"
	"io"
	"path/filepath"
	"strings"
	"testing"
)

func TestABoardThatIsAbsentFromTheStartAlarms(t *testing.T) {
	t.Parallel()
	session := filepath.Join(t.TempDir(), "empty.pulsescope")
	o := pulsescope(t, "--port", filepath.Join(t.TempDir(), "ttyNone"), "--headless", "--duration", "3", "--session", session)
	lines := strings.Split(strings.TrimSpace(o.stdout), "\n")
	if o.code != 0 || len(lines) != 3 || !strings.Contains(lines[2], `"kind":"board_lost"`) || !strings.Contains(lines[2], "ttyNone") {
		t.Errorf("%+v", o)
	}
}

// unread is an output that nobody reads. It cancels the command once that waits on it.
type unread struct {
	cancel context.CancelFunc
	never  <-chan struct{}
}

func (u unread) Write([]byte) (int, error) {
	u.cancel()
	<-u.never
	return 0, io.ErrClosedPipe
}

func TestACancelledCommandStopsThoughNobodyReadsIt(t *testing.T) {
	for _, args := range [][]string{{"--scenario", "pulse-only", "--headless", "--speed", "100000"}, {"settings"}} {
		t.Run(args[0], func(t *testing.T) {
			t.Parallel()
			ctx, cancel := context.WithCancel(t.Context())
			// The write returns only when the test is over, so a command that waited for it would hang.
			if code := Run(ctx, args, unread{cancel, t.Context().Done()}, io.Discard); code != exitBadInput {
				t.Errorf("exit %d, though its output was lost", code)
			}
		})
	}
}
