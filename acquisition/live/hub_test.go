package live

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/board"
)

func numbered(n int) string { return fmt.Sprintln(n) }

// checkNumbered demands every line but the first, each at the time it was made.
func (b *bench) checkNumbered(all []sample, rateHz, toleranceS float64) {
	b.Helper()
	for i, s := range all {
		if s.value != float64(i+2) || math.Abs(s.atS-(s.value-1)/rateHz) > toleranceS {
			b.Fatalf("sample %d is %+v", i, s)
		}
	}
}

func TestTextIsTimedByCountAndPassedOnAtOnce(t *testing.T) {
	onBench(t, func(b *bench) {
		b.chosen(Config{Port: "a"}).print(48.7, 0.01, 10, numbered)
		s, all := b.expect(Streaming, ""), b.samples(0)
		b.checkNumbered(all, 48.7, 0.005)
		if c := s.Channels[0]; c.Channel.RateHz != 48.7 || c.Channel.Kind != acquisition.Pulse || last(c.Preview) != 487 || len(c.Preview) != 243 {
			b.Errorf("%+v", c)
		}
		for _, s := range all {
			if madeS := s.value / 48.7; s.readS > max(2.3, madeS+0.011) {
				b.Fatalf("a sample made at %.3f s was read at %.3f s", madeS, s.readS)
			}
		}
	})
}

func TestBurstsLeaveTheTraceEven(t *testing.T) {
	onBench(t, func(b *bench) {
		b.chosen(Config{Port: "a"}).print(250, 0.5, 30, numbered)
		b.checkNumbered(b.samples(0), 250, 0.001)
		if s := b.expect(Streaming, ""); s.Losses.Interruptions > 0 || len(b.samples(0)) != 7499 {
			b.Errorf("%d samples, %+v", len(b.samples(0)), s.Losses)
		}
	})
}

func TestTrueRateOverrulesTheDeclaredOne(t *testing.T) {
	onBench(t, func(b *bench) {
		b.emulate(b.chosen(Config{Port: "a", Board: "berrymed"}), "berrymed", 0.25)
		wait(10)
		b.expect(Streaming, "should send 100 frames a second but sends 25")
		for _, s := range b.samples(0) {
			if math.Abs(s.rateHz-25) > 0.2 {
				b.Fatalf("%+v", s)
			}
		}
	})
}

func TestTwoDriftingBoardsShareOneTimeLine(t *testing.T) {
	onBench(t, func(b *bench) {
		b.emulate(b.chosen(Config{Port: "a"}), "berrymed", 1.004)
		wait(5)
		b.emulate(b.chosen(Config{Port: "b"}), "nonin", 0.996)
		wait(115)
		b.expect(Streaming, "")
		for i, wantHz := range []float64{100.4, 74.7} {
			c := b.hub.Links()[i].Channels[0]
			all := b.samples(c.Channel.ID)
			if math.Abs(c.MeasuredHz-wantHz) > 0.02 || math.Abs(last(all).atS-120) > 0.05 || len(present(all)) != len(all) || c.Channel.Clock != i {
				b.Errorf("%+v at %g Hz reaches %.3f s", c.Channel, c.MeasuredHz, last(all).atS)
			}
		}
	})
}

func TestFastStreamAndSlowReader(t *testing.T) {
	onBench(t, func(b *bench) {
		b.hub.limit = 10_000
		wire := b.chosen(Config{Port: "a"})
		b.stall <- 10 * time.Second
		wire.print(3000, 0.01, 15, numbered)
		s, all := b.expect(Streaming, ""), b.samples(0)
		kept := present(all)
		if s.Losses.OverflowSamples == 0 || s.Losses.LostFrames > 0 || len(withFault(all, acquisition.Dropped)) == 0 {
			b.Errorf("%+v", s.Losses)
		}
		if gone := s.Losses.Frames - len(kept); gone != s.Losses.OverflowSamples {
			b.Errorf("%d samples are gone, and %d are counted", gone, s.Losses.OverflowSamples)
		}
		for _, s := range kept {
			if math.Abs(s.atS-s.value/3000) > 0.001 {
				b.Fatalf("the loss has moved %+v", s)
			}
		}
	})
}

