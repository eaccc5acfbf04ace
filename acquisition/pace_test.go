package acquisition_test

import (
	"errors"
	"io"
	"math"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/sim"
)

func TestPaceReleasesEverySampleWhenItIsDue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		scenario, _ := sim.Named("normal")
		const speed = 2
		collect := func(src acquisition.Source, paced bool) map[int][]float64 {
			began, samples := time.Now(), map[int][]float64{}
			for {
				b, err := src.Read()
				if errors.Is(err, io.EOF) {
					return samples
				}
				lateS := time.Since(began).Seconds()*speed - (b.EndS() - 1/b.RateHz)
				if paced && len(b.Samples) > 0 && (lateS < -1e-9 || lateS > 0.05) {
					t.Fatalf("%s up to %.3f s came %.3f s late", b.Channel.Name, b.EndS(), lateS)
				}
				if len(b.Samples) > 0 && math.Abs(b.StartS*b.RateHz-float64(len(samples[b.Channel.ID]))) > 1e-6 {
					t.Fatalf("%s jumps to %v s", b.Channel.Name, b.StartS)
				}
				samples[b.Channel.ID] = append(samples[b.Channel.ID], b.Samples...)
			}
		}
		want := collect(sim.New(scenario).Stream(5), false)
		got := collect(acquisition.Pace(sim.New(scenario).Stream(5), speed), true)
		for id := range want {
			if !slices.Equal(got[id], want[id]) {
				t.Errorf("channel %d changed", id)
			}
		}
	})
}

func TestClosingWakesAPacedRead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		scenario, _ := sim.Named("normal")
		src := acquisition.Pace(sim.New(scenario).Stream(0), 1e-9)
		time.AfterFunc(time.Second, func() { _ = src.Close() })
		for {
			if _, err := src.Read(); errors.Is(err, io.EOF) {
				return
			} else if err != nil {
				t.Fatal(err)
			}
		}
	})
}
