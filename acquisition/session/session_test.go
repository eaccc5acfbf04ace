package session

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"pulsescope/acquisition"
)

var pleth = acquisition.Channel{Name: "PLETH", Kind: acquisition.Pulse, RateHz: 100}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func sameBits(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }

func sameBlock(a, b acquisition.Block) bool {
	return a.Channel == b.Channel && a.Fault == b.Fault && sameBits(a.StartS, b.StartS) && sameBits(a.RateHz, b.RateHz) &&
		slices.EqualFunc(a.Samples, b.Samples, sameBits)
}

// second is a batch of noise from startS.
func second(startS int) Batch {
	random, samples := rand.New(rand.NewPCG(1, uint64(startS))), make([]float64, 100)
	for i := range samples {
		samples[i] = random.Float64()
	}
	return Batch{Chunks: []Chunk{{Blocks: []acquisition.Block{{Channel: pleth, StartS: float64(startS), RateHz: 100, Samples: samples}}}}}
}

func written(t *testing.T, seconds int) (string, *Writer) {
	path := filepath.Join(t.TempDir(), "bed #1 100% ü"+Extension)
	w := must(Create(path, Header{Origin: "boards", Start: time.Unix(1e9, 0)}))
	t.Cleanup(func() { w.Close() })
	for s := range seconds {
		check(t, w.Write(second(s)))
	}
	return path, w
}

// wholeSeconds counts a session's chunks, and checks that they are those of second.
func wholeSeconds(t *testing.T, path string) (n int) {
	t.Helper()
	r := must(Open(path))
	defer r.Close()
	for c, err := range r.Chunks(0) {
		check(t, err)
		if c.Seq != int64(n+1) || !slices.EqualFunc(c.Blocks, second(n).Chunks[0].Blocks, sameBlock) {
			t.Fatalf("chunk %d is not second %d", c.Seq, n)
		}
		n++
	}
	return n
}

func TestEveryBitOfAnyBlockComesBack(t *testing.T) {
	sample := rapid.OneOf(rapid.Float64(), rapid.Map(rapid.Uint64(), math.Float64frombits),
		rapid.Map(rapid.IntRange(-512, 512), func(n int) float64 { return float64(n)*0.0049 + 1.65 }),
		rapid.SampledFrom([]float64{math.NaN(), math.Inf(1), math.Inf(-1), math.Copysign(0, -1), math.MaxFloat64, -math.MaxFloat64}))
	block := rapid.Custom(func(t *rapid.T) acquisition.Block {
		c := acquisition.Channel{
			ID: rapid.IntRange(-1, 2).Draw(t, "id"), Name: rapid.SampledFrom([]string{"", "II", "脈'); --"}).Draw(t, "name"),
			Kind: acquisition.ECG, RateHz: 250, Unit: "µV", Polarity: acquisition.Inverted, Sensor: "s", Clock: 3,
		}
		return acquisition.Block{
			Channel: c, StartS: rapid.Float64Range(0, 1e7).Draw(t, "start"), RateHz: rapid.Float64Range(0.01, 1e5).Draw(t, "rate"),
			Samples: rapid.SliceOfN(sample, 0, 40).Draw(t, "samples"),
			Fault:   rapid.SampledFrom([]acquisition.Fault{acquisition.NoFault, acquisition.BoardLost}).Draw(t, "fault"),
		}
	})
	var p packer
	var u unpacker
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.SliceOfN(block, 0, 12).Draw(t, "blocks")
		got, err := u.unpack(p.pack(want), nil)
		if err != nil || !slices.EqualFunc(got, want, sameBlock) {
			t.Fatalf("got %v, %v", got, err)
		}
	})
}

func TestAChannelKeepsEveryField(t *testing.T) {
	if n := reflect.TypeFor[acquisition.Channel]().NumField(); n != 8 {
		t.Errorf("a channel has %d fields, and appendChannel stores 8", n)
	}
}

func TestConverterSamplesTakeAboutTheirOwnBits(t *testing.T) {
	for name, scale := range map[string]func(count float64) float64{
		"counts":  func(n float64) float64 { return n },
		"16 bits": func(n float64) float64 { return n / 32768 },
		"gain":    func(n float64) float64 { return (n - 1024) / 200 },
		"offset":  func(n float64) float64 { return n*0.0223517 + 3.3 },
	} {
		random, samples := rand.New(rand.NewPCG(1, 2)), make([]float64, 500)
		for i := range samples {
			samples[i] = scale(math.Round(900 + 400*math.Sin(float64(i)/40) + 4*random.NormFloat64()))
		}
		packed := new(packer).pack([]acquisition.Block{{Channel: pleth, RateHz: 500, Samples: samples}})
		if each := float64(len(packed)) / 500; each > 1.8 {
			t.Errorf("%s: %.2f bytes a sample", name, each)
		}
	}
}

func TestSinglePrecisionTakesNoMoreThanItDidOnTheWire(t *testing.T) {
	want := second(1).Chunks[0].Blocks
	want[0].Samples = make([]float64, 4000)
	for i := range want[0].Samples {
		want[0].Samples[i] = float64(float32(math.Sin(float64(i))))
	}
	packed := new(packer).pack(want)
	if got, err := new(unpacker).unpack(packed, nil); err != nil || !slices.EqualFunc(got, want, sameBlock) || len(packed) > 4*4000 {
		t.Errorf("%d bytes, %v", len(packed), err)
	}
}

