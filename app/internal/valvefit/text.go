package valvefit

import (
	"fmt"
	"io"
	"text/tabwriter"

	"pulsescope/analysis/valve"
)

// Print writes an outcome for a person to read.
func (o Outcome) Print(out io.Writer) error {
	w, t := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0), o.Thresholds
	fmt.Fprintf(w, "Rule %s: t1 = %g, t2 = %g", o.Rule, t.T1, t.T2)
	if o.Rule != valve.Plain {
		fmt.Fprintf(w, ", swell = %g, low_pitch = %g", t.Swell, t.LowPitch)
	}
	fmt.Fprintln(w)
	for _, set := range o.Sets {
		unseen, seen := set.CrossValidated, set.InSample
		fmt.Fprintf(w, "\n%s\n\tCross-validated\tIn sample\n", set.Set)
		fmt.Fprintf(w, "  Murmur sensitivity\t%s\t%s\n", unseen.Sensitivity(), seen.Sensitivity())
		fmt.Fprintf(w, "  Murmur specificity\t%s\t%s\n", unseen.Specificity(), seen.Specificity())
		if !unseen.typed() {
			continue
		}
		fmt.Fprintf(w, "  Balanced accuracy\t%s\t%s\n", withInterval(unseen.balanced()), withInterval(seen.balanced()))
		fmt.Fprintln(w, "\n  Truth, cross-validated\tStenosis\tRegurgitation\tNeither\tInconclusive\tRight")
		for i, row := range unseen.confusion {
			fmt.Fprintf(w, "  %s\t%d\t%d\t%d\t%d\t%s\n", verdicts[i], row[0], row[1], row[2], row[3], unseen.recalls()[i])
		}
	}
	return w.Flush()
}
