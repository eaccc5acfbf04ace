package output

import (
	"context"
	"fmt"
	"io"
	"math"
	"text/tabwriter"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/analysis"
	"pulsescope/app/internal/feed"
)

// Inspection is what a recording holds.
type Inspection struct {
	Format      int               `json:"format"`
	Start       time.Time         `json:"start,omitzero"`
	DurationS   float64           `json:"duration_s"`
	Annotations int               `json:"annotations"`
	Channels    []*channelSummary `json:"channels"`
	// Beats is there only for a file of beat intervals, which has no channels.
	Beats *beatSummary `json:"beats,omitempty"`
}

type beatSummary struct {
	Count int `json:"count"`
	Gaps  int `json:"gaps"`
}

type channelSummary struct {
	Name    string           `json:"name"`
	Kind    acquisition.Kind `json:"kind"`
	RateHz  float64          `json:"rate_hz"`
	Unit    string           `json:"unit"`
	Samples int64            `json:"samples"`
	Missing int64            `json:"missing"`
	First   []*float64       `json:"first"`
	Mean    *float64         `json:"mean"`
	Column  int              `json:"column"`
	Reason  string           `json:"reason,omitempty"`
	sum     float64
}

func (c *channelSummary) add(samples []float64) {
	c.Samples += int64(len(samples))
	for _, v := range samples {
		if len(c.First) < 3 {
			c.First = append(c.First, numberOrNull(v))
		}
		if math.IsNaN(v) {
			c.Missing++
		} else {
			c.sum += v
		}
	}
}

// Print writes it for a person to read.
func (found Inspection) Print(out io.Writer) error {
	if found.Beats != nil {
		_, err := fmt.Fprintf(out, "Beat intervals: %d beats in %s, %d gaps\n", found.Beats.Count, durationText(found.DurationS), found.Beats.Gaps)
		return err
	}
	fmt.Fprintf(out, "Length %s, %d annotations", durationText(found.DurationS), found.Annotations)
	if !found.Start.IsZero() {
		fmt.Fprint(out, ", started ", found.Start.Format(time.DateTime))
	}
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "\n\n#\tName\tKind\tRate, Hz\tSamples\tMissing\tMean\tUnit\tWhy this kind")
	for _, c := range found.Channels {
		mean := "--"
		if c.Mean != nil {
			mean = fmt.Sprintf("%.6g", *c.Mean)
		}
		fmt.Fprintf(w, "%d\t%s\t%s\t%.6g\t%d\t%d\t%s\t%s\t%s\n", c.Column, c.Name, c.Kind, c.RateHz, c.Samples, c.Missing, mean, c.Unit, c.Reason)
	}
	return w.Flush()
}

// InspectBeats describes a file of beat intervals.
func InspectBeats(beats []analysis.ListedBeat) Inspection {
	found := Inspection{Format: JSONFormat, Channels: []*channelSummary{}, Beats: &beatSummary{Count: len(beats)}}
	for _, b := range beats {
		found.DurationS = math.Round(b.TimeS*1e6) / 1e6
		if b.AfterGap {
			found.Beats.Gaps++
		}
	}
	return found
}

// Inspect reads a file to its end. columns are those of [feed.Columns].
func Inspect(ctx context.Context, file feed.File, columns []record.Column) (Inspection, error) {
	found, byID := Inspection{Format: JSONFormat, Start: file.Start(), Channels: []*channelSummary{}}, map[int]*channelSummary{}
	for _, c := range columns {
		byID[c.ID] = &channelSummary{Name: c.Name, Kind: c.Kind, RateHz: c.RateHz, Unit: c.Unit, First: []*float64{}, Column: c.Number, Reason: c.Reason}
		found.Channels = append(found.Channels, byID[c.ID])
	}
	err := feed.Each(ctx, file, func(b acquisition.Block) {
		if c := byID[b.Channel.ID]; c != nil {
			found.DurationS = max(found.DurationS, b.EndS())
			c.add(b.Samples)
		}
	})
	for _, c := range found.Channels {
		c.Mean = numberOrNull(c.sum / float64(c.Samples-c.Missing))
	}
	found.Annotations, found.DurationS = len(file.Annotations()), math.Round(found.DurationS*1e6)/1e6
	return found, err
}
