package live

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.bug.st/serial"

	"pulsescope/acquisition/board"
)

func TestSilentPortIsLeftAloneAtFirstAndNowAndThen(t *testing.T) {
	for _, name := range []string{"", "arduino"} {
		onBench(t, func(b *bench) {
			wire := b.chosen(Config{Port: "a", Board: name})
			var silences []int // in tenths of a second, each ended by a byte
			silent, sent := 0, 0
			for range 295 {
				wait(0.1)
				silent++
				if now := len(wire.sent()); now > sent {
					silences, silent, sent = append(silences, silent), 0, now
				}
			}
			if silences[0] < 20 || max(slices.Max(silences), silent) < 79 {
				b.Errorf("board %q: silences %v, then %d", name, silences, silent)
			}
		})
	}
}

func TestBoardThatIsSlowToStartAtAnotherBaud(t *testing.T) {
	onBench(t, func(b *bench) {
		wire := b.plug("a", "", 57600)
		b.connect(Config{Port: "a"})
		wait(4)
		b.emulate(wire, "pulse-express", 1)
		wait(5)
		if s := b.expect(Streaming, ""); s.Board != "pulse-express" {
			b.Errorf("taken for %s", s.Board)
		}
	})
}

// windowsEnd closes itself when it is refused a baud, as the serial library does there.
type windowsEnd struct{ hostEnd }

func refusedBaud(line board.Line) bool { return line.Baud == 57600 || line.Baud == 1000000 }

func (w windowsEnd) setLine(line board.Line) error {
	if refusedBaud(line) {
		return errors.Join(w.Close(), os.ErrInvalid)
	}
	return w.hostEnd.setLine(line)
}

func TestRefusedBaudsArePassedOver(t *testing.T) {
	onBench(t, func(b *bench) {
		b.hub.system.openPort = func(path string, line board.Line) (port, error) {
			if refusedBaud(line) {
				return nil, os.ErrInvalid
			}
			p, err := b.open(path, line)
			return windowsEnd{p.(hostEnd)}, err
		}
		b.emulate(b.plug("a", "", 250000), "arduino", 1)
		b.connect(Config{Port: "a"})
		wait(11)
		if s := b.expect(Streaming, ""); s.Baud != 250000 {
			b.Errorf("%d baud", s.Baud)
		}
	})
}

// macPort refuses a custom rate while it has one.
type macPort struct {
	serial.Port
	baud int
}

func (m *macPort) SetMode(mode *serial.Mode) error {
	if m.baud > 230400 && mode.BaudRate > 230400 {
		return os.ErrInvalid
	}
	m.baud = mode.BaudRate
	return nil
}

func TestTwoCustomRatesInARow(t *testing.T) {
	mac := &macPort{}
	p := &serialPort{Port: mac}
	for _, baud := range []int{1000000, 921600, 250000, 9600} {
		if err := p.setLine(board.Line{Baud: baud}); err != nil || mac.baud != baud {
			t.Errorf("%d baud: at %d, %v", baud, mac.baud, err)
		}
	}
}

func TestSoundInputsWithOneName(t *testing.T) {
	devices := []soundDevice{{"USB Audio", "sound:2"}, {"Microphone", "sound:0"}, {"USB Audio", "sound:1"}}
	ports := soundPorts(devices)
	for i, want := range []string{"USB Audio #2", "Microphone", "USB Audio"} {
		p := ports[i]
		if p.Path != want || locateSound(Config{Port: want}, devices) != i || locateSound(Config{Port: want, Identity: p.Identity}, devices) != i {
			t.Errorf("input %d is %+v, or is not found", i, p)
		}
	}
	if i := locateSound(Config{Port: ports[2].Path, Identity: ports[2].Identity}, devices[:2]); i >= 0 {
		t.Errorf("input %d stands in for one that is unplugged", i)
	}
}

func TestCaptureIsPlayedAgain(t *testing.T) {
	path := filepath.Join(t.TempDir(), "bug.capture")
	onBench(t, func(b *bench) {
		wire := b.chosen(Config{Port: "a"})
		wait(0.1)
		if _, err := b.hub.captured("a"); err == nil {
			b.Error("a capture of nothing")
		}
		_, _ = io.WriteString(wire, "Sketch v2\n")
		wire.print(100, 0.02, 70, func(n int) string { return fmt.Sprintln(10000 + n) })
		if s := b.link(); !bytes.HasPrefix(s.First, []byte("Sketch v2\n10001\n")) || s.BytesPerS != 600 || s.Baud != 115200 {
			b.Errorf("%g bytes a second at %d baud, first %.20q", s.BytesPerS, s.Baud, s.First)
		}
		text, err := b.hub.captured("a")
		// As a mail program might pass it on.
		text = append([]byte("\uFEFF"), bytes.ReplaceAll(text, []byte("\n"), []byte(" \r\n\r\n"))...)
		if err := errors.Join(err, os.WriteFile(path, text, 0o600)); err != nil {
			b.Fatal(err)
		}
	})
	onBench(t, func(b *bench) {
		b.connect(Config{Port: path})
		wait(150)
		s, all := b.expect(Lost, "has ended"), present(b.samples(0))
		if !s.Replay || s.Channels[0].Channel.RateHz != 100 || len(all) < 5995 || len(all) > 6005 || last(all).value != 17000 {
			b.Errorf("%d samples of %+v end with %+v", len(all), s.Channels[0].Channel, last(all))
		}
	})
}

func TestBadCapturesAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"pulsescope-capture 2\n":                   "later release",
		captureHeader + "\n":                       "no bytes",
		captureHeader + "\r0 9600 0A\r1 9600 0G\r": "line 3",
		captureHeader + "\n2 9600 0A\n1 9600 0A\n": "line 3",
		captureHeader + "\nNaN 9600 0A\n":          "line 2",
		strings.Repeat("0", mostCaptureBytes+1000): "limit",
	} {
		if _, err := readCapture(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", text, err, want)
		}
	}
}

func FuzzCapture(f *testing.F) {
	f.Add(captureHeader + "\n0.0000 9600 350A\n# a note\n0.0200 9600 36 0A\n")
	f.Fuzz(func(t *testing.T, text string) {
		chunks, err := readCapture(strings.NewReader(text))
		if err == nil && (len(chunks) == 0 || slices.ContainsFunc(chunks, func(c chunk) bool { return len(c.data) == 0 })) {
			t.Errorf("no error and no bytes: %v", chunks)
		}
	})
}
