package live

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"pulsescope/acquisition"
)

// device is a hand-made board on a pseudo-terminal, with a hub that reads it.
type device struct {
	path string
	port int // a descriptor of the host's end
	hub  *Hub
	*recorder
}

// newDevice calls tick every 20 ms with the time and the bytes received, and sends
// what it returns. With no tick the board neither reads nor writes.
func newDevice(t *testing.T, tick func(atS float64, received []byte) []byte) *device {
	boardEnd, portEnd, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	d, fd := &device{path: portEnd.Name(), port: int(portEnd.Fd())}, int(boardEnd.Fd())
	if _, err := term.MakeRaw(d.port); err != nil || syscall.SetNonblock(fd, true) != nil {
		t.Fatal("the terminal cannot be set up: ", err)
	}
	start := time.Now()
	running := startTask(func(ctx context.Context) {
		var received [256]byte
		for tick != nil && pause(ctx, 20*time.Millisecond) {
			n, _ := syscall.Read(fd, received[:])
			_, _ = syscall.Write(fd, tick(time.Since(start).Seconds(), received[:max(n, 0)])) // as on a wire, what nobody reads is lost
		}
	})
	t.Cleanup(func() {
		running.stop()
		_, _ = boardEnd.Close(), portEnd.Close()
	})
	d.hub, d.recorder = realHub(t, Config{Port: d.path})
	return d
}

// paced makes a tick function that sends frames at their rate.
func paced(rateHz float64, on bool, frame func(body) []byte) func(float64, []byte) []byte {
	n, at := 0, bodies(rateHz, on)
	return func(atS float64, _ []byte) (out []byte) {
		for ; float64(n) < atS*rateHz; n++ {
			out = append(out, frame(at(n))...)
		}
		return out
	}
}

// together runs tests that mostly wait, more of them at once than there are processors.
func together(t *testing.T, tests map[string]func(*testing.T)) {
	var running sync.WaitGroup
	for name, test := range tests {
		running.Go(func() { t.Run(name, test) })
	}
	running.Wait()
}

// showing reports whether a channel's latest sample is this, as text or as a fault.
func showing(s LinkStatus, name, want string) bool {
	return streaming(s) && slices.ContainsFunc(s.Channels, func(c ChannelStatus) bool {
		return c.Channel.Name == name && len(c.Preview) > 0 &&
			(string(c.Fault) == want || c.Fault == acquisition.NoFault && fmt.Sprint(last(c.Preview)) == want)
	})
}

func TestFirmwareOnPseudoTerminals(t *testing.T) {
	t.Parallel()
	tests := map[string]func(*testing.T){}
	for name, spO2 := range map[string]string{
		"HealthyPi 3": "98", "older HealthyPi 5": "98", "Zephyr": "98", "Zephyr 1.x": "98",
		"Pulse Express": "", "MAX30003": "", "ADS1293": "", "Cyton with Daisy": "",
	} {
		tests[name] = func(t *testing.T) {
			f := firmwareNamed(name)
			d := newDevice(t, paced(f.rateHz, true, f.frame))
			s := await(t, d.hub, 0, func(s LinkStatus) bool {
				return streaming(s) && len(s.Channels) == strings.Count(f.channels, "=") && (spO2 == "" || showing(s, "SpO2", spO2))
			})
			sorted := func(list string) []string { return slices.Sorted(strings.SplitSeq(list, ", ")) }
			if s.Board != f.board || !slices.Equal(sorted(channelKinds(s)), sorted(f.channels)) {
				t.Errorf("taken for %s with %s", s.Board, channelKinds(s))
			}
		}
	}
	shows := func(rateHz float64, on bool, frame func(body) []byte, pairs ...string) func(*testing.T) {
		return func(t *testing.T) {
			d := newDevice(t, paced(rateHz, on, frame))
			for pair := range slices.Chunk(pairs, 2) {
				await(t, d.hub, 0, func(s LinkStatus) bool { return showing(s, pair[0], pair[1]) })
			}
		}
	}
	tests["Zephyr with the finger out"] = shows(128, false, firmwareNamed("Zephyr").frame, "SpO2", "sensor_off")
	tests["Zephyr 0.x with no reading"] = shows(128, true, func(b body) []byte {
		return openView(2, "441442111", 7, 0, 0, b.light(2e5), b.light(2e5), 3650, -999, 72, 15)
	}, "SpO2", "NaN", "ECG", "7")
	tests["HealthyPi 3 with the probe off"] = shows(125, true, func(body) []byte {
		return openView(2, "22442111111", 7, 0, 1024, 1, 3650, 15, -999, 72, 80, 0, 2)
	}, "SpO2", "sensor_off", "ECG", "7")

	says := func(rateHz float64, line, want string) func(*testing.T) {
		return func(t *testing.T) {
			d := newDevice(t, paced(rateHz, true, func(body) []byte { return []byte(line) }))
			if s := await(t, d.hub, 0, func(s LinkStatus) bool { return strings.Contains(s.Message, want) }); len(s.Channels) > 0 {
				t.Errorf("it has %s", channelKinds(s))
			}
		}
	}
	tests["PulseSensor that failed to start"] = says(10, "!\r\n", "fails to start")
	tests["PulseSensor's rate alone"] = says(2.5, "♥  A HeartBeat Happened ! \r\nBPM: 150\r\n", "a rate but no wave")
	tests["a column that vanishes"] = testVanishingColumn
	tests["a slow reset"] = testSlowCytonReset
	tests["a bootloader"] = testBootloaderIsLeftAlone
	tests["a port that takes no bytes"] = testPortThatTakesNoBytes
	together(t, tests)
}

