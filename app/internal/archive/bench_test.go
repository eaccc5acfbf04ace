package archive

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/acquisition/session"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/pulse"
	"pulsescope/app/internal/feed"
	"pulsescope/ui/view"
)

// boardSecond is one second as a monitor hands it to the recorder.
type boardSecond struct {
	blocks     []acquisition.Block
	row        analysis.Row
	pulseBeats []pulse.Beat
	ecgBeats   []ecg.Beat
}

// boardMinute is a settled minute of pulse, ECG and sound as converters give them:
// in steps of 1/4096, 1 µV and 1/32768, with noise, in blocks of 40 ms.
func boardMinute(b *testing.B) []boardSecond {
	minute, random := make([]boardSecond, 121), rand.New(rand.NewPCG(1, 1))
	countsPerUnit := map[acquisition.Kind]float64{acquisition.Pulse: 4096, acquisition.ECG: 1000, acquisition.PCG: 32768, acquisition.SpO2: 1}
	now := &minute[0]
	engine := analysis.NewEngine(adult, analysis.Listener{
		Row:       func(r analysis.Row) { now.row, now = r, &minute[r.TimeS] },
		PulseBeat: func(b pulse.Beat) { now.pulseBeats = append(now.pulseBeats, b) },
		ECGBeat:   func(b ecg.Beat) { now.ecgBeats = append(now.ecgBeats, b) },
	})
	check(b, feed.Each(b.Context(), sim.New(must(sim.Named("normal"))).Stream(120), func(whole acquisition.Block) {
		for i, v := range whole.Samples {
			whole.Samples[i] = math.Round(v*countsPerUnit[whole.Channel.Kind]+random.NormFloat64()) / countsPerUnit[whole.Channel.Kind]
		}
		for i, n := 0, max(1, len(whole.Samples)/25); i < len(whole.Samples); i += n {
			piece := whole
			piece.StartS, piece.Samples = float64(i)/whole.RateHz, whole.Samples[i:i+n]
			now.blocks = append(now.blocks, piece)
		}
		engine.Push(feed.Block(whole))
	}))
	return minute[60:120]
}

// BenchmarkDay writes 24 h, a second at a time as the recorder does, and reads it.
func BenchmarkDay(b *testing.B) {
	const dayS = 24 * 3600
	path, minute := filepath.Join(b.TempDir(), "day"+session.Extension), boardMinute(b)
	w, began := must(session.Create(path, session.Header{Origin: string(view.Boards), Start: time.Now()})), time.Now()
	d := draft{limitBytes: maxDraftBytes}
	for s := range dayS {
		second := minute[s%60]
		for _, block := range second.blocks {
			block.StartS += float64(s)
			d.block(block)
		}
		second.row.TimeS = s + 1
		d.row(&second.row)
		for _, beat := range second.pulseBeats {
			d.pulseBeat(beat)
		}
		for _, beat := range second.ecgBeats {
			d.ecgBeat(beat)
		}
		check(b, w.Write(d.take()))
	}
	check(b, w.Close())
	writing := time.Since(began)

	b.Run("Open", func(b *testing.B) {
		var rec *view.Record
		for b.Loop() {
			rec = must(Open(b.Context(), path, record.Options{}, adult, nil))
			check(b, rec.Close())
		}
		var memory runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&memory)
		runtime.KeepAlive(rec)
		b.ReportMetric(float64(memory.HeapAlloc)/1e6, "MB-in-memory")
		b.ReportMetric(float64(must(os.Stat(path)).Size())/1e6, "MB-on-disk")
		b.ReportMetric(writing.Seconds()*1000/dayS, "ms/write")
	})
	b.Run("TenSecondsOfWaves", func(b *testing.B) {
		rec := open(b, path)
		for b.Loop() {
			must(rec.Waves(b.Context(), view.Span{FromS: 3600, ToS: 3610}, rec.Channels...))
		}
	})
}
