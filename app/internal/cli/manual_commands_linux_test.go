package cli

import (
	"bufio"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

// The command lines of the README and the guides are those in sh blocks. They run in
// order, each page in an empty folder. What a test cannot have is stood in for:
//
//	a board            the simulator, on a pseudo-terminal
//	a window           a screenshot of it after 3 s
//	the ward's network a free port on loopback; the station and its beds run without a window
//	make               make -n, since these tests are what make test runs
const (
	manualPort = "/dev/ttyUSB0"
	manualHost = "station.example"
)

var (
	shellBlock  = regexp.MustCompile("(?ms)^ *```sh\n(.*?)^ *```")
	otherBlock  = regexp.MustCompile(`(?m)^ *(\./)?(pulsescope|make) `)
	wardURL     = regexp.MustCompile(`^\w+://`)
	lineComment = regexp.MustCompile(`\s+#.*`)
)

// follower types one page's commands.
type follower struct {
	*testing.T
	folder string
	env    []string

	board       string // the simulated board's port, once one is needed
	stationURL  string
	stationRows string // the file that the station writes to
	stopStation func()
}

func TestManualCommandLinesRun(t *testing.T) {
	pages := manualPages(t)
	guides, _ := fs.Glob(project, "docs/guides/*.md")
	for _, name := range append(guides, "README.md") {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			blocks := shellBlock.FindAllStringSubmatch(pages[name], -1)
			if len(blocks) == 0 || otherBlock.MatchString(shellBlock.ReplaceAllString(pages[name], "")) {
				t.Fatal("a guide has commands, and all are in sh blocks")
			}
			f := &follower{T: t, folder: t.TempDir(), stopStation: func() {}}
			f.env = []string{"PULSESCOPE_HOME=" + t.TempDir()}
			if name == "README.md" { // which assumes a recording of one's own
				f.run("--demo", "--headless", "--speed", "100", "--duration", "20s", "--session", "night.pulsescope")
				f.run("export", "night.pulsescope", "--format", "edf", "-o", "night.edf")
			}
			for _, block := range blocks {
				for line := range strings.Lines(strings.ReplaceAll(block[1], "\\\n", " ")) {
					f.follow(strings.Fields(lineComment.ReplaceAllString(line, "")))
				}
			}
		})
	}
}

func (f *follower) follow(words []string) {
	f.Log(strings.Join(words, " "))
	args := slices.DeleteFunc(words[1:], func(word string) bool { return word == "&" })
	switch words[0] {
	case "pulsescope", "./pulsescope":
		f.pulsescope(args)
	case "export":
		f.env = append(f.env, args...)
	case "cd":
		f.folder = filepath.Join(f.folder, args[0])
	case "make":
		if out, err := exec.Command("make", append([]string{"-n", "-C", "../../.."}, args...)...).CombinedOutput(); err != nil {
			f.Fatalf("%v: %s", err, out)
		}
	default:
		f.Fatalf("this test cannot run %s", words[0])
	}
}

func (f *follower) pulsescope(args []string) {
	for i, arg := range args {
		switch {
		case arg == manualPort:
			if f.board == "" {
				f.board = background(f, f.command("simulate", "--board", "arduino", "--scenario", "pulse-only"))
			}
			args[i] = f.board
		case arg == manualHost:
			args[i] = "127.0.0.1"
		case wardURL.MatchString(arg):
			args[i] = f.stationURL
		}
	}
	isMonitor := len(args) == 0 || strings.HasPrefix(args[0], "-")
	switch {
	case isMonitor && slices.Contains(args, "--ward"):
		f.bedReachesTheStation(args)
	case isMonitor && !slices.Contains(args, "--headless"):
		if len(args) == 0 { // the first page has no signal to wait for
			f.opensAWindow()
			return
		}
		f.run(append(args, "--screenshot", filepath.Join(f.TempDir(), "window.png"), "--duration", "3s")...)
	case args[0] == "simulate" && !slices.Contains(args, "--list"):
		background(f, f.command(args...))
	case args[0] == "station" && (len(args) == 1 || strings.HasPrefix(args[1], "-")):
		f.startStation(args)
	default:
		f.run(args...)
	}
}

func (f *follower) command(args ...string) *exec.Cmd {
	cmd := program(args...)
	cmd.Dir, cmd.Env = f.folder, append(cmd.Env, f.env...)
	return cmd
}

func (f *follower) run(args ...string) {
	if out, err := f.command(args...).CombinedOutput(); err != nil {
		f.Fatalf("%v: %s", err, out)
	}
	if i := slices.Index(args, "-o"); i >= 0 {
		if _, err := os.Stat(filepath.Join(f.folder, args[i+1])); err != nil {
			f.Fatal(err)
		}
	}
}

// opensAWindow checks that the bare command gets as far as asking for a display. The
// window's own tests go on from there.
func (f *follower) opensAWindow() {
	cmd := f.command()
	cmd.Env = append(cmd.Env, "DISPLAY=", "WAYLAND_DISPLAY=")
	if out, _ := cmd.CombinedOutput(); !strings.Contains(string(out), "display") {
		f.Fatalf("it said: %s", out)
	}
}

// start runs a command until the function that it returns is called, or the page ends.
func (f *follower) start(cmd *exec.Cmd) (stop func()) {
	if err := cmd.Start(); err != nil {
		f.Fatal(err)
	}
	stop = func() { _, _ = cmd.Process.Signal(os.Interrupt), cmd.Wait() }
	f.Cleanup(stop)
	return stop
}

func (f *follower) startStation(args []string) {
	f.stopStation()
	f.stationRows = filepath.Join(f.TempDir(), "rows")
	rows, err := os.Create(f.stationRows)
	if err != nil {
		f.Fatal(err)
	}
	defer rows.Close()
	// The last --listen wins.
	cmd := f.command(append(args, "--headless", "--listen", "127.0.0.1:0")...)
	cmd.Stdout = rows
	said, _ := cmd.StderrPipe()
	f.stopStation = f.start(cmd)
	line, _ := bufio.NewReader(said).ReadString('\n')
	_, f.stationURL, _ = strings.Cut(strings.TrimSpace(line), " at ")
	if f.stationURL == "" {
		f.Fatalf("the station said: %s", line)
	}
}

func (f *follower) bedReachesTheStation(args []string) {
	var said strings.Builder
	cmd := f.command(append(args, "--headless")...)
	cmd.Stderr = &said
	stop := f.start(cmd)
	defer stop()
	// A bed that is only expected has rows too, but none with the figures of a pulse wave.
	want := regexp.MustCompile(fmt.Sprintf(`"rate_a".*"bed":%q`, args[slices.Index(args, "--bed")+1]))
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(100 * time.Millisecond) {
		if rows, _ := os.ReadFile(f.stationRows); want.Match(rows) {
			return
		}
	}
	stop()
	f.Fatalf("the station never showed the bed, which said: %s", &said)
}
