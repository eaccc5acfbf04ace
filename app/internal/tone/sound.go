package tone

import (
	"context"
	"log/slog"

	"pulsescope/analysis/alarm"
)

// Sound sounds a mixer until ctx ends, and raises an alarm while it cannot be heard.
func Sound(ctx context.Context, m *Mixer, raise func(alarm.Alarm), clear func(alarm.Kind)) {
	m.SelfTest()
	failing := false
	Run(ctx, m, func(err error) {
		if err == nil {
			clear(alarm.NoSoundDevice)
		} else {
			raise(alarm.Alarm{Kind: alarm.NoSoundDevice, Priority: alarm.Low, Message: "No sound device: alarms are silent"})
			if !failing {
				slog.Warn("no sound device", "cause", err)
			}
		}
		failing = err != nil
	})
}
