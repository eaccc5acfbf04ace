package sound

import (
	"bufio"
	"bytes"
	"os"
	"testing"

	"pulsescope/acquisition/internal/sound/vorbis"
)

// FuzzVorbis goes behind Ogg's checksums, which turn away nearly every mutated file.
func FuzzVorbis(f *testing.F) {
	file, err := os.ReadFile("../../record/testdata/tones.ogg")
	if err != nil {
		f.Fatal(err)
	}
	source := &packets{reader: bufio.NewReaderSize(bytes.NewReader(file), longestPage)}
	var all [][]byte
	for packet, err := source.next(); err == nil; packet, err = source.next() {
		all = append(all, packet)
	}
	f.Add(all[0], all[2], all[3], all[6])
	f.Fuzz(func(t *testing.T, identification, setup, first, second []byte) {
		codec, err := vorbis.NewDecoder(identification, setup)
		if err != nil {
			return
		}
		for _, packet := range [][]byte{first, second, first} {
			block, err := codec.Decode(packet)
			if err == nil && (len(block) != codec.Channels || len(block[0]) != len(block[len(block)-1])) {
				t.Errorf("%d channels of unequal length", len(block))
			}
		}
	})
}