func testVanishingColumn(t *testing.T) {
	gone := make(chan struct{})
	d := newDevice(t, paced(50, true, func(b body) []byte {
		select {
		case <-gone:
			return fmt.Appendf(nil, "ir=%d\r\n", b.light(9e4))
		default:
			return fmt.Appendf(nil, "ir=%d, SPO2=82\r\n", b.light(9e4))
		}
	}))
	await(t, d.hub, 0, func(s LinkStatus) bool { return showing(s, "SPO2", "82") })
	close(gone)
	await(t, d.hub, 0, func(s LinkStatus) bool {
		var latest acquisition.Block
		for _, b := range d.announcements() {
			if b.Channel.Kind == acquisition.SpO2 {
				latest = b
			}
		}
		return latest.Fault == acquisition.Removed && streaming(s) && channelKinds(s) == "ir=pulse"
	})
}

func testSlowCytonReset(t *testing.T) {
	const resetS = 1.6 // with a Daisy, and the radio's delay
	readyS, reset, started := 0.0, false, false
	stream := paced(125, true, firmwareNamed("Cyton with Daisy").frame)
	d := newDevice(t, func(atS float64, received []byte) []byte {
		frames := stream(atS, nil)
		switch {
		case readyS > atS:
		case readyS > 0:
			readyS, reset = 0, true
			return []byte("OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\nOn Daisy ADS1299 Device ID: 0x3E\nFirmware: v3.1.2\n$$$")
		case bytes.ContainsRune(received, 'v'):
			readyS = atS + resetS
		case started || reset && bytes.ContainsRune(received, 'b'):
			started = true
			return frames
		}
		return nil
	})
	if s := await(t, d.hub, 0, streaming); s.Board != "cyton-daisy" {
		t.Errorf("taken for %s", s.Board)
	}
}

func testBootloaderIsLeftAlone(t *testing.T) {
	firstByteS := make(chan float64, 1)
	d := newDevice(t, func(atS float64, received []byte) []byte {
		if len(received) > 0 && len(firstByteS) == 0 {
			firstByteS <- atS
		}
		return nil
	})
	await(t, d.hub, 0, func(LinkStatus) bool { return len(firstByteS) > 0 })
	if atS := <-firstByteS; atS < 2 {
		t.Errorf("a byte came after %.2f s", atS)
	}
}

func testPortThatTakesNoBytes(t *testing.T) {
	d := newDevice(t, nil)
	await(t, d.hub, 0, func(s LinkStatus) bool { return s.State == Listening })
	if err := unix.IoctlSetInt(d.port, unix.TCXONC, unix.TCOOFF); err != nil {
		t.Fatal(err)
	}
	// This is said a second after the first command has been sent.
	await(t, d.hub, 0, func(s LinkStatus) bool { return strings.Contains(s.Message, "Nothing arrives") })
	d.finish()
}