func TestLossOnTheWireIsAGapOfItsLength(t *testing.T) {
	onBench(t, func(b *bench) {
		b.chosen(Config{Port: "a"}).print(100, 0.01, 6, func(n int) string {
			switch n {
			case 400:
				return "4\xFF0\n"
			case 500:
				return "nan\n"
			}
			return numbered(n)
		})
		all := b.samples(0)
		if s := b.expect(Streaming, ""); s.Losses.LostFrames != 1 || len(present(all)) != 597 || all[398].fault != acquisition.Dropped {
			b.Fatalf("%+v, %+v", s.Losses, all[398])
		}
		all[398].value, all[498].value = 400, 500
		b.checkNumbered(all, 100, 0.001)
	})
}

func TestCounterResetIsNoHugeGap(t *testing.T) {
	onBench(t, func(b *bench) {
		wire := b.chosen(Config{Port: "a"})
		stop := b.emulate(wire, "pulsescope", 1)
		wait(5)
		stop()
		wait(0.5)
		b.emulate(wire, "pulsescope", 1)
		wait(5)
		all := b.samples(0)
		if gapS := float64(len(all)-len(present(all))) / 125; math.Abs(gapS-0.5) > 0.05 || math.Abs(last(all).atS-10.5) > 0.05 {
			b.Errorf("a gap of %g s, and the end at %g s", gapS, last(all).atS)
		}
	})
}

func TestLeadOffLinesDoNotRunTheClockOn(t *testing.T) {
	onBench(t, func(b *bench) {
		wire, off := b.chosen(Config{Port: "a"}), func(int) string { return "!\r\n" }
		wire.print(320, 0.01, 3, off)
		b.expect(Measuring, "lead is off")
		wire.print(192, 0.01, 5, numbered)
		wire.print(320, 0.01, 10, off)
		wire.print(192, 0.01, 5, numbered)
		c, all := b.expect(Streaming, "").Channels[0], b.samples(0)
		if offS := float64(len(withFault(all, acquisition.SensorOff))) / 192; math.Abs(offS-10) > 0.2 || c.Channel.Kind != acquisition.ECG {
			b.Errorf("%+v was off for %g s", c.Channel, offS)
		}
		if math.Abs(last(all).atS-23) > 0.03 || math.Abs(c.MeasuredHz-192) > 0.5 || len(present(all)) < 2*960-2 {
			b.Errorf("%d samples at %g Hz end at %g s", len(present(all)), c.MeasuredHz, last(all).atS)
		}
	})
}

func TestLostBoardIsSaidWithinTwoSecondsAndComesBack(t *testing.T) {
	for _, cause := range []string{"is not there", "stopped sending"} {
		onBench(t, func(b *bench) {
			wire := b.chosen(Config{Port: "a"})
			wire.print(100, 0.01, 5, numbered)
			_, _ = io.WriteString(wire, "50")
			if cause == "is not there" {
				b.pull(wire)
			}
			wait(20)
			b.expect(Lost, cause)
			lost := withFault(b.samples(0), acquisition.BoardLost)
			if lost[0].readS > 6.7 || math.Abs(lost[0].atS-5) > 0.011 || last(lost).atS < 24.8 || len(lost) < 1980 {
				b.Errorf("%d samples lost, from %+v to %+v", len(lost), lost[0], last(lost))
			}
			if cause == "is not there" {
				wire = b.plug("a", "", 0)
			}
			wire.print(100, 0.01, 2, numbered)
			s, all := b.expect(Streaming, ""), b.samples(0)
			if math.Abs(last(all).atS-26.99) > 0.002 || last(all).value != 200 || len(b.announcements()) != 1 || s.Losses.Interruptions != 1 {
				b.Errorf("ends with %+v, %+v", last(all), s.Losses)
			}
		})
	}
}

