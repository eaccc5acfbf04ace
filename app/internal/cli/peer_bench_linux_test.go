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
	"strconv"
	"strings"
	"testing"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
)

var (
	peerPython = flag.String("python", "", "a Python that has NeuroKit2, for BenchmarkBesideNeuroKit2")
	builtPath  = flag.String("program", "", "the built program, for BenchmarkBesideNeuroKit2")
)

// peerScript reads a CSV file and makes one call. It prints the CPU time of that call alone.
const peerScript = `
import sys, time, pandas, neurokit2 as nk
path, rate, kind = sys.argv[1], int(sys.argv[2]), sys.argv[3]
signal = pandas.read_csv(path).iloc[:, -1].to_numpy()
began = time.process_time()
if kind == "pulse":
    nk.ppg_process(signal, sampling_rate=rate)
else:
    nk.ecg_peaks(nk.ecg_clean(signal, sampling_rate=rate), sampling_rate=rate)
print(time.process_time() - began)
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

func medianOf(runs int, measure func() float64) float64 {
	values := make([]float64, runs)
	for i := range values {
		values[i] = measure()
	}
	slices.Sort(values)
	return values[runs/2]
}

// BenchmarkBesideNeuroKit2 times `analyze` on an hour as a whole process, and
// NeuroKit2 on the same samples: its whole process, and its one call alone.
func BenchmarkBesideNeuroKit2(b *testing.B) {
	if *peerPython == "" || *builtPath == "" {
		b.Skip("run by make bench-peer")
	}
	for _, c := range []struct {
		dataset, name string
		kind          acquisition.Kind
	}{{"bidmc", "PLETH", acquisition.Pulse}, {"mitdb", "MLII", acquisition.ECG}} {
		b.Run(string(c.kind), func(b *testing.B) {
			paths, rateHz := anHourOf(b, c.dataset, c.kind, c.name)
			for b.Loop() {
				var callsS []float64
				processS := medianOf(3, func() float64 {
					var said strings.Builder
					wholeS := cpuS(b, &said, *peerPython, "-W", "ignore", "-c", peerScript, paths["csv"], fmt.Sprint(rateHz), string(c.kind))
					callS, _ := strconv.ParseFloat(strings.TrimSpace(said.String()), 64)
					callsS = append(callsS, callS)
					return wholeS
				})
				slices.Sort(callsS)
				b.ReportMetric(processS, "peer-process-s")
				b.ReportMetric(callsS[1], "peer-call-s")
				for format, path := range paths {
					ownS := medianOf(7, func() float64 { return cpuS(b, io.Discard, *builtPath, "analyze", path, "--json") })
					b.ReportMetric(ownS, format+"-s")
					b.ReportMetric(processS/ownS, format+"-process-ratio")
					b.ReportMetric(callsS[1]/ownS, format+"-call-ratio")
				}
			}
		})
	}
}
