package tone

import (
	"context"
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"github.com/gen2brain/malgo"

	"pulsescope/acquisition/audio"
)

// realBackends leaves out the null device, which would play to nobody.
var realBackends = []malgo.Backend{
	malgo.BackendWasapi, malgo.BackendDsound, malgo.BackendWinmm, malgo.BackendCoreaudio, malgo.BackendPulseaudio, malgo.BackendAlsa,
}

const (
	// silence is how long a device may ask for no samples before it counts as gone.
	silence = 2 * time.Second
	retry   = 10 * time.Second
)

// Run plays the mixer on the default sound device until ctx ends, and opens the
// device again whenever it fails. It reports each failure, and nil each time
// that sound is flowing.
func Run(ctx context.Context, m *Mixer, report func(error)) {
	for {
		err := play(ctx, m, realBackends, func() { report(nil) })
		if ctx.Err() != nil {
			return
		}
		report(err)
		select {
		case <-ctx.Done():
			return
		case <-time.After(retry):
		}
	}
}

func play(ctx context.Context, m *Mixer, backends []malgo.Backend, flowing func()) error {
	system, err := audio.Open(backends)
	if err != nil {
		return err
	}
	defer func() {
		_ = system.Uninit() // nothing can be done about it
		system.Free()
	}()

	config := malgo.DefaultDeviceConfig(malgo.Playback)
	config.Playback.Format, config.Playback.Channels, config.SampleRate = malgo.FormatF32, 1, RateHz
	config.PeriodSizeInMilliseconds, config.Periods = 40, 4 // a busy computer must not break up a tone
	var asked atomic.Bool
	var samples []float32
	device, err := malgo.InitDevice(system.Context, config, malgo.DeviceCallbacks{Data: func(out, _ []byte, frames uint32) {
		samples = slices.Grow(samples[:0], int(frames))[:frames]
		m.Render(samples)
		for i, v := range samples {
			binary.NativeEndian.PutUint32(out[4*i:], math.Float32bits(v))
		}
		asked.Store(true)
	}})
	if err != nil {
		return err
	}
	defer device.Uninit()
	if err := device.Start(); err != nil {
		return err
	}
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(silence):
		}
		if !asked.Swap(false) {
			return errors.New("the sound device has stopped")
		}
		flowing()
	}
}
