package cli

import (
	"encoding/binary"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
)

var (
	peerPython = flag.String("python", "", "a Python that has NeuroKit2, for BenchmarkBesideNeuroKit2")
	builtPath  = flag.String("program", "", "the built program, for BenchmarkBesideNeuroKit2")
)

// peerScript reads a CSV file and makes one call. It prints the CPU time of each.
const peerScript = `
import sys, time, pandas, neurokit2 as nk
path, rate, kind = sys.argv[1], int(sys.argv[2]), sys.argv[3]
began = time.process_time()
signal = pandas.read_csv(path).iloc[:, -1].to_numpy()
read = time.process_time()
if kind == "pulse":
    nk.ppg_process(signal, sampling_rate=rate)
else:
    nk.ecg_peaks(nk.ecg_clean(signal, sampling_rate=rate), sampling_rate=rate)
print(read - began, time.process_time() - read)
`

// anHourOf joins real recordings into an hour of one signal, in each format.
func anHourOf(b *testing.B, dataset string, kind acquisition.Kind, name string) (paths map[string]string, rateHz float64) {
	headers, _ := filepath.Glob("../../../../shared/corpus/" + dataset + "/*.hea")
	if len(headers) == 0 {
		b.Skip("no recordings in ../shared/corpus")
	}
	var samples []float64
	for i := 0; rateHz == 0 || len(samples) < int(3600*rateHz); i++ {
		r, err := record.Open(headers[i%len(headers)], record.Options{})
		if err != nil {
			b.Fatal(err)
		}
		id := slices.IndexFunc(r.Channels(), func(c acquisition.Channel) bool { return c.Kind == kind })
		for block, err := r.Read(); err == nil; block, err = r.Read() {
			if block.Channel.ID == id {
				samples, rateHz = append(samples, block.Samples...), block.RateHz
			}
		}
		_ = r.Close() // it was only read
	}
	csv, dat := []byte("time_s,"+name+"\n"), []byte{}
	for i, v := range samples[:int(3600*rateHz)] {
		csv, dat = fmt.Appendf(csv, "%.4f,%.3f\n", float64(i)/rateHz, v), binary.LittleEndian.AppendUint16(dat, uint16(int16(1000*v)))
	}
	dir := b.TempDir()
	header := fmt.Appendf(nil, "hour 1 %g %d\nhour.dat 16 1000/mV 16 0 0 0 0 %s\n", rateHz, len(dat)/2, name)
	for file, data := range map[string][]byte{"hour.csv": csv, "hour.dat": dat, "hour.hea": header} {
		if err := os.WriteFile(filepath.Join(dir, file), data, 0o600); err != nil {
			b.Fatal(err)
		}
	}
	paths = map[string]string{"csv": filepath.Join(dir, "hour.csv"), "wfdb": filepath.Join(dir, "hour.hea"), "edf": filepath.Join(dir, "hour.edf")}
	if out, err := exec.Command(*builtPath, "export", paths["wfdb"], "--format", "edf", "-o", paths["edf"]).CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, out)
	}
	return paths, rateHz
}

// cpuS is the CPU time of a whole process, start-up included.
func cpuS(b *testing.B, out io.Writer, name string, args ...string) float64 {
	cmd := exec.Command(name, args...)
	cmd.Stdout, cmd.Env = out, append(os.Environ(), "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1")
	if err := cmd.Run(); err != nil {
		b.Fatal(name, ": ", err)
	}
	return (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
}

// timeRound runs NeuroKit2 once between runs of the program, so that a change in the
// machine's speed hits both, and adds the CPU times to those of earlier rounds.
func timeRound(b *testing.B, timesS map[string][]float64, paths map[string]string, peerArgs ...string) {
	note := func(name string, s float64) { timesS[name] = append(timesS[name], s) }
	timeOwn := func() {
		for format, path := range paths {
			note(format, cpuS(b, io.Discard, *builtPath, "analyze", path, "--json"))
		}
	}
	timeOwn()
	var said strings.Builder
	note("peer-process", cpuS(b, &said, *peerPython, append([]string{"-W", "ignore", "-c", peerScript, paths["csv"]}, peerArgs...)...))
	var readS, callS float64
	if _, err := fmt.Sscan(said.String(), &readS, &callS); err != nil {
		b.Fatalf("%v in %q", err, said.String())
	}
	note("peer-call", callS)
	note("peer-read-and-call", readS+callS)
	timeOwn()
}

// BenchmarkBesideNeuroKit2 times `analyze` on an hour as a whole process, and
// NeuroKit2 on the same samples: its one call alone, that with reading the CSV file,
// and its whole process. Each ratio is of medians, NeuroKit2's over ours.
func BenchmarkBesideNeuroKit2(b *testing.B) {
	const rounds = 5
	if *peerPython == "" || *builtPath == "" {
		b.Skip("run by make bench-peer")
	}
	for _, c := range []struct {
		dataset, name string
		kind          acquisition.Kind
	}{{"bidmc", "PLETH", acquisition.Pulse}, {"mitdb", "MLII", acquisition.ECG}} {
		b.Run(string(c.kind), func(b *testing.B) {
			paths, rateHz := anHourOf(b, c.dataset, c.kind, c.name)
			timesS, medianS := map[string][]float64{}, map[string]float64{}
			for b.Loop() {
				for range rounds {
					timeRound(b, timesS, paths, fmt.Sprint(rateHz), string(c.kind))
				}
			}
			for name, all := range timesS {
				slices.Sort(all)
				medianS[name] = (all[(len(all)-1)/2] + all[len(all)/2]) / 2
				b.ReportMetric(medianS[name], name+"-s")
			}
			for format := range paths {
				b.ReportMetric(medianS["peer-call"]/medianS[format], format+"-call-ratio")
				b.ReportMetric(medianS["peer-process"]/medianS[format], format+"-process-ratio")
			}
			b.ReportMetric(medianS["peer-read-and-call"]/medianS["csv"], "csv-read-and-call-ratio")
		})
	}
}
