package station

import (
	"fmt"
	"testing"

	"pulsescope/analysis/alarm"
	"pulsescope/ui/view"
)

func TestEveryPageHasEveryAlarmAndEveryBedHasAPage(t *testing.T) {
	for _, c := range [][2]int{{0, 0}, {16, 3}, {36, 0}, {100, 5}, {100, 60}, {50, 50}} {
		beds, alarming := make([]view.WardBed, c[0]), c[1]
		for i := range beds {
			beds[i].Name = fmt.Sprint(i)
			if i < alarming {
				beds[i].Signals = []alarm.Signal{{Alarm: alarm.Alarm{Priority: alarm.Low}}}
			}
		}
		_, pages := onPage(beds, 0)
		seen := map[string]int{}
		for page := range pages {
			shown, _ := onPage(beds, page)
			for _, b := range shown {
				seen[b.Name]++
			}
		}
		for i, b := range beds {
			if i < alarming && seen[b.Name] != pages || i >= alarming && seen[b.Name] != 1 {
				t.Errorf("%d beds, %d alarming: bed %d is on %d of %d pages", len(beds), alarming, i, seen[b.Name], pages)
			}
		}
	}
}
