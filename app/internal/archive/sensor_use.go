package archive

import (
	"context"
	"slices"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/session"
	"pulsescope/ui/view"
)

// SessionsUsing lists the sessions in a folder that had a cavity sensor
// connected and went on past since, newest first. Those that cannot be read may
// have used it too, and are named in the warnings.
func SessionsUsing(ctx context.Context, dir, sensor string, since time.Time) (found []view.Summary, warnings []string, err error) {
	all, err := listSessions(ctx, dir)
	for _, s := range all {
		if s.Origin == view.Replay || !s.Start.IsZero() && s.Start.Add(seconds(s.LengthS)).Before(since) {
			continue
		}
		if used, err := usesSensor(s.Path, sensor); err != nil {
			warnings = append(warnings, s.Path+" cannot be read, and may have used the sensor")
		} else if used {
			found = append(found, s)
		}
	}
	return found, warnings, err
}

func usesSensor(path, sensor string) (bool, error) {
	r, err := session.OpenIntact(path)
	if err != nil {
		return false, err
	}
	defer r.Close()
	uses, err := r.Channels()
	return slices.ContainsFunc(uses, func(u session.ChannelUse) bool {
		return u.Channel.Kind == acquisition.Cavity && u.Channel.Sensor == sensor
	}), err
}
