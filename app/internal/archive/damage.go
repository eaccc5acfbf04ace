package archive

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"slices"

	"pulsescope/acquisition/session"
	"pulsescope/analysis"
	"pulsescope/ui/view"
)

const (
	// tagChecksum leads a batch of results, with the CRC-32 of the rest of it.
	tagChecksum   = 100
	checksumBytes = 2 + 4
	// forgetAfterBytes bounds what is lost with a batch that numbered some words:
	// about 20 s of a live monitor's results.
	forgetAfterBytes = 16 << 10
	// verifyBytes is the largest session that is read whole on opening, in about a
	// second. A larger one's damage is found when that part is read.
	verifyBytes = 32 << 20

	damagedFile = "The file is damaged here"
)

// seal hands over the batch that has been written.
func (w *resultWriter) seal() []byte {
	if len(w.out) == 0 {
		return nil
	}
	batch := append(binary.LittleEndian.AppendUint32([]byte{tagChecksum, 4}, crc32.ChecksumIEEE(w.out)), w.out...)
	w.out, w.wordsBytes = w.out[:0], w.wordsBytes+len(w.out)
	if w.wordsBytes > forgetAfterBytes {
		w.words, w.wordsBytes = nil, 0
	}
	return batch
}

// batchReader reads the batches of results that are sound, and steps over the rest.
type batchReader struct {
	resultReader
	// checked says that the last batch had a checksum, so the next should.
	checked bool
	// losses are the times of the rows after which some were lost.
	losses []int
}

func (r *batchReader) readBatch(data []byte) {
	// A writer starts by forgetting, as does one of an earlier release that resumes.
	startsAfresh := func() bool { return bytes.HasPrefix(data, []byte{tagForget, 0, tagWord}) }
	sound := len(data) > 0 && (!r.checked && len(r.words) > 0 || startsAfresh())
	if len(data) > checksumBytes && data[0] == tagChecksum && data[1] == 4 {
		sound = binary.LittleEndian.Uint32(data[2:]) == crc32.ChecksumIEEE(data[checksumBytes:])
		r.checked, data = r.checked || sound, data[checksumBytes:]
	} else if sound {
		r.checked = false
	}
	if sound && startsAfresh() {
		r.wordsLost = false
	}
	// With checksums the words are soon forgotten, and that may be what was lost.
	// Without them they hardly ever are, so those so far still hold.
	if sound && (!r.wordsLost || !r.checked) {
		rec, words := r.record, r.words
		pulses, ecgs := len(rec.PulseBeats), len(rec.ECGBeats)
		if r.read(data) == nil {
			return
		}
		rec.PulseBeats, rec.ECGBeats, r.words, r.next, r.err = rec.PulseBeats[:pulses], rec.ECGBeats[:ecgs], words, analysis.Trend{}, nil
	}
	r.wordsLost = true
	if !slices.Contains(r.losses, r.lastS) {
		r.losses = append(r.losses, r.lastS)
	}
}

// warning says how much is lost of the numbers, if any is.
func (r *batchReader) warning() string {
	if len(r.losses) == 0 {
		return ""
	}
	lostS := 0.0
	for _, fromS := range r.losses {
		toS := r.record.LengthS
		for row := range r.record.Trends.Rows(view.Span{FromS: float64(fromS + 1), ToS: toS}) {
			toS = float64(row.TimeS - 1)
			break
		}
		lostS += max(1, toS-float64(fromS))
	}
	return fmt.Sprintf("about %s of the stored numbers and beats are damaged and left out, the first after %s; `pulsescope analyze` works them out again",
		view.Lasting(lostS), view.Lasting(float64(r.losses[0])))
}

// markDamage shows as breaks the samples that could not be read.
func markDamage(rec *view.Record, d *session.Damage) {
	for _, g := range d.Gaps {
		rec.Breaks = append(rec.Breaks, view.Break{Span: view.Span{FromS: g.FromS, ToS: g.ToS}, Reason: damagedFile})
		rec.LengthS = max(rec.LengthS, g.ToS)
	}
	slices.SortStableFunc(rec.Breaks, func(a, b view.Break) int { return cmp.Compare(a.FromS, b.FromS) })
	rec.Unfinished = rec.Unfinished || d.EndLost
	rec.Warnings = append(rec.Warnings, rec.Path+": "+d.String())
}

// LateWarning implements [view.LateWarner].
func (s *store) LateWarning() string {
	if d := s.reader.Damage(); d != nil && !s.warned {
		return s.path + ": " + d.String()
	}
	return ""
}