func TestDamagedChunkIsAnErrorOrUnchanged(t *testing.T) {
	want := second(3).Chunks[0].Blocks
	packed := new(packer).pack(want)
	var u unpacker
	for i := range packed {
		flipped := bytes.Clone(packed)
		flipped[i] ^= 1 << (i % 8)
		for _, data := range [][]byte{flipped, packed[:i]} {
			if got, err := u.unpack(data, nil); err == nil && !slices.EqualFunc(got, want, sameBlock) {
				t.Fatalf("damage at byte %d gave other samples", i)
			}
		}
	}
}

func TestAReaderFollowsTheWriter(t *testing.T) {
	path, w := written(t, 40)
	r := must(Open(path))
	defer r.Close()
	next := second(40)
	next.Chunks[0].Settings, next.Results = json.RawMessage(`{"a":1}`), []byte{7}
	check(t, w.Write(next))
	check(t, AddEntry(path, Entry{3, EventKind, json.RawMessage(`{"text":"'); DROP TABLE chunks"}`)}))
	check(t, w.Write(second(41)))

	var seqs []int64
	for c, err := range r.Chunks(39) {
		check(t, err)
		seqs = append(seqs, c.Seq)
	}
	for c, err := range r.Span(4.5, 6, nil) {
		check(t, err)
		seqs = append(seqs, c.Seq)
	}
	if !slices.Equal(seqs, []int64{40, 41, 42, 5, 6}) {
		t.Errorf("chunks %v", seqs)
	}
	if s, e := must(r.Settings()), must(r.Entries(EventKind)); len(s) != 1 || s[0].TimeS != 40 || len(e) != 1 || e[0].TimeS != 3 {
		t.Errorf("settings %v, entries %v", s, e)
	}
	if err := Recover(path); !errors.Is(err, ErrInUse) {
		t.Errorf("recovering a running session: %v", err)
	}
	check(t, w.Close())
	if files := must(os.ReadDir(filepath.Dir(path))); len(files) != 1 || wholeSeconds(t, path) != 42 {
		t.Errorf("after closing: %v", files)
	}
}

func TestOnlyTheOwnerCanReadAndNothingIsOverwritten(t *testing.T) {
	path, _ := written(t, 2)
	for _, f := range must(os.ReadDir(filepath.Dir(path))) {
		if mode := must(f.Info()).Mode(); mode&0o077 != 0 && runtime.GOOS != "windows" {
			t.Errorf("%s has mode %v", f.Name(), mode)
		}
	}
	if _, err := Create(path, Header{}); !errors.Is(err, fs.ErrExist) || wholeSeconds(t, path) != 2 {
		t.Errorf("creating it again: %v", err)
	}
}

// A power cut can end the log at any byte.
func TestLogCutShortReadsUpToItsLastWholeWrite(t *testing.T) {
	path, _ := written(t, 6)
	file, log := must(os.ReadFile(path)), must(os.ReadFile(path+"-wal"))
	kept := 0
	for step := range 21 {
		cut := filepath.Join(t.TempDir(), "cut"+Extension)
		check(t, errors.Join(os.WriteFile(cut, file, 0o600), os.WriteFile(cut+"-wal", log[:len(log)*step/20], 0o600)))
		n := wholeSeconds(t, cut)
		check(t, Recover(cut))
		if n < kept || LeftOpen(cut) || wholeSeconds(t, cut) != n {
			t.Fatalf("%d twentieths of the log hold %d s, and less held %d", step, n, kept)
		}
		kept = n
	}
	if kept != 6 {
		t.Errorf("the whole log holds %d s", kept)
	}
}

func TestAWriteThatFindsNoRoomCanBeTriedAgain(t *testing.T) {
	path, w := written(t, 0)
	must(w.db.Exec("PRAGMA max_page_count = 16"))
	n, err := -1, error(nil)
	for err == nil && n < 1000 {
		n++
		err = w.Write(second(n))
	}
	if !errors.Is(err, ErrDiskFull) || wholeSeconds(t, path) != n {
		t.Fatalf("after %d s: %v", n, err)
	}
	must(w.db.Exec("PRAGMA max_page_count = 1000"))
	check(t, w.Write(second(n)))
	if wholeSeconds(t, path) != n+1 {
		t.Error("the second try is missing")
	}
}

func TestFilesThatAreRefused(t *testing.T) {
	path, w := written(t, 50)
	check(t, w.Close())
	whole := must(os.ReadFile(path))
	newer, foreign := bytes.Clone(whole), bytes.ReplaceAll(whole, []byte("chunks"), []byte("others"))
	newer[63], foreign[71] = format+1, 0
	for says, content := range map[string][]byte{
		"format 2": newer, "cut short": whole[:5000], "not a session": foreign, "not a session file": []byte("1,2\n3,4\n"),
	} {
		path := filepath.Join(t.TempDir(), "x")
		check(t, os.WriteFile(path, content, 0o600))
		_, opening := Open(path)
		_, appending := Append(path)
		for _, err := range []error{opening, appending, Recover(path), AddEntry(path, Entry{})} {
			if err == nil || !strings.Contains(err.Error(), says) || !strings.Contains(err.Error(), path) {
				t.Errorf("got %v, want %q", err, says)
			}
		}
		if !bytes.Equal(must(os.ReadFile(path)), content) {
			t.Errorf("%s: the file was changed", says)
		}
	}
}
