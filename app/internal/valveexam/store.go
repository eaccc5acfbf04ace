package valveexam

import (
	"encoding/binary"
	"math"
	"path/filepath"

	"pulsescope/acquisition"
	"pulsescope/analysis/valve"
	"pulsescope/app/internal/feed"
	"pulsescope/ui/view"
)

// storedRateHz is the highest rate at which a take is stored. With longestClipS it
// keeps one well within a message to the ward.
const storedRateHz = 4500

// take is the clip as it is stored.
func (c clip) take(site valve.Site) view.Take {
	x := c.centred()
	stride := max(1, int(math.Ceil(c.rateHz/storedRateHz)))
	if stride > 1 {
		x = decimate(x, stride)
	}
	peak := math.SmallestNonzeroFloat32
	for _, v := range x {
		peak = max(peak, math.Abs(v))
	}
	t := view.Take{Site: site, RateHz: int(math.Round(c.rateHz / float64(stride)))}
	for _, v := range x {
		t.PCM = binary.LittleEndian.AppendUint16(t.PCM, uint16(int16(math.Round(v/peak*math.MaxInt16))))
	}
	return t
}

// decimate keeps every stride-th sample, after a Hann window four strides long
// has taken out what would alias.
func decimate(x []float64, stride int) []float64 {
	window := make([]float64, 4*stride)
	for i := range window {
		window[i] = 1 - math.Cos(2*math.Pi*float64(i)/float64(len(window)))
	}
	out := make([]float64, len(x)/stride)
	for i := range out {
		for j, w := range window {
			out[i] += w * x[max(0, min(len(x)-1, i*stride+j-len(window)/2))]
		}
	}
	return out
}

// Tap returns the file, and a function that gives the start of its heart sound
// as a take once it has been read.
func Tap(file feed.File, path string, site valve.Site) (feed.File, func() view.Take) {
	var c clip
	channel := -1
	tapped := feed.Filter(file, func(b acquisition.Block) bool {
		if b.Channel.Kind == acquisition.PCG && len(b.Samples) > 0 && (channel < 0 || channel == b.Channel.ID) {
			channel = b.Channel.ID
			c.add(b)
		}
		return true
	})
	return tapped, func() view.Take {
		t := c.take(site)
		t.File = filepath.Base(path)
		return t
	}
}
