package app

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var mayImport = map[string][]string{
	"acquisition": {"acquisition"},
	"analysis":    {"analysis"},
	"ui":          {"ui", "analysis", "acquisition", "assets"},
	"app":         {"app", "ui", "analysis", "acquisition", "assets"},
	"assets":      {},
	"main.go":     {"app"},
}

// impure are imports that would give the analysis a clock, a file or a screen.
var impure = []string{"os", "io/fs", "net", "log", "context", "fyne.io"}

// source is a Go file that is not a test, by its path from the project's root.
type source struct {
	name       string
	imports    []string
	documented bool
}

func sources(t *testing.T) (all []source) {
	t.Helper()
	err := fs.WalkDir(os.DirFS(".."), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && len(name) > 1 && name[0] == '.' {
			return fs.SkipDir
		}
		if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), "../"+name, nil, parser.ImportsOnly|parser.ParseComments)
		if err != nil {
			return err
		}
		s := source{name: name, documented: file.Doc != nil}
		for _, spec := range file.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value)
			s.imports = append(s.imports, imported)
		}
		all = append(all, s)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func TestImportsFollowTheArchitecture(t *testing.T) {
	documented := map[string]bool{}
	for _, s := range sources(t) {
		documented[path.Dir(s.name)] = documented[path.Dir(s.name)] || s.documented
		top, _, _ := strings.Cut(s.name, "/")
		if _, ok := mayImport[top]; !ok {
			t.Errorf("%s is outside the five folders", s.name)
		}
		for _, imported := range s.imports {
			if !allowed(top, imported) {
				t.Errorf("%s imports %s", s.name, imported)
			}
		}
	}
	for dir, ok := range documented {
		if !ok {
			t.Errorf("package %s has no doc comment", dir)
		}
	}
}

// importedOnlyBy gives the layers of app: app → cli → window → bed and central.
var importedOnlyBy = map[string][]string{
	"github.com/spf13":                {"app/internal/cli"},
	"fyne.io":                         {"app/internal/window"},
	"pulsescope/app/internal/cli":     {"app"},
	"pulsescope/app/internal/window":  {"app/internal/cli"},
	"pulsescope/app/internal/bed":     {"app/internal/cli", "app/internal/window"},
	"pulsescope/app/internal/central": {"app/internal/cli", "app/internal/window"},
}

func TestAppIsInLayers(t *testing.T) {
	all, imports := sources(t), map[string][]string{}
	for _, s := range all {
		pkg := "pulsescope/" + path.Dir(s.name)
		imports[pkg] = append(imports[pkg], s.imports...)
	}
	known := map[string]bool{}
	var needsFyne func(string) bool
	needsFyne = func(pkg string) bool {
		if _, ok := known[pkg]; !ok {
			known[pkg] = within(pkg, "fyne.io") || slices.ContainsFunc(imports[pkg], needsFyne)
		}
		return known[pkg]
	}
	for _, s := range all {
		dir := path.Dir(s.name)
		if !within(dir, "app") {
			continue
		}
		if s.name != "app/app.go" && !within(dir, "app/internal") {
			t.Errorf("%s belongs under app/internal", s.name)
		}
		drawn := slices.Contains([]string{"app", "app/internal/cli", "app/internal/window"}, dir)
		for _, imported := range s.imports {
			for root, importers := range importedOnlyBy {
				if within(imported, root) && !slices.Contains(importers, dir) {
					t.Errorf("%s imports %s, which is for %v", s.name, imported, importers)
				}
			}
			if !drawn && needsFyne(imported) {
				t.Errorf("%s depends on Fyne through %s", s.name, imported)
			}
		}
	}
}

// Fyne complains as it loads, unless package locale has loaded first.
func TestLocaleLoadsBeforeFyne(t *testing.T) {
	cmd := exec.Command(os.Args[0], "-test.run=^$")
	cmd.Env = append(os.Environ(), "LC_ALL=C", "LANGUAGE=")
	if out, err := cmd.CombinedOutput(); err != nil || strings.Contains(string(out), "Fyne") {
		t.Errorf("%v: %s", err, out)
	}
}

func within(name, root string) bool { return name == root || strings.HasPrefix(name, root+"/") }

func allowed(top, imported string) bool {
	if ours, ok := strings.CutPrefix(imported, "pulsescope/"); ok {
		folder, _, _ := strings.Cut(ours, "/")
		return slices.Contains(mayImport[top], folder)
	}
	forbidden := map[string][]string{"analysis": impure, "acquisition": {"fyne.io"}}
	return !slices.ContainsFunc(forbidden[top], func(root string) bool { return within(imported, root) })
}
