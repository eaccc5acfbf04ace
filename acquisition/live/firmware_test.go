package live

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pulsescope/acquisition/board"
	"pulsescope/acquisition/sim"
)

// The frames here are put together from the makers' firmware, apart from the
// board package's encoders.

// body is the patient at one frame.
type body struct {
	n                  int
	on                 bool    // whether the finger and the electrodes are
	ecg, pulse, breath float64 // about 1 high
	noise              int     // a few counts
}

func (b body) pick(on, off int) int {
	if b.on {
		return on
	}
	return off
}

func (b body) lead(gain float64) int { return b.pick(int(gain*b.ecg)+b.noise, 0) }
func (b body) resp() int             { return int(1500 * b.breath) }
func (b body) light(level float64) int {
	return b.pick(int(level*(1-0.02*b.pulse)), 40) + b.noise
}

// firmware is a board's bytes, and what must be made of them.
type firmware struct {
	name   string
	rateHz float64
	frame  func(body) []byte
	// board and channels are what is found with the sensors on. boardOff, if set, is
	// what is found with them off from the start.
	board, channels, boardOff string
}

// pack takes a size in bytes for each value, and writes them little-endian.
func pack(sizes string, values ...int) (b []byte) {
	for i, v := range values {
		b = append(b, binary.LittleEndian.AppendUint64(nil, uint64(v))[:sizes[i]-'0']...)
	}
	return b
}

func bigEndian(size int, values ...int) (b []byte) {
	for _, v := range values {
		b = append(b, binary.BigEndian.AppendUint64(nil, uint64(v))[8-size:]...)
	}
	return b
}

func openView(kind byte, sizes string, values ...int) []byte {
	p := pack(sizes, values...)
	return slices.Concat([]byte{0x0A, 0xFA, byte(len(p)), 0, kind}, p, []byte{0, 0x0B})
}

func cytonPacket(counter, first, rest int) []byte {
	return slices.Concat([]byte{0xA0, byte(counter)}, bigEndian(3, first, rest, rest, rest, rest, rest, rest, rest), make([]byte, 6), []byte{0xC0})
}

func fiveBytes(b body) []byte {
	return pack("11111", b.pick(0x85, 0x90), b.pick(30+int(50*b.pulse), 0), b.pick(6, 0x10), b.pick(72, 127), b.pick(97, 127))
}

func others(format string, from, to int) (names string) {
	for i := from; i <= to; i++ {
		names += fmt.Sprintf(", "+format+"=other", i)
	}
	return names
}

const (
	healthyPi = "ECG=ecg, IR=pulse, Red=other, Resp=resp, SpO2=spo2"
	oximeter  = "Pleth=pulse, SpO2=spo2"
	undecided = "protocentral"
	rail      = 1<<23 - 1
)

