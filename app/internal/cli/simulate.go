package cli

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"pulsescope/acquisition"
	"pulsescope/acquisition/board"
	"pulsescope/acquisition/emulate"
	"pulsescope/acquisition/sim"
	"pulsescope/app/internal/usage"
)

type simulateFlags struct {
	files                         fileFlags
	board, scenario, replay, link string
	speed                         float64
	list                          bool
}

func simulateCommand() *cobra.Command {
	var flags simulateFlags
	cmd := &cobra.Command{
		Use:   "simulate",
		Short: "Play a simulated patient or a recording as a board on a pseudo-terminal",
		Long: "Play a simulated patient or a recording as a board on a pseudo-terminal, whose path\n" +
			"is the first line printed. Give that path to --port. It needs Linux or macOS.",
		Example: "  pulsescope simulate --link /tmp/board &\n  pulsescope --port /tmp/board\n\n" +
			"  pulsescope simulate --replay patient.hea",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if flags.list {
				return listSimulations(cmd.OutOrStdout())
			}
			return flags.simulate(cmd)
		},
	}
	cmd.Flags().StringVar(&flags.board, "board", "", "`BOARD` to play (default: one that carries every channel)")
	cmd.Flags().StringVar(&flags.replay, "replay", "", "recording `FILE` to play")
	cmd.Flags().StringVar(&flags.link, "link", "", "keep a symbolic link to the terminal at `PATH`")
	cmd.Flags().BoolVar(&flags.list, "list", false, "list the scenarios and boards")
	addScenario(cmd, &flags.scenario, &flags.speed)
	flags.files.add(cmd)
	complete(cmd, "board", boardNames()...)
	cmd.MarkFlagsMutuallyExclusive("scenario", "replay")
	return cmd
}

func listSimulations(out io.Writer) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "Scenarios:")
	for _, s := range sim.Scenarios() {
		fmt.Fprintf(w, "  %s\t%s\n", s.Name, s.About)
	}
	fmt.Fprintln(w, "\nBoards:\n ", strings.Join(boardNames(), "\n  "))
	return w.Flush()
}

func (f *simulateFlags) simulate(cmd *cobra.Command) error {
	scenario, err := checkScenario(f.scenario, f.speed)
	if err != nil {
		return err
	}
	if _, err := board.Named(f.board); err != nil && f.board != "" {
		return usage.Errorf("--board: %w", err)
	}
	var src acquisition.Source
	var channels []acquisition.Channel
	if f.replay != "" {
		file, closeFile, err := f.files.open(cmd, f.replay)
		if err != nil {
			return err
		}
		defer closeFile()
		src, channels = file, file.Channels()
	} else {
		patient := sim.New(scenario)
		channels = patient.Channels()
		if f.board != "" {
			channels = boardChannels(f.board, channels)
		}
		src = patient.Stream(0, channels...)
	}

	plan, err := emulate.NewPlan(f.board, channels)
	if err != nil {
		return err
	}
	terminal, err := emulate.Open(plan.Board.Name, f.link)
	if err != nil {
		return err
	}
	fmt.Fprintln(cmd.OutOrStdout(), terminal.Path())
	fmt.Fprintf(cmd.ErrOrStderr(), "Playing %s as %s. Ctrl-C stops it.\n", channelNames(plan.Carried), plan.Board.Title)
	if len(plan.LeftOut) > 0 && f.replay != "" {
		warn(cmd, "this board has no place for "+channelNames(plan.LeftOut))
	}
	return errors.Join(terminal.Play(cmd.Context(), acquisition.Pace(src, f.speed)), terminal.Close())
}

// boardChannels adds to the patient's sensors the breathing and temperature
// sensors of a board that always has them.
func boardChannels(name string, worn []acquisition.Channel) []acquisition.Channel {
	carried, _ := emulate.Carries(name) // the name has been checked
	for _, c := range carried {
		if c.RateHz > 0 && (c.Kind == acquisition.Resp || c.Kind == acquisition.Temperature) {
			c.ID = len(worn)
			worn = append(worn, c)
		}
	}
	return worn
}

func channelNames(channels []acquisition.Channel) string {
	var names []string
	for _, c := range channels {
		names = append(names, c.Name)
	}
	return strings.Join(names, ", ")
}
