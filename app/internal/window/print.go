package window

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"image/png"
	"net/url"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"fyne.io/fyne/v2"

	"pulsescope/app/internal/disk"
	"pulsescope/app/internal/export"
	"pulsescope/ui/handover"
	"pulsescope/ui/view"
)

// Render implements [handover.Printer].
func (fileWriter) Render(ctx context.Context, rec *view.Record, r handover.Request, progress func(float64)) ([]byte, error) {
	job := jobFor(r)
	job.Progress = progress
	return export.RenderPDF(ctx, rec, job)
}

// pipe gives a PDF to one of the system's programs, so that no copy of it is left on disk.
func pipe(ctx context.Context, pdf []byte, program string, args ...string) ([]byte, error) {
	var said strings.Builder
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(pdf), &said
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %s (%w)", program, strings.TrimSpace(said.String()), err)
	}
	return out, nil
}

// Pictures implements [handover.Printer] with Poppler, or else with the system's viewer.
func (fileWriter) Pictures(ctx context.Context, pdf []byte, widthPx int) (pages []image.Image, err error) {
	out, err := pipe(ctx, pdf, "pdftoppm", "-png", "-gray", "-scale-to-x", strconv.Itoa(widthPx), "-scale-to-y", "-1", "-")
	if errors.Is(err, exec.ErrNotFound) {
		return nil, openInViewer(pdf)
	}
	for pictures := bytes.NewReader(out); err == nil && pictures.Len() > 0; {
		var page image.Image
		page, err = png.Decode(pictures)
		pages = append(pages, page)
	}
	return pages, err
}

// Print implements [handover.Printer] with CUPS, or else with the system's viewer.
// The pages are not scaled, since strips are measured with a ruler.
func (fileWriter) Print(ctx context.Context, pdf []byte) (string, error) {
	_, err := pipe(ctx, pdf, "lp", "-t", "Pulsescope report", "-o", "print-scaling=none")
	if errors.Is(err, exec.ErrNotFound) {
		return "Print it from the viewer that has opened", openInViewer(pdf)
	}
	return "Sent to the default printer", err
}

// openInViewer keeps one file beside the sessions, which each preview replaces.
func openInViewer(pdf []byte) error {
	path := filepath.Join(disk.DataDir(), "preview.pdf")
	if err := disk.WriteFile(path, pdf); err != nil {
		return err
	}
	return fyne.CurrentApp().OpenURL(&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")})
}