var firmwares = []firmware{
	{"HealthyPi 3", 125, func(b body) []byte {
		return openView(2, "22442111111", b.lead(900), b.resp(), b.light(2e5)<<10, b.light(15e4), 3650, 15, b.pick(98, -999), 72, 80, 0, b.pick(0, 3))
	}, "healthypi3", healthyPi + ", Temperature=temperature", ""},
	{"HealthyPi 4", 125, func(b body) []byte {
		return openView(2, "22442111111", b.lead(900), b.resp(), b.light(2e5), b.light(15e4), 3650, 15, b.pick(98, 0), 72, 80, 120, 0)
	}, "healthypi4", healthyPi + ", Temperature=temperature", ""},
	{"older HealthyPi 5", 110, func(b body) []byte {
		return openView(2, "4414421", b.lead(9000), b.resp(), b.n%2*0xFF, b.light(4e5), b.light(35e4), 0, b.pick(98, 0))
	}, "healthypi5", healthyPi, ""},
	{"Zephyr", 128, func(b body) []byte {
		return openView(2, "441442111", b.lead(9000), b.resp(), 0, b.light(8000), b.light(9000), 3650, 98, 72, 15)
	}, "healthypi5", healthyPi + ", Temperature=temperature", ""},
	{"Zephyr 1.x", 16, func(b body) []byte {
		return slices.Concat(openView(3, "44444444444411", append(slices.Repeat([]int{b.lead(9000)}, 12), 72, 15)...),
			openView(4, "22222222111", append(slices.Repeat([]int{b.light(8000)}, 8), 98, 14, 14)...))
	}, "healthypi5", "ECG=ecg, Resp=resp, PPG=pulse, SpO2=spo2", ""},
	{"AFE4490", 100, func(b body) []byte {
		return openView(2, "4411", b.light(2e5), b.light(15e4), b.pick(72, 0), b.pick(98, 0))
	}, "afe4490", "Light 1=pulse, Light 2=other", ""},
	{"ADS1292R", 125, func(b body) []byte {
		return openView(2, "2222", b.lead(900), b.resp(), b.pick(72, 0), b.pick(15, 0))
	}, "ads1292r", "ECG=ecg, Resp=resp", ""},
	{"older ADS1292R", 125, func(b body) []byte {
		return openView(2, "22221", b.lead(900), b.pick(b.resp(), 0), b.pick(15, 0), b.pick(72, 0), 0)
	}, "ads1292r", "ECG=ecg, Resp=resp", undecided},
	{"older ADS1292R with no rate yet", 125, func(b body) []byte {
		return openView(2, "22221", b.pick(b.lead(900)-60, 0), b.pick(b.resp(), 0), 0, 0, 0)
	}, "ads1292r", "ECG=ecg, Resp=resp", undecided},
	{"Pulse Express", 100, func(b body) []byte {
		return openView(2, "2241", b.light(33000), b.light(15000), 0, 0)
	}, "pulse-express", "IR=pulse, Red=other", undecided},
	{"older MAX30001", 110, func(b body) []byte {
		return openView(2, "444", b.lead(9000), b.resp(), b.n%2*0xFF)
	}, "max30001", "ECG=ecg, Resp=resp", ""},
	{"MAX30001", 128, func(b body) []byte {
		return openView(2, "4422", b.lead(9000), b.n/2*37%1000, b.pick(72, 0), b.pick(833, 0))
	}, "max30001", "ECG=ecg, Resp=resp", ""},
	{"MAX30003", 110, func(b body) []byte {
		return openView(2, "444", b.lead(9000), b.pick(833, 0), b.pick(72, 0))
	}, "max30003", "ECG=ecg", undecided},
	{"ADS1293", 100, func(b body) []byte {
		return openView(2, "444", b.pick(b.lead(5e4), rail), b.pick(b.lead(9e4)+6e6, rail), b.pick(b.lead(-4e4), rail))
	}, "ads1293", "I=ecg, II=ecg, V1=ecg", undecided},
	{"MAX86150", 200, func(b body) []byte {
		return openView(2, "222", b.lead(900), b.light(4e4), b.light(3e4))
	}, "max86150", "ECG=ecg, IR=pulse, Red=other", ""},
	{"older Contec", 60, fiveBytes, "cms50d", oximeter, ""},
	{"BerryMed", 100, fiveBytes, "berrymed", oximeter, ""},
	{"Contec V7", 60, func(b body) []byte {
		return pack("111111111", 1, b.pick(0xE0, 0xE1), 0x85, 0x80|b.pick(30+int(50*b.pulse), 64), 0x96, b.pick(0xC1, 0x80), b.pick(0xE1, 0x80), 0xFF, 0xFF)
	}, "cms50d-v7", oximeter, ""},
	{"Nonin", 75, func(b body) []byte {
		status, height, extra := b.pick(0x82, 0x88), b.pick(80+int(100*b.pulse), 0), b.pick(97, 127)
		if b.n%25 == 0 {
			status++
		}
		return pack("11111", 1, status, height, extra, 1+status+height+extra)
	}, "nonin", oximeter, ""},
	{"Cyton", 250, func(b body) []byte {
		hum := int(9000 * math.Sin(2*math.Pi*120*float64(b.n)/250))
		return cytonPacket(b.n, b.pick(b.lead(44000)+2e5, rail), hum)
	}, "cyton", "Channel 1=ecg" + others("Channel %d", 2, 8), ""},
	{"Cyton with Daisy", 125, func(b body) []byte {
		return slices.Concat(cytonPacket(2*b.n+1, b.pick(b.lead(44000), rail), 3e5+b.noise), cytonPacket(2*b.n+2, -1e5+b.noise, -2e5+b.noise))
	}, "cyton-daisy", "Channel 1=ecg" + others("Channel %d", 2, 16), ""},
	{"Olimex", 250, func(b body) []byte {
		return slices.Concat([]byte{0xA5, 0x5A, 2, byte(b.n)}, bigEndian(2, 512+b.lead(200), 508, 500, 492, 487, 483), []byte{1})
	}, "olimex", "A0=ecg" + others("A%d", 1, 5), ""},
	{"Chords on a Pico", 500, func(b body) []byte {
		return slices.Concat([]byte{0xC7, 0x7C, byte(b.n)}, bigEndian(2, 2048+b.lead(900), 0x01C7, 0x0101), []byte{1})
	}, "chords", "A0=ecg, A1=other, A2=other", ""},
	{"PulseSensor", 50, func(b body) []byte {
		return fmt.Appendf(nil, "%d,%d,%d\r\n", b.pick(72, 0), b.pick(833, 600), 512+b.pick(int(200*b.pulse), 0)+b.noise)
	}, "arduino", "Column 1=other, Column 2=other, Column 3=pulse", ""},
}

