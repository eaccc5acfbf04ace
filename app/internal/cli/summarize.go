package cli

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"pulsescope/app/internal/archive"
	"pulsescope/app/internal/export"
	"pulsescope/app/internal/feed"
	"pulsescope/app/internal/usage"
	"pulsescope/ui/view"
)

type summarizeFlags struct {
	files    fileFlags
	analysis analysisFlags
	study    export.Study
}

func summarizeCommand() *cobra.Command {
	var flags summarizeFlags
	cmd := &cobra.Command{
		Use:   "summarize FILE... -o OUT.csv",
		Short: "Write one row of results for each file, or for each window of each",
		Long: "Write a table of vitals, variability, rhythm burden, alarms and usable signal for many recordings.\n" +
			"A folder stands for the recordings in and under it. A file that cannot be read gets a row with the cause.",
		Example: "  pulsescope summarize study/ -o study.csv\n  pulsescope summarize night.edf --window 5m -o night.csv",
		Args:    cobra.MinimumNArgs(1),
		RunE:    flags.run,
	}
	flags.files.add(cmd)
	flags.analysis.add(cmd)
	cmd.Flags().StringVarP(&flags.study.Path, "output", "o", "", "`OUT`, the CSV file to write")
	cmd.Flags().Var((*seconds)(&flags.study.WindowS), "window", "one row for each stretch this long, such as 5m")
	cmd.Flags().BoolVar(&flags.study.Replace, "force", false, "replace OUT if it exists")
	cobra.CheckErr(cmd.MarkFlagRequired("output"))
	return cmd
}

func (f *summarizeFlags) run(cmd *cobra.Command, args []string) error {
	study := f.study
	if study.WindowS != 0 && study.WindowS < 1 {
		return usage.Errorf("--window: give a second or more")
	}
	settings, err := f.analysis.settings(cmd)
	if err != nil {
		return err
	}
	options, err := f.files.options()
	if err != nil {
		return err
	}
	for _, path := range args {
		study.Files = append(study.Files, recordingsAt(path, study.Path)...)
	}
	study.Open = func(ctx context.Context, path string) (*view.Record, error) {
		rec, err := archive.Open(ctx, path, options, settings, nil)
		if err == nil && len(rec.ECGBeats) == 0 && !feed.Analysable(rec.Channels) {
			_ = rec.Close() // it was only read
			return nil, fmt.Errorf("%s: it has no signal that can be analysed", path)
		}
		return rec, feed.WithRateHint(err)
	}
	var mu sync.Mutex
	done := 0
	study.Done = func(path string, err error) {
		mu.Lock()
		defer mu.Unlock()
		done++
		fmt.Fprintf(cmd.ErrOrStderr(), "%d of %d: %s\n", done, len(study.Files), path)
		if err != nil {
			warn(cmd, err.Error())
		}
	}
	failed, err := study.Write(cmd.Context())
	if err != nil {
		return withForceHint(err)
	}
	fmt.Fprintln(cmd.OutOrStdout(), study.Path)
	if failed > 0 {
		return fmt.Errorf("%d of %d files could not be read; their rows in %s say why", failed, len(study.Files), study.Path)
	}
	return nil
}

// recordingEndings are those of the files that a folder is taken to stand for.
var recordingEndings = strings.Fields(".hea .edf .bdf .rec .wav .flac .mp3 .ogg .csv .tsv .txt .xlsx .mat .acq .atc .pulsescope")

// recordingsAt lists a folder's recordings, but not out, nor the files that belong
// to a WFDB header. Anything else, even a folder with none, stands for itself.
func recordingsAt(path, out string) (paths []string) {
	outInfo, _ := os.Stat(out) // nil is the same as no file
	_ = filepath.WalkDir(path+string(filepath.Separator)+".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			paths = append(paths, filepath.Clean(name)) // its row will say what is wrong
			return nil
		}
		if hidden := len(entry.Name()) > 1 && entry.Name()[0] == '.'; hidden && entry.IsDir() {
			return fs.SkipDir
		} else if hidden || entry.IsDir() {
			return nil
		}
		ending := strings.ToLower(filepath.Ext(name))
		stem, _, _ := strings.Cut(entry.Name(), ".")
		_, noHeader := os.Stat(filepath.Join(filepath.Dir(name), stem+".hea"))
		info, _ := entry.Info()
		if slices.Contains(recordingEndings, ending) && (ending == ".hea" || noHeader != nil) && !os.SameFile(info, outInfo) {
			paths = append(paths, name)
		}
		return nil
	})
	if len(paths) == 0 {
		return []string{path}
	}
	return paths
}
