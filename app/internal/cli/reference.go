package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"pulsescope/app/internal/output"
	"pulsescope/app/internal/release"
)

// referencePages are the pages that are made from the code, by their names.
var referencePages = map[string]func(w io.Writer, root *cobra.Command){
	"man":      writeManualPage,
	"flags":    writeFlagsPage,
	"settings": func(w io.Writer, _ *cobra.Command) { output.SettingsPage(w) },
	"vitals":   func(w io.Writer, _ *cobra.Command) { output.VitalsPage(w) },
	"alarms":   func(w io.Writer, _ *cobra.Command) { output.AlarmsPage(w) },
}

func referenceCommand() *cobra.Command {
	return &cobra.Command{
		Use: "reference PAGE", Short: "Write a page of the manual", Hidden: true,
		Example:   "  pulsescope reference flags",
		ValidArgs: []string{"man", "flags", "settings", "vitals", "alarms"},
		Args:      cobra.MatchAll(cobra.ExactArgs(1), cobra.OnlyValidArgs),
		Run:       func(cmd *cobra.Command, args []string) { referencePages[args[0]](cmd.OutOrStdout(), cmd.Root()) },
	}
}

// eachCommand visits a command and those under it, but for cobra's own.
func eachCommand(cmd *cobra.Command, visit func(*cobra.Command)) {
	visit(cmd)
	for _, sub := range cmd.Commands() {
		if sub.IsAvailableCommand() && sub.Name() != "completion" {
			eachCommand(sub, visit)
		}
	}
}

// eachFlag gives a command's own flags, as they are typed and what they do.
func eachFlag(cmd *cobra.Command, visit func(typed, does string)) {
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		if f.Hidden || f.Name == "help" || f.Name == "version" {
			return
		}
		value, does := pflag.UnquoteUsage(f)
		typed := strings.TrimSpace("--" + f.Name + " " + value)
		if f.Shorthand != "" {
			typed = "-" + f.Shorthand + ", " + typed
		}
		if !strings.Contains("|0|0s|false|[]||", "|"+f.DefValue+"|") {
			does += " (default " + f.DefValue + ")"
		}
		visit(typed, does)
	})
}

func usageLine(cmd *cobra.Command) string { return strings.TrimSuffix(cmd.UseLine(), " [flags]") }

func writeFlagsPage(w io.Writer, root *cobra.Command) {
	output.PageHead(w, "Commands and flags")
	eachCommand(root, func(cmd *cobra.Command) {
		fmt.Fprintf(w, "\n## `%s`\n\n%s.\n", usageLine(cmd), cmd.Short)
		head := "\n| Flag | Does |\n|---|---|\n"
		eachFlag(cmd, func(typed, does string) {
			fmt.Fprint(w, head)
			output.TableRow(w, "`"+typed+"`", does)
			head = ""
		})
	})
}

func writeManualPage(w io.Writer, root *cobra.Command) {
	roff := func(text string) string {
		return `\&` + strings.NewReplacer(`\`, `\e`, "-", `\-`, "\n", " ").Replace(text)
	}
	fmt.Fprintf(w, ".TH PULSESCOPE 1 \"\" %q\n.SH NAME\npulsescope \\- bedside monitor for USB-serial sensor boards\n", release.Name)
	fmt.Fprintf(w, ".SH DESCRIPTION\n%s\n.SH COMMANDS\n", roff(root.Long))
	eachCommand(root, func(cmd *cobra.Command) {
		fmt.Fprintf(w, ".SS \"%s\"\n%s.\n", roff(usageLine(cmd)), roff(cmd.Short))
		eachFlag(cmd, func(typed, does string) { fmt.Fprintf(w, ".TP\n.B %s\n%s\n", roff(typed), roff(does)) })
	})
	fmt.Fprint(w, ".SH EXIT STATUS\n0 on success, 1 on bad input, 2 on bad usage.\n.SH SEE ALSO\n/usr/share/doc/pulsescope/README.md\n")
}
