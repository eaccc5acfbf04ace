package platforms

import (
	"debug/pe"
	"encoding/binary"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// underWine runs one of the Windows programs, on a display of its own.
func underWine(t *testing.T, name string) (p program, frameBuffer string) {
	p, dir := builtProgram(t, "windows/pulsescope/"+name, "wine"), t.TempDir()
	display, _ := start(t, exec.Command("Xvfb", "-displayfd", "1", "-screen", "0", "1280x800x24", "-fbdir", dir))
	display.Scan()
	p.env = append(p.env, "DISPLAY=:"+display.Text(), "WINEPREFIX="+filepath.Join(*built, "wine"), "WINEDEBUG=-all",
		"WINEDLLOVERRIDES=mscoree,mshtml=", "PULSESCOPE_WARD_TOKEN=open sesame")
	t.Cleanup(func() { _ = program{[]string{"wineserver"}, p.env}.command("-k").Run() })
	program{[]string{"wine"}, p.env}.run(t, "wineboot")
	library := filepath.Join(*built, "wine/drive_c/windows/system32/bcryptprimitives.dll")
	if _, err := os.Stat(library); err != nil {
		program{words: []string{"x86_64-w64-mingw32-gcc"}}.run(t, "-shared", "-o", library, "testdata/bcryptprimitives.c", "-ladvapi32")
	}
	return p, filepath.Join(dir, "Xvfb_screen0")
}

func TestWindowsCommands(t *testing.T) {
	windows, _ := underWine(t, "pulsescope.com")
	dir := t.TempDir()
	t.Run("analyze", func(t *testing.T) { wantSameResults(t, windows, oneOfEachSet(t)[1]) })
	t.Run("session and report", func(t *testing.T) {
		session, pdf := filepath.Join(dir, "demo.pulsescope"), filepath.Join(dir, "demo.pdf")
		windows.run(t, "--scenario", "asystole", "--headless", "--speed", "20", "--duration", "50", "--session", session)
		if out := windows.run(t, "analyze", session); !strings.Contains(out, "Asystole") {
			t.Error(out)
		}
		windows.run(t, "report", session, "-o", pdf)
		if text := (program{words: []string{"pdftotext"}}).run(t, pdf, "-"); !strings.Contains(text, "Asystole") {
			t.Error(text)
		}
	})
	t.Run("station", func(t *testing.T) {
		rows, said := start(t, windows.command("station", "--headless", "--listen", "127.0.0.1:0", "--duration", "2m"))
		var address string
		for address == "" && said.Scan() {
			_, address, _ = strings.Cut(strings.TrimSpace(said.Text()), " at ")
		}
		start(t, windows.command("--scenario", "pulse-only", "--headless", "--ward", address, "--bed", "7"))
		for rows.Scan() {
			if strings.Contains(rows.Text(), `"pulse_rate":7`) {
				return
			}
		}
		t.Error("the station showed no pulse")
	})
}

func TestWindowsWindowOpensWithNoConsole(t *testing.T) {
	windows, frameBuffer := underWine(t, "pulsescope.exe")
	exe, err := pe.Open(windows.words[1])
	if err != nil {
		t.Fatal(err)
	}
	defer exe.Close()
	if subsystem := exe.OptionalHeader.(*pe.OptionalHeader64).Subsystem; subsystem != pe.IMAGE_SUBSYSTEM_WINDOWS_GUI {
		t.Errorf("its subsystem is %d", subsystem)
	}
	start(t, windows.command("--demo"))
	// So many pixels of the pulse's colour are there only once its rate is shown.
	const pulseColour, enough = 0x2FD4F0, 5000
	for deadline := time.Now().Add(3 * time.Minute); time.Now().Before(deadline); time.Sleep(time.Second) {
		dump, _ := os.ReadFile(frameBuffer)
		count := 0
		for ; len(dump) >= 4; dump = dump[4:] {
			if binary.LittleEndian.Uint32(dump)&0xFFFFFF == pulseColour {
				count++
			}
		}
		if count > enough {
			return
		}
	}
	t.Error("the window never showed the pulse")
}
