package alarm

import "fmt"

// Changes words each difference between two settings, such as
// "Pulse rate high limit 120 to 80".
func Changes(was, now Settings) (words []string) {
	note := func(what string, from, to float64) {
		if from != to {
			words = append(words, fmt.Sprintf("%s %g to %g", what, from, to))
		}
	}
	for _, l := range limitTable {
		if l.SharedWith == "" {
			note(l.Name+" low limit", l.In(&was).Low, l.In(&now).Low)
			note(l.Name+" high limit", l.In(&was).High, l.In(&now).High)
		}
	}
	for _, t := range thresholds {
		note(t.Title+" ("+t.Unit+"):", t.Get(was.Complete()), t.Get(now.Complete()))
	}
	note("State threshold", was.StateSD, now.StateSD)
	for _, k := range findingKinds {
		switch {
		case k.Switch == nil, *k.Switch(&was) == *k.Switch(&now):
		case *k.Switch(&now):
			words = append(words, k.Text+" alarm switched on")
		default:
			words = append(words, k.Text+" alarm switched off")
		}
	}
	return words
}
