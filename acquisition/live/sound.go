package live

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"
	"unsafe"

	"github.com/gen2brain/malgo"

	"pulsescope/acquisition"
	"pulsescope/acquisition/audio"
	"pulsescope/acquisition/board"
)

const (
	// Heart sounds and murmurs lie below 1 kHz. The sound library resamples.
	soundHz = 8000
	// Sound is cut into frames of 10 ms, to be timed like any board's.
	soundFrameSamples = 80
	soundQueue        = 256 // callbacks
)

var soundLayout = &board.Layout{
	Model: "Sound input", RateHz: soundHz / soundFrameSamples,
	Signals: []board.Signal{{Name: "Sound", Kind: acquisition.PCG, PerFrame: soundFrameSamples}},
}

// soundSystem is the sound back ends to try, in order.
type soundSystem []malgo.Backend

// realSound leaves out the null back end, whose silence would pass for a stethoscope.
var realSound = soundSystem{
	malgo.BackendWasapi, malgo.BackendDsound, malgo.BackendWinmm, malgo.BackendCoreaudio,
	malgo.BackendPulseaudio, malgo.BackendAlsa, malgo.BackendSndio, malgo.BackendOss,
}

// with calls use with the sound inputs, if the computer has a sound system.
func (s soundSystem) with(use func(malgo.Context, []malgo.DeviceInfo)) {
	c, err := audio.Open(s)
	if err != nil {
		return
	}
	defer func() {
		_ = c.Uninit() // fails only for a context that was never made
		c.Free()
	}()
	if devices, err := c.Devices(malgo.Capture); err == nil {
		use(c.Context, devices)
	}
}

func (s soundSystem) inputs() (ports []Port) {
	s.with(func(_ malgo.Context, devices []malgo.DeviceInfo) {
		for i, p := range soundPorts(describeSound(devices)) {
			// ALSA offers its own null device among the real ones.
			if devices[i].ID.String() != fmt.Sprintf("%x", "null") {
				ports = append(ports, p)
			}
		}
	})
	return ports
}

type soundDevice struct{ name, id string }

func describeSound(devices []malgo.DeviceInfo) (all []soundDevice) {
	for _, d := range devices {
		all = append(all, soundDevice{d.Name(), "sound:" + d.ID.String()})
	}
	return all
}

// soundPorts numbers the inputs that share a name, in an order that does not
// depend on the listing's.
func soundPorts(devices []soundDevice) (ports []Port) {
	for _, d := range devices {
		p, number := Port{Path: d.name, Description: "Sound input", Sound: true}, 1
		for _, other := range devices {
			if other.name == d.name && other.id != d.id {
				p.Identity = d.id
				if other.id < d.id {
					number++
				}
			}
		}
		if number > 1 {
			p.Path = fmt.Sprintf("%s #%d", d.name, number)
		}
		ports = append(ports, p)
	}
	return ports
}

// locateSound returns the chosen input's place, or -1. One of a pair is never
// replaced by the other, which may be on another patient.
func locateSound(c Config, devices []soundDevice) int {
	if c.Identity != "" {
		return slices.IndexFunc(devices, func(d soundDevice) bool { return d.id == c.Identity })
	}
	return slices.IndexFunc(soundPorts(devices), func(p Port) bool { return p.Path == c.Port })
}

func (l *link) readSound(ctx context.Context, c Config) trouble {
	t := trouble{state: Waiting, message: fmt.Sprintf("The sound input %q is not there. Plug it in.", c.Port)}
	l.hub.system.sound.with(func(sound malgo.Context, devices []malgo.DeviceInfo) {
		if i := locateSound(c, describeSound(devices)); i >= 0 {
			t = l.capture(ctx, sound, &devices[i])
		}
	})
	return t
}

// soundChunk is what one callback of the sound system brought.
type soundChunk struct {
	samples []float64
	dropped int // samples before these that found the queue full
}

func (l *link) capture(ctx context.Context, sound malgo.Context, info *malgo.DeviceInfo) trouble {
	config := malgo.DefaultDeviceConfig(malgo.Capture)
	config.SampleRate, config.PeriodSizeInMilliseconds = soundHz, 10
	config.Capture.Format, config.Capture.Channels = malgo.FormatF32, 1
	id := info.ID
	var pinner runtime.Pinner
	pinner.Pin(&id)
	defer pinner.Unpin()
	config.Capture.DeviceID = unsafe.Pointer(&id) // DeviceID.Pointer would leak a copy at every try

	chunks, dropped := make(chan soundChunk, soundQueue), 0
	device, err := malgo.InitDevice(sound, config, malgo.DeviceCallbacks{Data: func(_, in []byte, _ uint32) {
		samples := make([]float64, len(in)/4)
		for i := range samples {
			samples[i] = float64(math.Float32frombits(binary.NativeEndian.Uint32(in[4*i:])))
		}
		select {
		case chunks <- soundChunk{samples, dropped}:
			dropped = 0
		default:
			dropped += len(samples)
		}
	}})
	if err == nil {
		defer device.Uninit()
		err = device.Start()
	}
	if err != nil {
		return trouble{state: Refused, message: fmt.Sprintf("The sound input %q would not open (%v). Close other programs that use it, and allow Pulsescope the microphone.", info.Name(), err)}
	}
	l.locked(func() { l.path = l.config.Port })
	l.frameSound(ctx, chunks)
	return trouble{state: Waiting, message: fmt.Sprintf("The sound input %q has stopped. Plug it in again.", info.Name())}
}

// frameSound delivers sound until it stops.
func (l *link) frameSound(ctx context.Context, chunks <-chan soundChunk) {
	var rest []float64
	lost := 0
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(silenceS * 1000 * time.Millisecond):
			return
		case c := <-chunks:
			if c.dropped > 0 {
				lost, rest = lost+(len(rest)+c.dropped)/soundFrameSamples, nil
			}
			var frames []board.Frame
			for rest = append(rest, c.samples...); len(rest) >= soundFrameSamples; rest = rest[soundFrameSamples:] {
				frames, lost = append(frames, board.Frame{Layout: soundLayout, Values: rest[:soundFrameSamples], Lost: lost}), 0
			}
			l.locked(func() { l.deliver(frames, l.hub.timeline.nowS()) })
		}
	}
}
