package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/app/internal/bed"
	"pulsescope/app/internal/bedside"
	"pulsescope/app/internal/output"
	"pulsescope/app/internal/usage"
	"pulsescope/ui/view"
)

// runHeadless monitors until the source ends or the command is cancelled.
func runHeadless(cmd *cobra.Command, c *bed.Controller, withRows bool) error {
	finish := func() error { return nil }
	if withRows {
		finish = printRows(cmd, c)
	}
	started, err := c.StartSource()
	if err == nil && !started {
		err = usage.Errorf("nothing to monitor: give --port, --replay or --demo")
	}
	if err == nil {
		select {
		case <-cmd.Context().Done():
		case err = <-c.Ended():
		}
	}
	c.Monitor.Close()
	return errors.Join(err, finish())
}

// printRows writes each second's row to standard output. A reader that stalls
// loses rows rather than delay alarms; only a run faster than real time waits.
func printRows(cmd *cobra.Command, c *bed.Controller) (finish func() error) {
	out := output.NewLineWriter(cmd.OutOrStdout(), warner(cmd))
	c.Follow(func(first *view.Snapshot) bedside.Observer {
		var active []alarm.Alarm
		return bedside.Observer{
			Alarms: func(_ float64, alarms []alarm.Alarm) { active = alarms },
			Row: func(row *analysis.Row) {
				line := output.RowJSON(row.Trend(), output.RowExtras{Bed: c.Snapshot().Patient.Bed, Demo: first.Origin == view.Demo, Alarms: active, Unused: output.ChannelNames(row.Unused)})
				if first.Speed <= 1 {
					out.Offer(line)
				} else {
					out.Put(line)
				}
			},
		}
	})
	return out.Finish
}
