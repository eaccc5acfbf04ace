package app

import (
	"fmt"
	"io"
	"text/tabwriter"

	"pulsescope/analysis"
	"pulsescope/analysis/hrv"
	"pulsescope/analysis/measure"
	"pulsescope/app/internal/valveexam"
)

const disclaimer = "Pulsescope is not a certified medical device."

// print writes the findings for a person to read.
func (f *findings) print(out io.Writer) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "Length %s, %d pulse beats, %d ECG beats", span(f.durationS), len(f.pulseBeats), len(f.ecgBeats))
	if f.valve != nil {
		fmt.Fprintf(w, ", %d heart sounds", len(f.sounds))
	}
	fmt.Fprintln(w)
	if f.summary.Seconds == 0 {
		fmt.Fprintln(w, "\nNo result: the recording is shorter than a second.")
	}
	f.printVitals(w)
	if share := f.summary.RhythmShare; share(measure.Unlabelled) < 1 && f.summary.Seconds > 0 {
		fmt.Fprintf(w, "\nPulse regular %.0f %%, irregular %.0f %%, artifact %.0f %%, not judged %.0f %% of the time\n",
			100*share(measure.Normal), 100*share(measure.Arrhythmia), 100*share(measure.Artifact), 100*share(measure.Unlabelled))
	}
	f.printVariability(w)
	if f.valve != nil {
		fmt.Fprintln(w)
		if err := valveexam.Print(w, *f.valve); err != nil {
			return err
		}
	}
	if episodes := f.alarms.Episodes(); len(episodes) > 0 {
		fmt.Fprintln(w, "\nAlarm\tFrom\tLasting\tPriority")
		for _, e := range episodes {
			fmt.Fprintf(w, "%s\t%s\t%s\t%s\n", e.Message, span(e.StartS), span(e.EndS-e.StartS), e.Priority)
		}
	}
	fmt.Fprintln(w, "\n"+disclaimer)
	return w.Flush()
}

func (f *findings) printVitals(w io.Writer) {
	heading := "\nMeasure\tMedian\tRange\tUnit\tValid\tDoubtful\tUsual reason otherwise\n"
	for _, v := range analysis.Vitals()[:analysis.MVW] {
		r, ok := f.summary.Range(v)
		if !ok {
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

func (f *findings) printVariability(w io.Writer) {
	if f.hrv == (hrv.Result{}) {
		return
	}
	title := "Pulse rate variability"
	if len(f.ecgBeats) > 0 {
		title = "Heart rate variability"
	}
	if !f.hrv.SDNN.Present() {
		fmt.Fprintf(w, "\n%s: none (%s)\n", title, f.hrv.SDNN.Reason)
		return
	}
	fmt.Fprintf(w, "\n%s, as of %s\n", title, span(float64(f.hrvAtS)))
	for _, v := range f.hrv.Numbers() {
		number := "--"
		if v.Value.Present() {
			number = fmt.Sprintf("%.2f", v.Value.Number)
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\n", v.Title, number, v.Unit, v.Value.Reason)
	}
}
