package output

import (
	"fmt"
	"io"
	"text/tabwriter"

	"pulsescope/analysis"
	"pulsescope/analysis/hrv"
	"pulsescope/analysis/measure"
	"pulsescope/app/internal/valveexam"
)

// Print writes the results for a person to read.
func (a *Analysis) Print(out io.Writer) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "Length %s, %d pulse beats, %d ECG beats", durationText(a.DurationS), len(a.pulseBeats), len(a.ecgBeats))
	if a.Valve != nil {
		fmt.Fprintf(w, ", %d heart sounds", len(a.sounds))
	}
	fmt.Fprintln(w)
	if a.summary.Seconds == 0 {
		fmt.Fprintln(w, "\nNo result: the recording is shorter than a second.")
	}
	a.printVitals(w)
	if share := a.summary.RhythmShare; share(measure.Unlabelled) < 1 && a.summary.Seconds > 0 {
		fmt.Fprintf(w, "\nPulse regular %.0f %%, irregular %.0f %%, artifact %.0f %%, not judged %.0f %% of the time\n",
			100*share(measure.Normal), 100*share(measure.Arrhythmia), 100*share(measure.Artifact), 100*share(measure.Unlabelled))
	}
	a.printVariability(w)
	if a.Valve != nil {
		fmt.Fprintln(w)
		if err := valveexam.Print(w, *a.Valve); err != nil {
			return err
		}
	}
	if episodes := a.alarms.Episodes(); len(episodes) > 0 {
		fmt.Fprintln(w, "\nAlarm\tFrom\tLasting\tPriority")
		for _, e := range episodes {
			fmt.Fprintf(w, "%s\t%s\t%s\t%s\n", e.Message, durationText(e.StartS), durationText(e.EndS-e.StartS), e.Priority)
		}
	}
	fmt.Fprintln(w, "\n"+Disclaimer)
	return w.Flush()
}

func (a *Analysis) printVitals(w io.Writer) {
	heading := "\nMeasure\tMedian\tRange\tUnit\tValid\tDoubtful\tUsual reason otherwise\n"
	for _, v := range analysis.Vitals() {
		r, ok := a.summary.Range(v)
		if !ok || v.Describe().ReportRank == 0 {
			continue
		}
		median, extremes := "--", "--"
		if r.Median.Present() {
			median, extremes = v.Format(r.Median.Number), v.Format(r.Low)+" to "+v.Format(r.High)
		}
		if r.Median.Quality == measure.Doubtful {
			median += "?"
		}
		fmt.Fprintf(w, "%s%s\t%s\t%s\t%s\t%.0f %%\t%.0f %%\t%s\n", heading, v.Title(), median, extremes, v.Unit(), 100*r.ValidShare, 100*r.DoubtfulShare, r.Reason)
		heading = ""
	}
}

func (a *Analysis) printVariability(w io.Writer) {
	if a.hrv == (hrv.Result{}) {
		return
	}
	title := "Pulse rate variability"
	if len(a.ecgBeats) > 0 {
		title = "Heart rate variability"
	}
	if !a.hrv.SDNN.Present() {
		fmt.Fprintf(w, "\n%s: none (%s)\n", title, a.hrv.SDNN.Reason)
		if a.hrv.LeftOut.Total() > 0 {
			fmt.Fprintln(w, a.hrv.LeftOut)
		}
		return
	}
	fmt.Fprintf(w, "\n%s, as of %s\n", title, durationText(a.hrv.TimeS))
	for _, v := range a.hrv.Numbers() {
		number := "--"
		if v.Value.Present() {
			number = fmt.Sprintf("%.2f", v.Value.Number)
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\n", v.Title, number, v.Unit, v.Value.Reason)
	}
	fmt.Fprintln(w, a.hrv.LeftOut)
}
