package output

import (
	"context"
	"fmt"
	"io"
	"math"
	"text/tabwriter"
	"time"

	"pulsescope/acquisition"
	"pulsescope/app/internal/feed"
)

// Inspection is what a recording holds.
type Inspection struct {
	Format      int               `json:"format"`
	Start       time.Time         `json:"start,omitzero"`
	DurationS   float64           `json:"duration_s"`
	Annotations int               `json:"annotations"`
	Channels    []*channelSummary `json:"channels"`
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
	fmt.Fprintf(out, "Length %s, %d annotations", durationText(found.DurationS), found.Annotations)
	if !found.Start.IsZero() {
		fmt.Fprint(out, ", started ", found.Start.Format(time.DateTime))
	}
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "\n\n#\tName\tKind\tRate, Hz\tSamples\tMissing\tMean\tUnit")
	for i, c := range found.Channels {
		mean := "--"
		if c.Mean != nil {
			mean = fmt.Sprintf("%.6g", *c.Mean)
		}
		fmt.Fprintf(w, "%d\t%s\t%s\t%.6g\t%d\t%d\t%s\t%s\n", i+1, c.Name, c.Kind, c.RateHz, c.Samples, c.Missing, mean, c.Unit)
	}
	return w.Flush()
}

// Inspect reads a file to its end.
func Inspect(ctx context.Context, file feed.File) (Inspection, error) {
	found, byID := Inspection{Format: JSONFormat, Start: file.Start(), Channels: []*channelSummary{}}, map[int]*channelSummary{}
	for _, c := range file.Channels() {
		byID[c.ID] = &channelSummary{Name: c.Name, Kind: c.Kind, RateHz: c.RateHz, Unit: c.Unit, First: []*float64{}}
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
