package cli

import (
	"bufio"
	"encoding/binary"
	"image"
	"image/color"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pulsescope/analysis"
)

// background starts a process that is killed when the test ends, and returns
// the first line that it writes.
func background(t testing.TB, cmd *exec.Cmd) string {
	t.Helper()
	out, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = cmd.Process.Signal(os.Interrupt), cmd.Wait() })
	line, err := bufio.NewReader(out).ReadString('\n')
	if err != nil {
		t.Fatalf("%v wrote nothing: %v", cmd.Args, err)
	}
	return strings.TrimSpace(line)
}

// program is this test binary, run as pulsescope.
func program(args ...string) *exec.Cmd {
	cmd := exec.Command(os.Args[0], args...)
	cmd.Env = append(os.Environ(), asProgram+"=1")
	return cmd
}

func TestCorpusPatientArrivesOverASerialPort(t *testing.T) {
	port := background(t, program("simulate", "--replay", corpus(t, "bidmc/bidmc01.hea")))
	rows := trendLines(t, pulsescope(t, "--port", port, "--headless", "--duration", "16").stdout)
	if len(rows) != 16 {
		t.Fatalf("%d rows", len(rows))
	}
	// The record's reference beats are at 92 to 94/min during its first half minute.
	wantVital(t, rows[9], analysis.PulseRate, 93, 3)
	wantVital(t, rows[15], analysis.PulseRate, 93, 2)
	wantVital(t, rows[15], analysis.HeartRate, 93, 2)
	wantVital(t, rows[15], analysis.PulseInterval, 645, 15)
}

// display is a virtual screen whose picture is kept in a file.
type display struct{ name, file string }

func newDisplay(t testing.TB) display {
	t.Helper()
	for _, tool := range []string{"Xvfb", "xdotool"} {
		if _, err := exec.LookPath(tool); err != nil {
			t.Skip(tool, " is not installed; make test installs it")
		}
	}
	dir := t.TempDir()
	number := background(t, exec.Command("Xvfb", "-displayfd", "1", "-screen", "0", "1280x800x24", "-nolisten", "tcp", "-noreset", "-fbdir", dir))
	return display{":" + number, filepath.Join(dir, "Xvfb_screen0")}
}

// picture reads the screen, which is in the X window dump format.
func (d display) picture(t testing.TB) image.Image {
	t.Helper()
	dump, err := os.ReadFile(d.file)
	if err != nil {
		t.Fatal(err)
	}
	field := func(i int) int { return int(binary.BigEndian.Uint32(dump[4*i:])) }
	pixels, picture := dump[field(0)+12*field(19):], image.NewRGBA(image.Rect(0, 0, field(4), field(5)))
	for i := 0; i < len(picture.Pix); i += 4 {
		copy(picture.Pix[i:], []byte{pixels[i+2], pixels[i+1], pixels[i], 0xFF})
	}
	return picture
}

func (d display) do(t testing.TB, args ...string) {
	t.Helper()
	cmd := exec.Command("xdotool", args...)
	cmd.Env = append(os.Environ(), "DISPLAY="+d.name)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("xdotool %v: %v: %s", args, err, out)
	}
}

func (d display) await(t testing.TB, what string, seen func(image.Image) bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !seen(d.picture(t)); time.Sleep(300 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the window never showed ", what)
		}
	}
}

func TestADisplayThatCannotBeOpenedIsAnError(t *testing.T) {
	monitor := program("--demo")
	monitor.Env = append(monitor.Env, "DISPLAY=none", "PULSESCOPE_HOME="+t.TempDir())
	var complaints strings.Builder
	monitor.Stderr = &complaints
	err := monitor.Run()
	if monitor.ProcessState.ExitCode() != 1 || !strings.Contains(complaints.String(), "the display none cannot be opened") {
		t.Errorf("%v: %s", err, &complaints)
	}
}

func TestRealWindowShowsABoardAndItsLoss(t *testing.T) {
	screen := newDisplay(t)
	board := program("simulate", "--scenario", "pulse-only")
	monitor := program("--port", background(t, board))
	var complaints strings.Builder
	monitor.Env, monitor.Stdout, monitor.Stderr = append(monitor.Env, "DISPLAY="+screen.name, "PULSESCOPE_HOME="+t.TempDir()), io.Discard, &complaints
	if err := monitor.Start(); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = monitor.Process.Kill() }()

	screen.await(t, "the pulse and its rate", showsPulse)
	screen.do(t, "mousemove", "1100", "150", "click", "1")
	screen.await(t, "the alarm limits, beside the rate", func(p image.Image) bool { return count(p, laneArea, panel) > 50000 && count(p, rateArea, cyan) > 1500 })
	if err := board.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	screen.await(t, "the alarm, and no rate", func(p image.Image) bool {
		return count(p, image.Rect(0, 0, 1280, 44), color.RGBA{0xF5, 0xC4, 0x00, 0xFF}) > 5000 && count(p, rateArea, cyan) == 0
	})
	if err := monitor.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if err := monitor.Wait(); err != nil {
		t.Errorf("the monitor ended with %v:\n%s", err, &complaints)
	}
}
