//go:build unix

package window

import (
	"context"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/widget"

	"pulsescope/acquisition"
	"pulsescope/acquisition/emulate"
	"pulsescope/acquisition/live"
	"pulsescope/acquisition/sim"
	"pulsescope/ui/view"
)

func plugIn(t *testing.T, name string) (path string) {
	terminal, err := emulate.Open(name, "")
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(t.Context())
	var playing sync.WaitGroup
	playing.Go(func() {
		if err := terminal.Play(ctx, acquisition.Pace(sim.New(sim.Scenario{State: sim.Resting()}).Stream(0), 1)); err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(func() {
		stop()
		playing.Wait()
		_ = terminal.Close()
	})
	return terminal.Path()
}

func TestBoardsPageNamesColumnsAndSavesACapture(t *testing.T) {
	u := sitDown(t, "", 1)
	port := plugIn(t, "afe4490")
	if err := u.Connect(live.Config{Port: port}); err != nil {
		t.Fatal(err)
	}
	u.window.Resize(fyne.NewSize(800, 480))
	u.visible() // the least size follows the theme
	u.window.Resize(fyne.NewSize(800, 480))
	u.awaits("Details…")
	u.taps("Details…")
	u.awaits("Light 2")
	u.awaits("bytes a second arrive at 115200 baud")
	for deadline := time.Now().Add(time.Minute); strings.Contains(u.text(), "Searching") && time.Now().Before(deadline); {
		time.Sleep(200 * time.Millisecond)
	}
	u.fits("board")

	for _, o := range slices.Backward(u.visible()) {
		if s, ok := o.(*widget.Select); ok && s.Selected == "inverted" {
			s.SetSelected("upright")
			break
		}
	}
	want := map[string]live.ChannelChoice{"Light 2": {Polarity: acquisition.Upright}}
	for deadline := time.Now().Add(time.Minute); !reflect.DeepEqual(u.Remembered(live.Port{Path: port}).Channels, want); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("remembered: %+v", u.Store.Get().Boards)
		}
	}

	home := t.TempDir()
	t.Setenv("HOME", home)
	u.taps("Save a capture…")
	u.taps("Save")
	u.visible()
	capture := filepath.Join(home, "board.capture")
	if info, err := os.Stat(capture); err != nil || info.Mode().Perm() != 0o600 {
		t.Fatalf("the capture: %v, %v", info, err)
	}

	// It plays as a recording, never as the patient, and is not come back to.
	if err := u.Connect(live.Config{Port: capture}); err != nil {
		t.Fatal(err)
	}
	u.frame.Home()
	u.awaits("ended.")
	links, boards := u.Links(), u.Store.Get().Boards
	if len(links) != 1 || links[0].Board != "afe4490" || u.Snapshot().Origin != view.Replay || len(boards) != 1 || boards[0].Port != port {
		t.Errorf("%d links as %s; remembered %+v", len(links), u.Snapshot().Origin, boards)
	}
}
