package valveexam

import (
	"fmt"
	"io"
	"strings"

	"pulsescope/analysis/valve"
)

// Print writes the evidence for a person to read: the words, and then the figures.
func Print(out io.Writer, e valve.Evidence) error {
	var text strings.Builder
	fmt.Fprintf(&text, "Valve screening: %s (%s)\n%s\n%s\n", e.Headline(), e.SiteNames(), e.Reason, e.Advice)
	if certainty := e.Certainty(); certainty != "" {
		fmt.Fprintln(&text, certainty)
	}
	for _, warning := range e.Warnings {
		fmt.Fprintln(&text, warning)
	}
	if e.PhysicianFinding != "" {
		fmt.Fprintln(&text, "Physician's finding:", e.PhysicianFinding)
	}
	for _, f := range e.Sites {
		fmt.Fprintf(&text, "\n%s. %s.\n  %s\n", f.Site.Title(), f.Words(), e.Details(f))
	}
	_, err := fmt.Fprintf(out, "%s\n%s\n", &text, e.Basis())
	return err
}
