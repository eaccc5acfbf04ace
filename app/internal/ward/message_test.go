package ward

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"pulsescope/acquisition"
)

func sampleMessage() samples {
	m := samples{header: header{origin: origin{format, "m", "s"}, Seq: 7}}
	for i, values := range [][]float64{{0, -32767, 512}, {98000, 0.5, math.Inf(1)}, {0.1, 1e300}, nil} {
		c := acquisition.Channel{ID: i % 2, Name: "PLETH", Kind: acquisition.Pulse, RateHz: 100, Polarity: acquisition.Inverted, Clock: 2}
		m.blocks = append(m.blocks, acquisition.Block{Channel: c, StartS: 0.1 * float64(i), RateHz: 100.3, Samples: values, Fault: []acquisition.Fault{"", "dropped"}[i/2]})
	}
	return m
}

func TestSamplesTravelWithoutLoss(t *testing.T) {
	want := sampleMessage()
	if got := must(decodeSamples(must(want.encode()))); !reflect.DeepEqual(got.blocks, want.blocks) || got.Seq != 7 {
		t.Errorf("got %+v", got)
	}
	want.blocks[0].Samples[1] = math.NaN()
	if got := must(decodeSamples(must(want.encode()))); !math.IsNaN(got.blocks[0].Samples[1]) {
		t.Errorf("a missing sample came as %v", got.blocks[0].Samples[1])
	}
}

func FuzzDecodeSamples(f *testing.F) {
	whole := must(sampleMessage().encode())
	for cut := range whole {
		f.Add(whole[:len(whole)-cut])
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := decodeSamples(data)
		if err != nil {
			return
		}
		for _, b := range m.blocks {
			if 2*len(b.Samples) > len(data) || math.IsNaN(b.EndS()) || math.IsInf(b.EndS(), 0) {
				t.Errorf("accepted %d samples up to %v s from %d bytes", len(b.Samples), b.EndS(), len(data))
			}
		}
	})
}

func TestALongBreakIsRememberedInLittleMemory(t *testing.T) {
	box := outbox{limit: heldBytes}
	box.reset(true)
	box.begin(&stay{id: "s"}, []byte("{}"))
	const batches = 4 * 3600
	second := make([]float64, 1000)
	for i := range batches {
		box.addBlock(acquisition.Block{StartS: float64(i), RateHz: 1000, Samples: second})
		box.locked(box.sealLocked) // as if the sender were stuck
	}
	all := slices.Concat(box.missed, box.flying, box.waiting)
	nextS := 0.0
	for _, p := range all {
		if p.spans[0][0] != nextS {
			t.Fatalf("a batch starts at %v s, want %v", p.spans[0][0], nextS)
		}
		nextS = p.spans[0][1] + 1
	}
	if nextS != batches || box.held > heldBytes || len(all) > batches/20 {
		t.Errorf("%d batches up to %v s hold %d bytes", len(all), nextS, box.held)
	}
}