func firmwareNamed(name string) firmware {
	return firmwares[slices.IndexFunc(firmwares, func(f firmware) bool { return f.name == name })]
}

// bodies gives the patient at each frame. It is for one goroutine.
func bodies(rateHz float64, on bool) func(n int) body {
	patient := sim.New(sim.Scenario{Seed: 1, State: sim.Resting()})
	return func(n int) body {
		atS := float64(n) / rateHz
		return body{n, on, patient.ECG(atS), patient.Pulse(atS), math.Sin(atS * math.Pi / 2), n * n * 7 % 11}
	}
}

func channelKinds(s LinkStatus) string {
	var names []string
	for _, c := range s.Channels {
		names = append(names, fmt.Sprint(c.Channel.Name, "=", c.Channel.Kind))
	}
	return strings.Join(names, ", ")
}

// detect hands a search the frames, 50 times a second and less their first bytes.
func detect(t *testing.T, frames [][]byte, rateHz float64, cut int) string {
	s := &session{link: &link{hub: &Hub{}}, port: &replay{}}
	s.boards, s.lines = expected(Config{}, board.All())
	search, lump := newSearch(s, "", 0), int(math.Ceil(rateHz/50))
	for n := 0; n+lump <= len(frames); n += lump {
		data := bytes.Join(frames[n:n+lump], nil)
		c, err := search.step(data[min(cut, len(data)):], float64(n)/rateHz)
		cut = max(0, cut-len(data))
		if err != nil {
			t.Fatal(err)
		}
		if c != nil {
			if name := last(last(c.arrivals).frames).Layout.Board; name != "" {
				return name
			}
			return c.board.Name
		}
	}
	return "nothing"
}

func TestNoBoardIsTakenForAnother(t *testing.T) {
	check := func(t *testing.T, frames [][]byte, rateHz float64, want ...string) {
		for cut := range len(frames[0]) {
			if got := detect(t, frames, rateHz, cut); !slices.Contains(want, got) {
				t.Fatalf("from byte %d it is taken for %s, not %s", cut, got, want[0])
			}
		}
	}
	for _, on := range []bool{true, false} {
		for _, f := range firmwares {
			t.Run(fmt.Sprint(f.name, " on=", on), func(t *testing.T) {
				t.Parallel()
				var frames [][]byte
				for n, at := 0, bodies(f.rateHz, on); n < int(2*f.rateHz); n++ {
					frames = append(frames, f.frame(at(n)))
				}
				if on || f.boardOff == "" {
					check(t, frames, f.rateHz, f.board)
				} else {
					check(t, frames, f.rateHz, f.boardOff)
				}
			})
		}
		// These have checksums, and their worked frames are in the board package.
		for _, name := range []string{"pulsescope", "bitalino", "healthypi6"} {
			t.Run(fmt.Sprint(name, " on=", on), func(t *testing.T) {
				t.Parallel()
				d, _ := board.Named(name)
				layout := d.Emulation.Layout(sim.New(sim.Scenario{State: sim.Resting()}).Channels()[:1])
				var frames [][]byte
				for n, at := 0, bodies(layout.RateHz, on); n < int(layout.RateHz*1.5); n++ {
					v := math.NaN()
					if on {
						v = at(n).ecg
					}
					f := board.Frame{Layout: layout}
					for _, s := range layout.Signals {
						f.Values = append(f.Values, slices.Repeat([]float64{v}, s.PerFrame)...)
					}
					frames = append(frames, d.Emulation.Encode(nil, n+1, f))
				}
				check(t, frames, layout.RateHz, name)
			})
		}
	}
}

