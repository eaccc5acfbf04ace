package release

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

func TestPackageMetadataAgreesWithTheProgram(t *testing.T) {
	text, err := os.ReadFile("../../../FyneApp.toml")
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range []string{fmt.Sprintf("Version = %q", Version), fmt.Sprintf("ID = %q", AppID)} {
		if !strings.Contains(string(text), line) {
			t.Errorf("FyneApp.toml lacks %s", line)
		}
	}
}
