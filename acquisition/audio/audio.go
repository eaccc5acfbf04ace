// Package audio opens the computer's sound system, for inputs and for tones alike.
package audio

import (
	"errors"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/gen2brain/malgo"
)

var errNoSystem = errors.New("there is no sound system")

// Open returns the first of the back ends that starts. It may be called again and
// again while there is none.
func Open(backends []malgo.Backend) (*malgo.AllocatedContext, error) {
	for _, b := range backends {
		var system *malgo.AllocatedContext
		start := func() bool {
			var err error
			system, err = malgo.InitContext([]malgo.Backend{b}, malgo.ContextConfig{}, nil)
			return err == nil
		}
		switch b {
		case malgo.BackendPulseaudio:
			pulseAudio.try(time.Now(), socketMade(), start)
		case malgo.BackendAlsa:
			// With no sound card, ALSA complains on standard error whenever it is asked.
			if cards, _ := filepath.Glob("/dev/snd/pcm*"); len(cards) > 0 || os.Getenv("ALSA_CONFIG_PATH") != "" {
				start()
			}
		default:
			start()
		}
		if system != nil {
			return system, nil
		}
	}
	return nil, errNoSystem
}

// pulseAudio rations the tries at that server, since miniaudio loses a descriptor
// and 64 MB of address space to each one that fails.
var pulseAudio backoff

// backoff doubles the wait after each failure, and starts afresh when the server
// has made a new socket.
type backoff struct {
	mu         sync.Mutex
	wait       time.Duration
	due        time.Time
	socketMade time.Time
}

func (b *backoff) try(now, socketMade time.Time, start func() bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if !socketMade.Equal(b.socketMade) {
		b.wait, b.due, b.socketMade = 0, now, socketMade
	}
	if now.Before(b.due) {
		return
	}
	if start() {
		b.wait = 0
	} else {
		b.wait = max(time.Second, 2*b.wait)
	}
	b.due = now.Add(b.wait)
}

// socketMade is when the server made its usual socket, or zero if there is none.
func socketMade() time.Time {
	info, err := os.Stat(filepath.Join(os.Getenv("XDG_RUNTIME_DIR"), "pulse", "native"))
	if err != nil {
		return time.Time{}
	}
	return info.ModTime()
}