func TestDoubtEndsWhenTheElectrodesGoOn(t *testing.T) {
	for _, name := range []string{"ADS1293", "MAX30003", "Pulse Express"} {
		onBench(t, func(b *bench) {
			f, wire := firmwareNamed(name), b.chosen(Config{Port: "a"})
			play := func(on bool) LinkStatus {
				at := bodies(f.rateHz, on)
				wire.print(f.rateHz, 0.1, 4, func(n int) string { return string(f.frame(at(n))) })
				return b.expect(Streaming, "")
			}
			if s := play(false); !strings.Contains(s.Doubt, name) || strings.Contains(channelKinds(s), "resp") {
				b.Errorf("%s, off: %q with %s", name, s.Doubt, channelKinds(s))
			}
			for _, on := range []bool{true, false} {
				if s := play(on); s.Board != f.board || s.Doubt != "" || channelKinds(s) != f.channels {
					b.Errorf("%s, on=%v: %s with %s", name, on, s.Board, channelKinds(s))
				}
			}
		})
	}
}

func TestUnnamedColumnsAreJudgedByTheirSamples(t *testing.T) {
	for want, line := range map[string]func(body) string{
		"Column 1=ecg":   func(b body) string { return fmt.Sprintln(512 + b.lead(300)) },
		"Column 1=pulse": func(b body) string { return fmt.Sprintln(b.light(9e4)) },
		"Column 1=other, Column 2=pulse, Column 3=ecg": func(b body) string {
			return fmt.Sprintln(b.n%256, b.light(9e4), b.lead(300))
		},
		"Column 1=other, Column 2=other, Column 3=pulse": func(b body) string { return fmt.Sprintln(7, b.n%100, b.light(9e4)) },
	} {
		onBench(t, func(b *bench) {
			wire, at := b.chosen(Config{Port: "a"}), bodies(200, true)
			wire.print(200, 0.05, 15, func(n int) string { return line(at(n)) })
			if s := b.expect(Streaming, ""); channelKinds(s) != want || !strings.HasPrefix(last(s.Channels).Looks, "it looks like") {
				b.Errorf("got %s, of which the last: %q; want %s", channelKinds(s), last(s.Channels).Looks, want)
			}
			// A wave like fibrillation changes nothing.
			wire.print(200, 0.05, 30, func(n int) string { return line(body{n: n, on: true, ecg: math.Sin(float64(n) / 8)}) })
			if s := b.link(); channelKinds(s) != want {
				b.Errorf("%s became %s", want, channelKinds(s))
			}
		})
	}
}

func TestPulseWaveReplacesAnIdleInputBeforeThatCanAlarm(t *testing.T) {
	onBench(t, func(b *bench) {
		at := bodies(200, true)
		b.chosen(Config{Port: "a"}).print(200, 0.05, 8, func(n int) string { return fmt.Sprintln(300+n*n*n%101, at(n).light(9e4)) })
		if s := b.expect(Streaming, ""); channelKinds(s) != "Column 1=other, Column 2=pulse" {
			b.Errorf("got %s", channelKinds(s))
		}
	})
}

func TestInputOfAnECGAmplifierNeverBecomesAPulseWave(t *testing.T) {
	onBench(t, func(b *bench) {
		f, at := firmwareNamed("Olimex"), bodies(250, true)
		b.chosen(Config{Port: "a"}).print(f.rateHz, 0.1, 15, func(n int) string { return string(f.frame(body{n: n, on: true, ecg: at(n).pulse})) })
		if s := b.expect(Streaming, ""); channelKinds(s) != f.channels || s.Channels[0].Looks != "it looks like a pulse wave" {
			b.Errorf("%s, of which the first: %q", channelKinds(s), s.Channels[0].Looks)
		}
	})
}
