// Package locale gives Fyne a language where the system names none. Without
// one, Fyne complains on standard error as it loads, for every command.
//
// Go initialises this package before Fyne's, since it needs only "os".
package locale

import "os"

func init() {
	name := ""
	for _, variable := range []string{"LC_ALL", "LC_MESSAGES", "LANG"} {
		if name == "" {
			name = os.Getenv(variable)
		}
	}
	if name == "" || name == "C" || name == "POSIX" || name[:min(2, len(name))] == "C." {
		_ = os.Setenv("LC_ALL", "en_US.UTF-8") // at worst Fyne complains
	}
}
