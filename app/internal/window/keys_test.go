package window

import (
	"testing"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"
)

func (u *user) opensTab(title string) {
	u.Helper()
	for _, o := range u.visible() {
		if tabs, ok := o.(*container.AppTabs); ok {
			for _, item := range tabs.Items {
				if item.Text == title {
					tabs.Select(item)
					return
				}
			}
		}
	}
	u.Fatalf("no tab %q: %s", title, u.text())
}

func TestAlarmKeysWorkAfterATapOnTheLog(t *testing.T) {
	u := sitDown(t, "desaturation", 20)
	u.awaits("** SpO2 low")
	u.taps("Trends")
	u.opensTab("Alarm log")
	for _, o := range u.visible() {
		if list, ok := o.(*widget.List); ok {
			u.window.Canvas().Focus(list)
		}
	}
	u.types("", fyne.KeyP)
	u.awaits("Sound paused at the bed")
	u.types("", fyne.KeyEscape)
	if !u.frame.AtHome() {
		t.Error("Esc did not close the page")
	}
}
