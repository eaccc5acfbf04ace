package window

import (
	"pulsescope/app/internal/valveexam"
	"pulsescope/ui/valve"
)

// examArchive implements [valve.Archive].
type examArchive struct {
	*valveexam.Stethoscope
	fileWriter
}

var _ valve.Archive = examArchive{}

func (m *mainWindow) addValvePages() {
	m.tasks = append(m.tasks, valve.AddToScreen(m.screen, examArchive{m.bed.Stethoscope, fileWriter{m.bed.Store}}))
	m.setupTabs = append(m.setupTabs, valve.ThresholdsTab(m.bed.SetValveThresholds))
}
