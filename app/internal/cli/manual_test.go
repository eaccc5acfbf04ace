package cli

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var project = os.DirFS("../../..")

// manualPages gives the text of the README and of every page under docs, by path.
func manualPages(t *testing.T) map[string]string {
	t.Helper()
	pages := map[string]string{}
	for _, pattern := range []string{"README.md", "docs/*.md", "docs/*/*.md"} {
		names, err := fs.Glob(project, pattern)
		if err != nil || len(names) == 0 {
			t.Fatalf("no page matches %s: %v", pattern, err)
		}
		for _, name := range names {
			pages[name] = projectFile(t, name)
		}
	}
	return pages
}

func projectFile(t *testing.T, name string) string {
	t.Helper()
	text, err := fs.ReadFile(project, name)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

func TestManualReferenceIsUpToDate(t *testing.T) {
	for _, page := range []string{"flags", "settings", "vitals", "alarms"} {
		name := "docs/reference/" + page + ".md"
		if pulsescope(t, "reference", page).stdout != projectFile(t, name) {
			t.Errorf("%s differs from the code: run make reference", name)
		}
	}
}

var (
	markdownCode    = regexp.MustCompile("(?ms)^```.*?^```")
	markdownLink    = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	markdownHeading = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInAnAnchor   = regexp.MustCompile(`[^\pL\pN _-]`)
)

// anchors names a page's headings as GitHub does.
func anchors(page string) (names []string) {
	for _, heading := range markdownHeading.FindAllStringSubmatch(markdownCode.ReplaceAllString(page, ""), -1) {
		names = append(names, strings.ReplaceAll(notInAnAnchor.ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-"))
	}
	return names
}

func TestManualLinksLeadSomewhereAndReachEveryPage(t *testing.T) {
	pages, linked := manualPages(t), map[string]bool{"README.md": true}
	for name, text := range pages {
		for _, link := range markdownLink.FindAllStringSubmatch(markdownCode.ReplaceAllString(text, ""), -1) {
			if strings.Contains(link[1], "://") { // tests stay off the network
				continue
			}
			file, anchor, _ := strings.Cut(link[1], "#")
			target := name
			if file != "" {
				target = path.Join(path.Dir(name), file)
				linked[target] = true
			}
			if _, err := fs.Stat(project, target); err != nil {
				t.Errorf("%s: the link %s leads to no file", name, link[1])
			} else if anchor != "" && !slices.Contains(anchors(pages[target]), anchor) {
				t.Errorf("%s: the link %s leads to no heading", name, link[1])
			}
		}
	}
	shipped, _ := fs.Glob(project, "docs/pictures/*")
	for name := range pages {
		shipped = append(shipped, name)
	}
	for _, name := range shipped {
		if !linked[name] {
			t.Errorf("no page links to %s", name)
		}
	}
}
