// Package atc reads the ECG files of AliveCor's Kardia devices.
//
// After a signature and a version come blocks: a name of four bytes, a length,
// the content, and the sum of all those bytes. Numbers are little-endian.
package atc

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"

	"pulsescope/acquisition"
	"pulsescope/acquisition/internal/sigfile"
)

const (
	signature      = "ALIVE\x00\x00\x00"
	firstBlockAt   = 12
	blockHeadBytes = 8
	checksumBytes  = 4
	sixteenBits    = 1 // the only sample format
	nanovoltsPerMV = 1e6
)

var leads = map[string]string{"ecg ": "I", "ecg2": "II", "ecg3": "III", "ecg4": "aVR", "ecg5": "aVL", "ecg6": "aVF"}

// Matches reports whether a file that begins with head is Kardia's.
func Matches(head []byte) bool { return bytes.HasPrefix(head, []byte(signature)) }

type file struct {
	sigfile.Info
	rateHz, stepMV float64
	waves          [][]byte
}

// Open opens a file that [Matches].
func Open(path string) (sigfile.Decoder, error) {
	data, err := sigfile.ReadAll(path)
	if err != nil {
		return nil, err
	}
	var f file
	for at := firstBlockAt; at+blockHeadBytes <= len(data); {
		name := string(data[at : at+4])
		end := int(min(int64(at+blockHeadBytes)+int64(binary.LittleEndian.Uint32(data[at+4:])), int64(len(data))))
		if end+checksumBytes > len(data) {
			f.Warnf("the file is cut short in its block %q", name)
		} else if sum(data[at:end]) != binary.LittleEndian.Uint32(data[end:]) {
			if name == "fmt " {
				return nil, fmt.Errorf("byte %d: this Kardia file's format block is damaged, so its rate is unknown", at)
			}
			f.Warnf("byte %d: the checksum of block %q is wrong, so some of its values are", at, name)
		}
		if err := f.take(name, data[at+blockHeadBytes:end]); err != nil {
			return nil, fmt.Errorf("byte %d: %w", at, err)
		}
		at = end + checksumBytes
	}
	if f.rateHz == 0 || f.waves == nil {
		return nil, fmt.Errorf("byte %d: this Kardia file ends before it has given a rate and an ECG", len(data))
	}
	return f.decoder()
}

func sum(block []byte) (total uint32) {
	for _, b := range block {
		total += uint32(b)
	}
	return total
}

func (f *file) take(name string, content []byte) error {
	lead, isLead := leads[name]
	switch {
	case name == "fmt ":
		if len(content) < 5 || content[0] != sixteenBits {
			return errors.New("this Kardia file's samples are not of 16 bits, the only kind known")
		}
		f.rateHz = float64(binary.LittleEndian.Uint16(content[1:]))
		f.stepMV = float64(binary.LittleEndian.Uint16(content[3:])) / nanovoltsPerMV
	case name == "info":
		date, _, _ := bytes.Cut(content[:min(len(content), 32)], []byte{0})
		f.Start, _ = time.Parse(time.RFC3339, string(date)) // zero if it is withheld
	case isLead:
		if slices.ContainsFunc(f.Signals, func(s sigfile.Signal) bool { return s.Name == lead }) {
			return fmt.Errorf("this Kardia file has lead %s twice", lead)
		}
		f.Signals = append(f.Signals, sigfile.Signal{Name: lead, Unit: "mV", Kind: acquisition.ECG})
		f.waves = append(f.waves, content)
	}
	return nil
}

func (f *file) decoder() (sigfile.Decoder, error) {
	samples := make([][]float64, len(f.waves))
	for i, wave := range f.waves {
		if err := sigfile.CheckUnpacked(float64(len(wave) / 2 * 8 * len(f.waves))); err != nil {
			return nil, err
		}
		f.Signals[i].RateHz = f.rateHz
		samples[i] = make([]float64, len(wave)/2)
		for k := range samples[i] {
			samples[i][k] = float64(int16(binary.LittleEndian.Uint16(wave[2*k:]))) * f.stepMV
		}
	}
	return sigfile.FromMemory(f.Info, samples)
}
