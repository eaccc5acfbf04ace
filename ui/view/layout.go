package view

import (
	"slices"
	"strings"

	"pulsescope/analysis/alarm"
)

// Layout is an arrangement of the bedside screen.
type Layout string

// The layouts. The zero value counts as the first.
const (
	MethodsLayout    Layout = "methods"
	BedsideLayout    Layout = "bedside"
	BigNumbersLayout Layout = "big-numbers"
)

// Layouts lists them, the default first.
func Layouts() []Layout { return []Layout{MethodsLayout, BedsideLayout, BigNumbersLayout} }

// Picks is a user's order of some things, as their keys with commas between. A
// key with "-" before it is put away. It is a string so that it can be compared.
type Picks string

// Pick is one thing's place in [Picks].
type Pick struct {
	Key   string
	Shown bool
}

// Among orders the keys. Those that p does not name come last, and are shown.
func (p Picks) Among(keys []string) (picks []Pick) {
	for _, word := range append(strings.Split(string(p), ","), keys...) {
		key, hidden := strings.CutPrefix(strings.TrimSpace(word), "-")
		if slices.Contains(keys, key) && !slices.ContainsFunc(picks, func(o Pick) bool { return o.Key == key }) {
			picks = append(picks, Pick{key, !hidden})
		}
	}
	return picks
}

// PicksOf is the reverse of [Picks.Among].
func PicksOf(picks []Pick) Picks {
	words := make([]string, len(picks))
	for i, p := range picks {
		words[i] = p.Key
		if !p.Shown {
			words[i] = "-" + p.Key
		}
	}
	return Picks(strings.Join(words, ","))
}

// Arrangement is the layout and what the user has chosen to see in it.
type Arrangement struct {
	Layout     Layout `toml:"layout"`
	Lanes      Picks  `toml:"lanes"`
	Tiles      Picks  `toml:"tiles"`
	BigNumbers Picks  `toml:"big_numbers"`
}

// NamedSet is alarm limits and an arrangement, kept under a name.
type NamedSet struct {
	Name        string         `toml:"name"`
	Alarms      alarm.Settings `toml:"alarms"`
	Arrangement Arrangement    `toml:"arrangement"`
}
