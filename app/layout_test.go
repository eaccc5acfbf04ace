package app

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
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

func TestImportsFollowTheArchitecture(t *testing.T) {
	documented := map[string]bool{}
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
		documented[path.Dir(name)] = documented[path.Dir(name)] || file.Doc != nil
		top, _, _ := strings.Cut(name, "/")
		if _, ok := mayImport[top]; !ok {
			t.Errorf("%s is outside the five folders", name)
		}
		for _, spec := range file.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value)
			if !allowed(top, imported) {
				t.Errorf("%s imports %s", name, imported)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	for dir, ok := range documented {
		if !ok {
			t.Errorf("package %s has no doc comment", dir)
		}
	}
}

func allowed(top, imported string) bool {
	if ours, ok := strings.CutPrefix(imported, "pulsescope/"); ok {
		folder, _, _ := strings.Cut(ours, "/")
		return slices.Contains(mayImport[top], folder)
	}
	within := func(root string) bool { return imported == root || strings.HasPrefix(imported, root+"/") }
	forbidden := map[string][]string{"analysis": impure, "acquisition": {"fyne.io"}}
	return !slices.ContainsFunc(forbidden[top], within)
}