func TestBoardIsFollowedToANewName(t *testing.T) {
	for _, identity := range []string{"usb:10C4:EA60:0001", "usb:10C4:EA60"} {
		onBench(t, func(b *bench) {
			b.connect(Config{Port: "a"})
			wait(3)
			b.expect(Waiting, "a is not there")
			wire := b.plug("a", identity, 0)
			b.emulate(wire, "cms50d-v7", 1)
			wait(8)
			b.expect(Streaming, "")
			b.pull(wire)
			stranger := b.plug("a", "usb:2341:0043:99", 0)
			wait(3)
			b.emulate(b.plug("b", identity, 0), "cms50d-v7", 1)
			wait(4)
			if s := b.expect(Streaming, ""); s.Path != "b" || s.Config.Identity != identity || stranger.opens > 0 || len(b.announcements()) != 2 {
				b.Errorf("on %s as %s; the stranger was opened %d times", s.Path, s.Config.Identity, stranger.opens)
			}
		})
	}
}

func TestLookalikeDeviceIsNotProbed(t *testing.T) {
	onBench(t, func(b *bench) {
		lookalike := b.plug("b", "usb:1A86:7523", 0)
		b.connect(Config{Port: "a", Identity: "usb:1A86:7523"})
		wait(20)
		b.expect(Listening, "Nothing arrives on b")
		if lookalike.sent() != "" {
			b.Errorf("it was sent %q", lookalike.sent())
		}
	})
}

func TestAnotherBoardOnThePortReplacesTheChannels(t *testing.T) {
	onBench(t, func(b *bench) {
		wire := b.chosen(Config{Port: "a"})
		wire.print(100, 0.01, 4, numbered)
		wire.print(25, 0.04, 10, numbered)
		b.emulate(wire, "berrymed", 1)
		wait(6)
		var story []string
		for _, a := range b.announcements() {
			story = append(story, fmt.Sprint(a.Channel.ID, " ", a.Channel.Name, " ", a.Channel.RateHz, a.Fault))
		}
		want := []string{"0 Column 1 100", "0 Column 1 100removed", "1 Column 1 25", "1 Column 1 25removed", "2 Pleth 100", "3 SpO2 100"}
		b.expect(Streaming, "")
		if !slices.Equal(story, want) {
			b.Errorf("got %q", story)
		}
	})
}

func TestInterleavedFramesKeepTheirOwnRates(t *testing.T) {
	onBench(t, func(b *bench) {
		frame := func(kind, size byte) string {
			return string([]byte{0x0A, 0xFA, size, 0, kind}) + strings.Repeat("\x01", int(size)) + "\x00\x0B"
		}
		b.chosen(Config{Port: "a"}).print(16, 1.0/16, 6, func(n int) string { return frame(3, 50) + strings.Repeat(frame(4, 19), n%2) })
		var got []string
		for _, c := range b.expect(Streaming, "").Channels {
			got = append(got, fmt.Sprint(c.Channel.Kind, " ", c.Channel.RateHz))
		}
		slices.Sort(got)
		if !slices.Equal(got, []string{"ecg 128", "pulse 64", "resp 64", "spo2 8"}) {
			b.Errorf("got %q", got)
		}
	})
}

func TestSleepLeavesAJumpOfItsLength(t *testing.T) {
	onBench(t, func(b *bench) {
		wire := b.chosen(Config{Port: "a"})
		wire.print(100, 0.01, 5, numbered)
		b.wallLeap.Add(int64(-time.Hour)) // setting the clock back changes nothing
		wire.print(100, 0.01, 1, numbered)
		b.wallLeap.Add(int64(8 * time.Hour))
		wire.print(100, 0.01, 5, numbered)
		all := b.samples(0)
		kept := present(all)
		if gapS := kept[599].atS - kept[598].atS; len(kept) != 1099 || len(all) > 1500 || math.Abs(gapS-8*3600-0.01) > 0.002 {
			b.Errorf("%d samples of %d, with a gap of %g s", len(kept), len(all), gapS)
		}
	})
}

