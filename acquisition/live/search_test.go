package live

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"go.bug.st/serial/enumerator"

	"pulsescope/acquisition"
	"pulsescope/acquisition/board"
)

func TestEveryBoardIsDetected(t *testing.T) {
	for _, d := range board.All() {
		// USB CDC ports and pseudo-terminals work at any baud.
		for _, baud := range slices.Compact([]int{0, d.Lines[0].Baud, d.Lines[min(1, len(d.Lines)-1)].Baud}) {
			t.Run(fmt.Sprint(d.Name, " at ", baud), func(t *testing.T) {
				onBench(t, func(b *bench) {
					c := Config{Port: "a"}
					if d.ByNameOnly {
						c.Board = d.Name
					}
					wire := b.plug("a", "", baud)
					b.emulate(wire, d.Name, 1)
					b.connect(c)
					const untilS = 13
					wait(untilS)
					s := b.expect(Streaming, "")
					if s.Board != d.Name || s.Baud != cmp.Or(baud, s.Baud) || s.Losses.LostFrames > 0 {
						b.Errorf("found %s at %d baud, %+v", s.Board, s.Baud, s.Losses)
					}
					streams := len(d.Emulation.Answers) == 0
					if streams && wire.sent() != "" {
						b.Errorf("a board that streams unasked was sent %q", wire.sent())
					}
					i := slices.IndexFunc(s.Channels, func(c ChannelStatus) bool {
						return c.Channel.Kind == acquisition.Pulse || c.Channel.Kind == acquisition.ECG
					})
					wave := b.samples(i)
					b.Logf("first sample taken at %.2f s, read at %.2f s", wave[0].atS, wave[0].readS)
					if len(present(wave)) < len(wave)-1 || math.Abs(last(wave).atS-untilS) > 0.05 {
						b.Errorf("%d of %d samples are present, until %.3f s", len(present(wave)), len(wave), last(wave).atS)
					}
					if wave[0].readS > 11.5 || wave[0].readS > 8 && d.Name != "chords" || streams && baud == 0 && wave[0].readS > 2.6 {
						b.Errorf("the first sample took %.2f s", wave[0].readS)
					}
					if c := s.Channels[i]; math.Abs(c.MeasuredHz/c.Channel.RateHz-1) > 0.002 {
						b.Errorf("measured %g Hz for %g", c.MeasuredHz, c.Channel.RateHz)
					}
					b.hub.Disconnect("a")
					if !strings.HasSuffix(wire.sent(), string(d.Stop)) {
						b.Errorf("not stopped: %q", wire.sent())
					}
				})
			})
		}
	}
}

func TestUnusualBaudIsFound(t *testing.T) {
	onBench(t, func(b *bench) {
		b.emulate(b.plug("a", "", 250000), "arduino", 1)
		b.connect(Config{Port: "a"})
		wait(10)
		if s := b.expect(Streaming, ""); s.Baud != 250000 {
			b.Errorf("%d baud", s.Baud)
		}
	})
}

func TestBoardThatTheUSBChipSuggestsIsAskedFirst(t *testing.T) {
	onBench(t, func(b *bench) {
		b.hub.system.listPorts = func() ([]Port, error) { return []Port{{Path: "a", LikelyBoard: "cms50d-v7"}}, nil }
		b.emulate(b.chosen(Config{Port: "a"}), "cms50d-v7", 1)
		wait(4.3)
		b.expect(Streaming, "")
	})
}

func TestNamedBoardGetsOnlyItsCommandsAndIsKeptAlive(t *testing.T) {
	onBench(t, func(b *bench) {
		other := b.plug("b", "", 0)
		wire := b.chosen(Config{Port: "a", Board: "cms50d-v7"})
		b.emulate(wire, "cms50d-v7", 1)
		wait(45) // the oximeter gives up after 30 s without a word
		if s := b.expect(Streaming, ""); s.Losses.Interruptions > 0 {
			b.Errorf("%+v", s.Losses)
		}
		var codes []byte
		for command := range slices.Chunk([]byte(wire.sent()), 9) {
			codes = append(codes, command[2])
		}
		if want := "\xA7\xA2\xA1" + strings.Repeat("\xAF", 8); string(codes) != want || other.opens > 0 {
			b.Errorf("sent % X, and opened another port %d times", codes, other.opens)
		}
	})
}

func TestBoardThatResetsOnOpening(t *testing.T) {
	for _, name := range []string{"arduino", "cyton"} {
		onBench(t, func(b *bench) {
			wire := b.chosen(Config{Port: "a"})
			wait(3)
			wire.with(func() { wire.toBoard = nil }) // it heard nothing while it booted
			_, _ = io.WriteString(wire, "\xF0\x00\xFE\x80\x13\xFF\r\nSensor v2 starting...\r\n")
			b.emulate(wire, name, 1)
			wait(12)
			if s := b.expect(Streaming, ""); s.Board != name || wire.opens != 1 {
				b.Errorf("found %s after %d openings", s.Board, wire.opens)
			}
		})
	}
}

func TestSketchThatWaitsForAKey(t *testing.T) {
	onBench(t, func(b *bench) {
		wire := b.chosen(Config{Port: "a"})
		wait(0.1)
		_, _ = io.WriteString(wire, "Attach sensor to finger with rubber band. Press any key to start conversion\r\n")
		wait(2)
		if wire.sent() == "" {
			b.Fatal("no key was pressed")
		}
		wire.print(25, 0.04, 3, func(n int) string { return fmt.Sprintf("red=90000, ir=%d\r\n", 98000+n) })
		if c := b.expect(Streaming, "").Channels[1].Channel; c.Kind != acquisition.Pulse || c.Polarity != acquisition.Inverted || c.RateHz != 25 {
			b.Errorf("%+v", c)
		}
	})
}

func TestWhatArrivesIsExplained(t *testing.T) {
	for line, want := range map[string]string{
		"":                                     "Nothing arrives",
		"MAX30105 was not found.\r\n":          `"MAX30105 was not found."`,
		strings.Repeat("1,", 20) + "1\n":       "the limit is 16",
		"\x0A\xFA\x03\x00\x02abc\x00\x0B":      "type 2 with 3 bytes",
		"\xF8\x80\xF8\x00\xFE\x98\xE6\x9E\x18": "Check the baud",
	} {
		onBench(t, func(b *bench) {
			b.chosen(Config{Port: "a"}).print(10, 0.1, 20, func(int) string { return line })
			if s := b.expect(Listening, want); !strings.HasSuffix(string(s.Raw), line) {
				b.Errorf("raw bytes %q", s.Raw)
			}
		})
	}
}

func TestDescribePorts(t *testing.T) {
	got := describePorts([]*enumerator.PortDetails{
		{Name: "/dev/ttyS0"},
		{Name: "/dev/tty.usbserial-1", IsUSB: true, VID: "0403", PID: "6015"},
		{Name: "/dev/cu.usbserial-1", IsUSB: true, VID: "0403", PID: "6015", SerialNumber: "DM01", Product: "FT231X"},
		{Name: "COM3", IsUSB: true, VID: "1a86", PID: "7523"},
	})
	want := []Port{
		{Path: "/dev/cu.usbserial-1", Identity: "usb:0403:6015:DM01", Description: "FT231X", LikelyBoard: "cyton"},
		{Path: "COM3", Identity: "usb:1A86:7523", Description: "USB serial port 1A86:7523"},
		{Path: "/dev/ttyS0", Description: "Serial port"},
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %+v", got)
	}
}
