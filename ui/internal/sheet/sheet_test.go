package sheet

import (
	"bytes"
	"fmt"
	"image/color"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/image/font/gofont/goregular"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"pulsescope/ui/internal/figure"
)

// printed is what another program reads in the document.
func printed(t *testing.T, s *Sheet) (text string, warnings []string) {
	t.Helper()
	var pdf bytes.Buffer
	warnings, err := s.Write(&pdf)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := exec.LookPath("pdftotext"); err != nil {
		t.Skip("pdftotext is not installed")
	}
	var complaints bytes.Buffer
	cmd := exec.Command("pdftotext", "-layout", "-", "-")
	cmd.Stdin, cmd.Stderr = &pdf, &complaints
	out, err := cmd.Output()
	if err != nil || complaints.Len() > 0 {
		t.Fatalf("pdftotext: %v: %s", err, &complaints)
	}
	return string(out), warnings
}

func TestUsersTextStaysText(t *testing.T) {
	names := []string{"Zoë Müller-Łęcka", "Ελένη Παππά", "Дмитрий Жуков", "山田太郎", "𠮷田", `) Tj ET \ (<b>{nb} %d`}
	s := New(Options{Title: "Report", Subject: names[3], Footer: "Foot"})
	s.Title("Names")
	for _, name := range names {
		s.Text(name)
	}
	s.Facts([][]string{{"Decomposed", "Jose\u0301\x00\xff"}})
	s.Figure(120, func(c draw.Canvas) {
		figure.Paper.Stack(c, figure.Panel{
			Keys:  []figure.Key{{Text: "Skin, µm 花子"}},
			Bands: []figure.Band{{From: 0.2, To: 0.4, Color: color.NRGBA{R: 255, A: 40}}},
			Lines: []figure.Line{
				{Points: plotter.XYs{{}, {X: 1, Y: 2}}, Dashed: true},
				{Points: plotter.XYs{{X: 0.5, Y: 1}}, Glyph: draw.RingGlyph{}},
			},
		})
	})
	text, _ := printed(t, s)
	for _, want := range append(names, "José", "Skin, µm", "Page 1 of 1") {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in:\n%s", want, text)
		}
	}
}

func TestLongTablesRepeatTheirTitlesAndLoseNothing(t *testing.T) {
	s := New(Options{Paper: Letter})
	rows := [][]string{{"long", strings.Repeat("x", 9000)}}
	for i := range 100 {
		rows = append(rows, []string{fmt.Sprint("row", i), "some words"})
	}
	s.Table([]Column{{Title: "Name"}, {Title: "Value", Right: true}}, rows)
	text, _ := printed(t, s)
	pages := strings.Count(text, "Page ")
	if pages < 4 || strings.Count(text, "Name") != pages || strings.Count(text, "x") != 9000 || strings.Count(text, "row") != 100 {
		t.Errorf("%d pages:\n%s", pages, text)
	}
}

func TestLettersAreBorrowedOrReported(t *testing.T) {
	folder := t.TempDir()
	for name, data := range map[string][]byte{"a-broken.ttf": []byte("no font"), "go.ttf": goregular.TTF} {
		if err := os.WriteFile(filepath.Join(folder, name), data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	s := New(Options{})
	s.fonts.folders = []string{folder}
	const gopher = '\uF800' // only the Go fonts have it
	s.Text(string(gopher) + "山")
	if g := s.fonts.glyph(gopher, false); g.embedded || len(g.segments) < 20 {
		t.Errorf("the borrowed letter has %d segments", len(g.segments))
	}
	if _, warnings := printed(t, s); len(warnings) != 1 || !strings.Contains(warnings[0], `"山"`) {
		t.Errorf("warnings: %q", warnings)
	}
}