type panicking struct{ board.Decoder }

func (d panicking) Decode(data []byte) []board.Frame {
	if bytes.Contains(data, []byte("boom")) {
		panic("index out of range")
	}
	return d.Decoder.Decode(data)
}

func TestDecoderPanicStopsOnlyItsLink(t *testing.T) {
	var log bytes.Buffer
	defer slog.SetDefault(slog.Default())
	slog.SetDefault(slog.New(slog.NewTextHandler(&log, nil)))
	onBench(t, func(b *bench) {
		text := &b.hub.system.boards[slices.IndexFunc(board.All(), func(d board.Descriptor) bool { return d.Name == "arduino" })]
		sound := text.NewDecoder
		text.NewDecoder = func() board.Decoder { return panicking{sound()} }
		wire := b.chosen(Config{Port: "a"})
		wire.print(100, 0.01, 3, numbered)
		b.emulate(b.chosen(Config{Port: "b"}), "berrymed", 1)
		_, _ = io.WriteString(wire, "boom")
		wait(1)
		b.expect(Failed, "index out of range")
		if last(b.samples(0)).fault != acquisition.BoardLost {
			b.Errorf("%+v", last(b.samples(0)))
		}
		wire.print(100, 0.01, 4, numbered)
		b.expect(Streaming, "")
		if len(present(b.samples(1))) < 490 {
			b.Errorf("the other board gave %d samples", len(present(b.samples(1))))
		}
	})
	if !strings.Contains(log.String(), "decoder panicked") {
		t.Errorf("log: %s", log.String())
	}
}

func TestChoicesTravelInTheStream(t *testing.T) {
	onBench(t, func(b *bench) {
		wire := b.chosen(Config{Port: "a"})
		wire.print(100, 0.01, 3, numbered)
		b.connect(Config{Port: "a", Channels: map[string]ChannelChoice{"Column 1": {acquisition.ECG, acquisition.Inverted}}})
		wire.print(100, 0.01, 1, numbered)
		b.hub.Disconnect("a")
		wait(1)
		all := b.announcements()
		if len(all) != 3 || all[1].Channel.Kind != acquisition.ECG || all[1].Channel.Polarity != acquisition.Inverted || all[2].Fault != acquisition.Removed {
			b.Errorf("%+v", all)
		}
		if wire.opens != 1 || wire.open || len(b.hub.Links()) > 0 || len(b.samples(0)) != 399 {
			b.Errorf("opened %d times, %d samples", wire.opens, len(b.samples(0)))
		}
	})
}

func TestNamingTheBoardReopensThePort(t *testing.T) {
	onBench(t, func(b *bench) {
		b.emulate(b.chosen(Config{Port: "a"}), "ad8232", 1)
		wait(3)
		b.connect(Config{Port: "a", Board: "ad8232"})
		wait(3)
		if s := b.expect(Streaming, ""); len(s.Channels) != 1 || s.Channels[0].Channel.Kind != acquisition.ECG || s.Baud != 9600 {
			b.Errorf("%+v", s.Channels[0].Channel)
		}
	})
}

func TestBadChoicesAreRefused(t *testing.T) {
	h := NewHub()
	for want, c := range map[string]Config{
		"no port":          {},
		"unknown board":    {Port: "a", Board: "x"},
		"-1 baud":          {Port: "a", Baud: -1},
		"unknown kind":     {Port: "a", Channels: map[string]ChannelChoice{"IR": {Kind: "x"}}},
		"unknown polarity": {Port: "a", Channels: map[string]ChannelChoice{"IR": {Polarity: "x"}}},
	} {
		if err := h.Connect(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	_ = h.Close()
	if _, err := h.Read(); !errors.Is(err, io.EOF) || h.Connect(Config{Port: "a"}) == nil {
		t.Errorf("a closed hub reads %v, or still connects", err)
	}
}
