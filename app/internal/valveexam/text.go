package valveexam

import (
	"fmt"
	"io"
	"text/tabwriter"

	"pulsescope/analysis/valve"
)

// Print writes the evidence for a person to read.
func Print(out io.Writer, e valve.Evidence) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "Valve screening: %s (%s)\n%s\n%s\n\n", e.Headline(), e.SiteNames(), e.Reason, e.Advice)
	fmt.Fprintln(w, "Site\tGood beats\tArea\tAmplitude\tPower\tLate share\tSwell\tLow pitch\tS2 found")
	for _, f := range e.Sites {
		figures, s2 := "--\t--\t--\t--\t--\t--", f.Timing.Title()
		if g := f.Figures; g != nil {
			figures = fmt.Sprintf("%.2f\t%.2f\t%.2f\t%.2f\t%.2f\t%.2f", g.Area, g.Amplitude, g.Power, g.LateShare, g.Swell, g.LowPitch)
		}
		if f.Problem != "" {
			s2 = "no: " + f.Problem.Reason()
		}
		fmt.Fprintf(w, "%s\t%d of %d\t%s\t%s\n", f.Site, f.GoodBeats, f.Beats, figures, s2)
	}
	fmt.Fprintf(w, "%s is held against T1 %.3g and T2 %.3g; swell against %.3g, low pitch against %.3g.\n",
		e.Measure.Title(), e.Thresholds.T1, e.Thresholds.T2, e.Thresholds.Swell, e.Thresholds.LowPitch)
	return w.Flush()
}
