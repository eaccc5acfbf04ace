package app

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"pulsescope/acquisition"
	"pulsescope/app/internal/feed"
)

// jsonFormat is the version of every command's JSON.
const jsonFormat = 1

type inspection struct {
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

func inspectCommand() *cobra.Command {
	var files fileFlags
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "inspect FILE",
		Short:   "Say what a recording or a session holds",
		Example: "  pulsescope inspect night.edf\n  pulsescope inspect wave.csv --rate 100 --json",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			found, err := inspect(cmd, &files, args[0])
			if err != nil {
				return err
			}
			if asJSON {
				return json.NewEncoder(cmd.OutOrStdout()).Encode(found)
			}
			return found.print(cmd.OutOrStdout())
		},
	}
	files.add(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "write JSON")
	return cmd
}

func inspect(cmd *cobra.Command, files *fileFlags, path string) (inspection, error) {
	file, closeFile, err := files.open(cmd, path)
	if err != nil {
		return inspection{}, err
	}
	defer closeFile()
	file, wipe := withProgress(cmd, file)
	defer wipe()

	found, byID := inspection{Format: jsonFormat, Start: file.Start(), Channels: []*channelSummary{}}, map[int]*channelSummary{}
	for _, c := range file.Channels() {
		byID[c.ID] = &channelSummary{Name: c.Name, Kind: c.Kind, RateHz: c.RateHz, Unit: c.Unit, First: []*float64{}}
		found.Channels = append(found.Channels, byID[c.ID])
	}
	err = feed.Each(cmd.Context(), file, func(b acquisition.Block) {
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

func numberOrNull(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}

func (found inspection) print(out io.Writer) error {
	fmt.Fprintf(out, "Length %s, %d annotations", span(found.DurationS), found.Annotations)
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

// span writes seconds as people read them, such as 8m0s.
func span(seconds float64) string {
	return time.Duration(seconds * float64(time.Second)).Round(100 * time.Millisecond).String()
}
