package promise

import (
	"fmt"
	"go/ast"
	"go/build"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/exp/apidiff"
)

const modulePath = "pulsescope"

func TestExportedNamesStayCompatible(t *testing.T) {
	for _, change := range breaks(t, releaseTree(t), os.DirFS(moduleRoot)) {
		t.Error(change)
	}
}

func TestEachKindOfBreakIsFound(t *testing.T) {
	const released = `package a; import "time"; type S struct{ D time.Duration }; type I interface{ M() }; const ( A = iota; B ); func F() {}`
	tree := func(source string) fs.FS { return fstest.MapFS{"a/a.go": {Data: []byte(source)}} }
	for _, c := range []struct{ from, to, want string }{
		{"func F() {}", "func F() {}; func G() {}", ""},
		{"func F", "func G", "F: removed"},
		{"time.Duration", "time.Duration; L []int", "comparable"},
		{"time.Duration", "time.Month", "S.D: changed"},
		{"M()", "M(); N()", "I.N: added"},
		{"iota; B", "iota; C; B", "B: value changed"},
	} {
		got := strings.Join(breaks(t, tree(released), tree(strings.Replace(released, c.from, c.to, 1))), "; ")
		if !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s to %s: got %q, want %q", c.from, c.to, got, c.want)
		}
	}
}

// breaks lists the incompatible changes from one source tree to another.
func breaks(t *testing.T, released, current fs.FS) (messages []string) {
	t.Helper()
	files := token.NewFileSet()
	before, after := parseTree(t, files, released), parseTree(t, files, current)
	outside := compiledImporter(t, files, append(before.outsideImports(), after.outsideImports()...))
	for _, change := range apidiff.ModuleChanges(before.module(t, outside), after.module(t, outside)).Changes {
		if !change.Compatible {
			messages = append(messages, change.Message)
		}
	}
	return messages
}

// sourceTree type-checks the module's declarations without their function
// bodies, which takes far less time than compiling it twice.
type sourceTree struct {
	files   *token.FileSet
	parsed  map[string][]*ast.File // by import path
	checked map[string]*types.Package
	outside types.Importer
}

func parseTree(t *testing.T, files *token.FileSet, tree fs.FS) *sourceTree {
	t.Helper()
	s := &sourceTree{files: files, parsed: map[string][]*ast.File{}, checked: map[string]*types.Package{}}
	platform := build.Default
	platform.JoinPath = path.Join
	platform.OpenFile = func(name string) (io.ReadCloser, error) { return tree.Open(name) }
	err := fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		folder := path.Dir(name)
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != "." && (entry.Name()[0] == '.' || entry.Name() == "testdata"):
			return fs.SkipDir
		case folder == "." || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		if built, err := platform.MatchFile(folder, entry.Name()); !built {
			return err
		}
		source, err := fs.ReadFile(tree, name)
		if err != nil {
			return err
		}
		file, err := parser.ParseFile(files, name, source, parser.SkipObjectResolution)
		s.parsed[modulePath+"/"+folder] = append(s.parsed[modulePath+"/"+folder], file)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func (s *sourceTree) outsideImports() (paths []string) {
	for _, files := range s.parsed {
		for _, file := range files {
			for _, spec := range file.Imports {
				imported, _ := strconv.Unquote(spec.Path.Value)
				if imported != "C" && s.parsed[imported] == nil {
					paths = append(paths, imported)
				}
			}
		}
	}
	return paths
}

// compiledImporter reads other modules' packages from the build cache.
func compiledImporter(t *testing.T, files *token.FileSet, paths []string) types.Importer {
	t.Helper()
	slices.Sort(paths)
	list := exec.Command("go", append([]string{"list", "-e", "-export", "-f", "{{.ImportPath}} {{.Export}}"}, slices.Compact(paths)...)...)
	list.Dir, list.Stderr = moduleRoot, os.Stderr
	listed, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	exports := map[string]string{}
	for line := range strings.Lines(string(listed)) {
		imported, export, _ := strings.Cut(strings.TrimSpace(line), " ")
		exports[imported] = export
	}
	return importer.ForCompiler(files, "gc", func(imported string) (io.ReadCloser, error) { return os.Open(exports[imported]) })
}

// Import implements [types.Importer].
func (s *sourceTree) Import(imported string) (*types.Package, error) {
	if s.parsed[imported] == nil {
		return s.outside.Import(imported)
	}
	if s.checked[imported] == nil {
		config := types.Config{Importer: s, IgnoreFuncBodies: true, FakeImportC: true}
		checked, err := config.Check(imported, s.files, s.parsed[imported], nil)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", imported, err)
		}
		s.checked[imported] = checked
	}
	return s.checked[imported], nil
}

// module is the packages that another program can import.
func (s *sourceTree) module(t *testing.T, outside types.Importer) *apidiff.Module {
	t.Helper()
	s.outside = outside
	module := &apidiff.Module{Path: modulePath}
	for _, imported := range slices.Sorted(maps.Keys(s.parsed)) {
		if slices.Contains(strings.Split(imported, "/"), "internal") {
			continue
		}
		checked, err := s.Import(imported)
		if err != nil {
			t.Fatal(err)
		}
		module.Packages = append(module.Packages, checked)
	}
	return module
}
