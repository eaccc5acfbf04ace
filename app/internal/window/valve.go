package window

import (
	"pulsescope/ui/valve"
)

func (m *mainWindow) addValvePages() {
	m.tasks = append(m.tasks, valve.AddToScreen(m.screen, m.bed.Stethoscope))
	m.setupTabs = append(m.setupTabs, valve.ThresholdsTab(m.bed.SetValveThresholds))
}
