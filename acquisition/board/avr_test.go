package board

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// TestReferenceSketchOnASimulatedUno builds the sketch as the Arduino IDE would,
// and runs the machine code with 2.2 V on A0 and 1 V on A1.
func TestReferenceSketchOnASimulatedUno(t *testing.T) {
	t.Parallel()
	const arduino = "/usr/share/arduino/hardware/arduino/avr"
	for _, needed := range []string{arduino, "/usr/bin/avr-g++", "/usr/include/simavr"} {
		if _, err := os.Stat(needed); err != nil {
			t.Skipf("needs gcc-avr, avr-libc, arduino-core-avr and libsimavr-dev: %v", err)
		}
	}
	run := func(program string, args ...string) {
		if out, err := exec.Command(program, args...).CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", program, err, out)
		}
	}
	dir, core := t.TempDir(), arduino+"/cores/arduino/"
	firmware, simulator, wire := filepath.Join(dir, "sketch.elf"), filepath.Join(dir, "uno"), filepath.Join(dir, "wire")
	args := strings.Fields("-mmcu=atmega328p -DF_CPU=16000000L -DARDUINO=10819 -DARDUINO_AVR_UNO -DARDUINO_ARCH_AVR -Os -w " +
		"-std=gnu++11 -fno-exceptions -fno-threadsafe-statics -ffunction-sections -fdata-sections -Wl,--gc-sections")
	args = append(args, "-I"+core, "-I"+arduino+"/variants/standard", "-I../../assets/firmware/pulsescope_board", "-o", firmware, "testdata/uno_sketch.cpp")
	for _, name := range strings.Fields("main.cpp abi.cpp HardwareSerial.cpp HardwareSerial0.cpp Print.cpp hooks.c wiring.c wiring_analog.c wiring_digital.c") {
		args = append(args, core+name)
	}
	run("avr-gcc", args...)
	run("cc", "-o", simulator, "testdata/uno.c", "-lsimavr")
	run(simulator, firmware, wire)

	data, err := os.ReadFile(wire)
	if err != nil {
		t.Fatal(err)
	}
	d := native.NewDecoder()
	frames := d.Decode(data)
	if tally := d.Tally(); len(frames) < 248 || len(frames) > 250 || tally.SkippedBytes > 0 || tally.Problem != "" {
		t.Fatalf("%d frames in 2 s, %+v", len(frames), tally)
	}
	for i, f := range frames {
		if !near(f.Values[:2], []float64{0.5, 0.5}, 0.01) || !near(f.Values[2:], []float64{205}, 1) || f.Lost != 0 || f.Off != 0 {
			t.Fatalf("frame %d is %+v", i, f)
		}
	}
}
