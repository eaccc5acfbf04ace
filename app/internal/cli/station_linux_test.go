package cli

import (
	"bufio"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pulsescope/analysis"
	"pulsescope/app/internal/ward"
)

func TestWardNeedsItsSecretANameAndTLS(t *testing.T) {
	for _, c := range []struct {
		secret, says string
		args         []string
	}{
		{"", ward.SecretVariable, []string{"station", "--headless"}},
		{"", ward.SecretVariable, []string{"--demo", "--headless", "--ward", "127.0.0.1:1", "--bed", "1"}},
		{"s", "needs a name", []string{"--demo", "--headless", "--ward", "127.0.0.1:1"}},
		{"s", "TLS", []string{"station", "--headless", "--listen", "0.0.0.0:0"}},
	} {
		t.Setenv(ward.SecretVariable, c.secret)
		if o := pulsescope(t, c.args...); o.code != exitBadUsage || !strings.Contains(o.stderr, c.says) {
			t.Errorf("%v: %+v", c.args, o)
		}
	}
}

func TestHeadlessStationWritesABedsRows(t *testing.T) {
	t.Setenv(ward.SecretVariable, "open sesame")
	t.Setenv("PULSESCOPE_HOME", t.TempDir())
	certificates := t.TempDir()
	if o := pulsescope(t, "station", "certificates", "-o", certificates); o.code != 0 {
		t.Fatal(o.stderr)
	}
	station := program("station", "--headless", "--listen", "127.0.0.1:0", "--certificates", certificates, "--duration", "2m")
	rows, _ := station.StdoutPipe()
	said, _ := station.StderrPipe()
	if err := station.Start(); err != nil {
		t.Fatal(err)
	}
	defer func() { _, _ = station.Process.Signal(os.Interrupt), station.Wait() }()
	line, _ := bufio.NewReader(said).ReadString('\n')
	_, address, ok := strings.Cut(strings.TrimSpace(line), " at ")
	if !ok {
		t.Fatal(line)
	}
	background(t, program("--demo", "--scenario", "pulse-only", "--speed", "4", "--headless",
		"--ward", address, "--ward-ca", certificates+"/"+ward.CAFile, "--bed", "Bed 7"))
	for lines := bufio.NewScanner(rows); lines.Scan(); {
		if row := trendLines(t, lines.Text())[0]; row.TimeS >= 12 {
			wantVital(t, row, analysis.PulseRate, 72, 2)
			if !strings.Contains(lines.Text(), `"bed":"Bed 7","demo":true`) {
				t.Error(lines.Text())
			}
			return
		}
	}
	t.Error("the station wrote no row of the bed")
}

func TestCredentialsAreIssuedListedAndRevoked(t *testing.T) {
	t.Setenv("PULSESCOPE_HOME", t.TempDir())
	file := filepath.Join(t.TempDir(), "bed.creds")
	for _, c := range []struct {
		args []string
		code int
		says string
	}{
		{[]string{"issue", "Bed 7", "-o", file}, 0, "--ward-credentials"},
		{[]string{"issue", "Bed 8", "-o", file}, exitBadInput, "already there"},
		{[]string{"issue", " ", "-o", file}, exitBadUsage, "needs a name"},
		{[]string{"list"}, 0, "Bed 7"},
		{[]string{"list", "--nats"}, 0, "{nkey: U"},
		{[]string{"revoke", "bed 7"}, 0, ""},
		{[]string{"revoke", "bed 7"}, exitBadInput, "no credentials"},
	} {
		if o := pulsescope(t, append([]string{"station", "credentials"}, c.args...)...); o.code != c.code || !strings.Contains(o.stdout+o.stderr, c.says) {
			t.Errorf("%v: %+v", c.args, o)
		}
	}
	if o := pulsescope(t, "--demo", "--headless", "--ward", "127.0.0.1:1", "--bed", "8", "--ward-credentials", file); !strings.Contains(o.stderr, `of bed "Bed 7"`) {
		t.Errorf("another bed's credentials: %+v", o)
	}
}
