package window

import (
	"bytes"
	"context"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/analysis/cavity/bench"
	"pulsescope/analysis/cavity/fleet"
	"pulsescope/app/internal/archive"
	"pulsescope/app/internal/bed"
	"pulsescope/app/internal/disk"
	"pulsescope/app/internal/export"
	"pulsescope/app/internal/profile"
	"pulsescope/ui/calibrate"
	"pulsescope/ui/view"
)

func (m *mainWindow) addCavityPages() {
	m.setupTabs = append(m.setupTabs, calibrate.Tab(calibrationBackend{m.bed.Calibrations, m.bed}))
}

// calibrationBackend is the running bed and the user's files, as the calibration tab needs them.
type calibrationBackend struct {
	*bed.Calibrations
	bed *bed.Controller
}

func (b calibrationBackend) Tap(visit func(acquisition.Block)) (stop func()) { return b.bed.Tap(visit) }

func (b calibrationBackend) WriteCertificate(path string, c bench.Calibration) ([]string, error) {
	return WriteCertificate(path, c, b.bed.Store.Get().Paper)
}

// WriteCertificate writes a calibration's certificate as a PDF file.
func WriteCertificate(path string, c bench.Calibration, paper string) (warnings []string, err error) {
	var pdf bytes.Buffer
	warnings, err = calibrate.WriteCertificate(&pdf, c, paper, time.Now())
	if err != nil {
		return nil, err
	}
	return warnings, disk.WriteFile(path, pdf.Bytes())
}

var _ calibrate.Records = calibrationBackend{}

func (b calibrationBackend) WriteCheckCertificate(path string, k bench.Check) ([]string, error) {
	return WriteCheckCertificate(path, k, b.bed.Store.Get().Paper)
}

// WriteCheckCertificate writes a check's certificate as a PDF file.
func WriteCheckCertificate(path string, k bench.Check, paper string) (warnings []string, err error) {
	var pdf bytes.Buffer
	warnings, err = calibrate.WriteCheckCertificate(&pdf, k, paper, time.Now())
	if err != nil {
		return nil, err
	}
	return warnings, disk.WriteFile(path, pdf.Bytes())
}

func (calibrationBackend) WriteFleet(path string, all []fleet.History) error {
	return export.Fleet(path, all, time.Now())
}

func (calibrationBackend) SessionsUsing(ctx context.Context, sensor string, since time.Time) ([]view.Summary, []string, error) {
	return archive.SessionsUsing(ctx, archive.Dir(), sensor, since)
}

func (calibrationBackend) ReadPressurePoints(path string) ([][2]float64, []string, error) {
	return profile.ReadPressurePoints(path)
}

func (calibrationBackend) ReadFlowPoints(path string, molesPerML float64) ([][2]float64, []string, error) {
	return profile.ReadFlowPoints(path, molesPerML)
}

func (calibrationBackend) ReadRun(ctx context.Context, path string) (bench.Run, []string, error) {
	return profile.ReadRun(ctx, path, record.Options{})
}
