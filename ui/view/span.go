package view

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"pulsescope/acquisition"
)

// Holds reports whether a moment is in the span.
func (s Span) Holds(timeS float64) bool { return timeS >= s.FromS && timeS < s.ToS }

// Overlaps reports whether a stretch of time reaches into the span, or touches it.
func (s Span) Overlaps(fromS, toS float64) bool { return toS >= s.FromS && fromS <= s.ToS }

// Lasting words a length of time, such as "3 h 05 min".
func Lasting(seconds float64) string {
	switch s := int(seconds + 0.5); {
	case s >= 3600:
		return fmt.Sprintf("%d h %02d min", s/3600, s/60%60)
	case s >= 60:
		return fmt.Sprintf("%d min %02d s", s/60, s%60)
	default:
		return fmt.Sprint(s, " s")
	}
}

// FirstSample finds when a channel first had a value in a span, if it ever did.
func (r *Record) FirstSample(ctx context.Context, span Span, c acquisition.Channel) (timeS float64, ok bool, err error) {
	found := errors.New("found")
	err = r.Blocks(ctx, span, func(b acquisition.Block) error {
		i := slices.IndexFunc(b.Samples, func(v float64) bool { return !math.IsNaN(v) })
		if i < 0 {
			return nil
		}
		timeS = b.StartS + float64(i)/b.RateHz
		return found
	}, c.ID)
	if errors.Is(err, found) {
		return timeS, true, nil
	}
	return 0, false, err
}

// Minutes words a length of time, rounded up to minutes.
func Minutes(d time.Duration) string {
	minutes := int((d + time.Minute - 1) / time.Minute)
	switch {
	case minutes < 60:
		return fmt.Sprint(minutes, " min")
	case minutes%60 == 0:
		return fmt.Sprint(minutes/60, " h")
	}
	return fmt.Sprintf("%d h %d min", minutes/60, minutes%60)
}

// StandbyWords says how much of a standby is left.
func StandbyWords(left time.Duration) string { return "Standby, " + Minutes(left) + " left" }

// IntervalWords gives the time between two calipers' legs, and the rate that it stands for.
func IntervalWords(intervalS float64) string {
	const shortestS = 0.1
	if intervalS < shortestS {
		return fmt.Sprintf("%.0f ms", 1000*intervalS)
	}
	return fmt.Sprintf("%.0f ms  ·  %.1f /min", 1000*intervalS, 60/intervalS)
}
