package sheet

import (
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
	"github.com/go-text/typesetting/fontscan"
	"golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
)

const (
	family = "Liberation"
	// em is the size at which glyphs are loaded.
	em = fixed.Int26_6(1024 << 6)
	// maxSearches bounds how often all the system's fonts are opened for a letter.
	maxSearches = 40
)

var weights = map[bool]string{false: "", true: "B"}

func ems(length fixed.Int26_6) float64 { return float64(length) / float64(em) }

// glyph is a letter of the embedded font, or else an outline.
type glyph struct {
	advance  float64 // in ems
	embedded bool
	segments sfnt.Segments
}

type glyphKey struct {
	r    rune
	bold bool
}

// fonts finds a glyph for each letter.
type fonts struct {
	embedded map[bool]*sfnt.Font
	folders  []string
	borrowed []*sfnt.Font
	searches int
	glyphs   map[glyphKey]glyph
	missing  []rune
	unshaped bool
}

func newFonts(pdf *fpdf.Fpdf) *fonts {
	f := &fonts{embedded: map[bool]*sfnt.Font{}, glyphs: map[glyphKey]glyph{}}
	f.folders, _ = fontscan.DefaultFontDirectories(log.New(io.Discard, "", 0)) // without any, letters are reported missing
	for bold, ttf := range map[bool][]byte{false: liberationsansregular.TTF, true: liberationsansbold.TTF} {
		pdf.AddUTF8FontFromBytes(family, weights[bold], slices.Clone(ttf)) // fpdf writes into it
		f.embedded[bold], _ = sfnt.Parse(ttf)                              // compiled in, and tested
	}
	return f
}

func (f *fonts) glyph(r rune, bold bool) glyph {
	key := glyphKey{r, bold}
	g, ok := f.glyphs[key]
	if ok {
		return g
	}
	f.unshaped = f.unshaped || unicode.In(r, unicode.Arabic, unicode.Hebrew, unicode.Devanagari, unicode.Bengali, unicode.Tamil)
	g, ok = load(f.embedded[bold], r)
	if ok {
		g.embedded = r <= 0xFFFF
	} else if g, ok = f.borrow(r); !ok {
		if !slices.Contains(f.missing, r) {
			f.missing = append(f.missing, r)
		}
		g, _ = load(f.embedded[bold], '□')
	}
	f.glyphs[key] = g
	return g
}

func load(from *sfnt.Font, r rune) (glyph, bool) {
	index, err := from.GlyphIndex(nil, r)
	if err != nil || index == 0 {
		return glyph{}, false
	}
	advance, err := from.GlyphAdvance(nil, index, em, font.HintingNone)
	if err != nil {
		return glyph{}, false
	}
	segments, err := from.LoadGlyph(nil, index, em, nil)
	return glyph{advance: ems(advance), segments: segments}, err == nil && (len(segments) > 0 || unicode.IsSpace(r))
}

// borrow takes a letter from a system font, preferring those already in use.
func (f *fonts) borrow(r rune) (glyph, bool) {
	for _, from := range f.borrowed {
		if g, ok := load(from, r); ok {
			return g, true
		}
	}
	f.searches++
	if f.searches > maxSearches {
		return glyph{}, false
	}
	for _, path := range fontFiles(f.folders) {
		if from := fontWith(path, r); from != nil {
			f.borrowed = append(f.borrowed, from)
			return load(from, r)
		}
	}
	return glyph{}, false
}

// fontFiles lists the system's fonts, plain sans-serif ones first.
func fontFiles(folders []string) (paths []string) {
	for _, folder := range folders {
		_ = filepath.WalkDir(folder, func(path string, _ fs.DirEntry, _ error) error { // an unreadable folder has no fonts for us
			if slices.Contains([]string{".ttf", ".otf", ".ttc", ".otc"}, strings.ToLower(filepath.Ext(path))) {
				paths = append(paths, path)
			}
			return nil
		})
	}
	rank := func(path string) (points int) {
		name := strings.ToLower(filepath.Base(path))
		for word, cost := range map[string]int{
			"sans": -1, "goth": -2, "ipag": -2, "cjk": -1, "regular": -1,
			"bold": 4, "italic": 4, "oblique": 4, "light": 4, "thin": 4, "black": 4, "mono": 2, "lastresort": 99,
		} {
			if strings.Contains(name, word) {
				points += cost
			}
		}
		return points
	}
	slices.SortStableFunc(paths, func(a, b string) int { return rank(a) - rank(b) })
	return paths
}

// fontWith returns the file's first font if it has the letter. Only then is the
// whole file read.
func fontWith(path string, r rune) *sfnt.Font {
	has := func(collection *sfnt.Collection, err error) *sfnt.Font {
		if err != nil {
			return nil
		}
		first, err := collection.Font(0)
		if err != nil {
			return nil
		}
		if _, ok := load(first, r); !ok {
			return nil
		}
		return first
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	if has(sfnt.ParseCollectionReaderAt(file)) == nil {
		return nil
	}
	data, err := io.ReadAll(file)
	if err != nil {
		return nil
	}
	return has(sfnt.ParseCollection(data))
}

func (f *fonts) warnings() (warnings []string) {
	if len(f.missing) > 0 {
		warnings = append(warnings, fmt.Sprintf("no font on this computer has the letters %q, so boxes stand for them; "+
			"install one that has, such as Noto Sans CJK", string(f.missing[:min(12, len(f.missing))])))
	}
	if f.unshaped {
		warnings = append(warnings, "Arabic, Hebrew and Indic letters are printed one by one from left to right, not joined or reordered")
	}
	return warnings
}
