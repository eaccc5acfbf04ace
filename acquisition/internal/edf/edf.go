// Package edf reads the European Data Format and its kin: EDF, EDF+ and the
// 24-bit BDF, with gaps and annotations.
package edf

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"time"

	"pulsescope/acquisition/internal/sigfile"
	"pulsescope/acquisition/internal/textfile"
)

// Matches reports whether a file that begins with head is EDF or BDF.
func Matches(head []byte) bool {
	// A text table can begin with a padded 0 too, but then its line ends.
	return bytes.HasPrefix(head, []byte("\xffBIOSEMI")) ||
		bytes.HasPrefix(head, []byte("0       ")) && !bytes.ContainsAny(head[:min(len(head), partBytes)], "\r\n")
}

type decoder struct {
	sigfile.Info
	header
	file     *os.File
	reader   *bufio.Reader
	waves    []signal
	perChunk int     // data records
	slackS   float64 // onsets this close to their due time are rounding, not gaps

	record      []byte
	held        bool // record has been read but not yet handed out
	read        int64
	firstOnsetS float64
	runS        float64 // when the current unbroken run of records began
	runRecords  int64
}

// Open opens an EDF or BDF file.
func Open(path string) (sigfile.Decoder, error) {
	file, size, err := sigfile.Open(path)
	if err != nil {
		return nil, err
	}
	d := &decoder{file: file, reader: bufio.NewReaderSize(file, 64<<10)}
	if err := d.begin(size); err != nil {
		file.Close()
		return nil, err
	}
	return d, nil
}

func (d *decoder) begin(size int64) (err error) {
	d.header, err = readHeader(d.reader)
	if err != nil {
		return err
	}
	if err := d.describe(); err != nil {
		return err
	}
	dataBytes := size - int64(partBytes*(len(d.signals)+1))
	holds := dataBytes / int64(d.recordBytes)
	samples := d.recordBytes / d.sampleBytes
	if d.records <= 0 {
		d.records = holds
	}
	if err := sigfile.CheckLength(float64(d.records)*d.recordS, float64(d.records)*float64(samples)); err != nil && d.waves != nil {
		return fmt.Errorf("byte 236: %w", err)
	}
	switch {
	case holds < d.records:
		d.Warnf("the file is cut short: it holds %d of its %d data records", holds, d.records)
		d.records = holds
	case holds > d.records:
		d.Warnf("the header counts %d data records; the %d after them are left out", d.records, holds-d.records)
	case dataBytes%int64(d.recordBytes) != 0:
		d.Warnf("the file is cut short inside a data record, and was read up to the last whole one")
	}
	d.perChunk = 1
	if d.waves != nil {
		d.perChunk = sigfile.ChunkFrames(1/d.recordS, samples)
	}
	d.record = make([]byte, d.recordBytes)

	// The first record holds the fraction of a second of the start time.
	if err := d.hold(); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if !d.start.IsZero() {
		d.Start = d.start.Add(time.Duration(d.firstOnsetS * float64(time.Second)))
	}
	return nil
}

func (d *decoder) describe() error {
	d.slackS = math.Inf(1)
	if d.discontinuous && !slices.ContainsFunc(d.signals, func(s signal) bool { return s.annotations && s.samples > 0 }) {
		d.Warnf("the file is marked as having gaps but holds no times, so it is read as unbroken")
		d.discontinuous = false
	}
	for i, s := range d.signals {
		if s.annotations {
			continue
		}
		if s.samples == 0 {
			d.Warnf("signal %q has no samples and is left out", s.name)
			continue
		}
		rateHz := float64(s.samples) / d.recordS
		if err := sigfile.CheckRate(rateHz); err != nil {
			return fmt.Errorf("signal %d has %d samples in %g s: %w", i+1, s.samples, d.recordS, err)
		}
		if s.uncalibrated {
			d.Warnf("signal %q has an empty range, so its values are left as stored", s.name)
			s.unit = ""
		}
		d.waves = append(d.waves, s)
		d.Signals = append(d.Signals, sigfile.Signal{Name: s.name, Unit: s.unit, RateHz: rateHz})
		d.slackS = min(d.slackS, 0.4/rateHz)
	}
	return nil
}

// hold reads the next data record, unless one is waiting, and places it in time.
func (d *decoder) hold() error {
	if d.held {
		return nil
	}
	if d.read == d.records {
		return io.EOF
	}
	_, err := io.ReadFull(d.reader, d.record)
	if err == nil {
		err = d.place()
	}
	d.read++
	if err != nil {
		return fmt.Errorf("data record %d: %w", d.read, err)
	}
	d.held = true
	return nil
}

func (d *decoder) dueS() float64 { return d.runS + float64(d.runRecords)*d.recordS }

func (d *decoder) place() error {
	onsetS, found := d.readAnnotations()
	switch lateS := onsetS - d.dueS(); {
	case len(d.Annotations) > sigfile.MaxAnnotations:
		return fmt.Errorf("over the limit of %d annotations", sigfile.MaxAnnotations)
	case !d.discontinuous || d.waves == nil:
	case !found:
		return errors.New("it has no onset, which a file with gaps needs")
	case lateS < -d.slackS:
		return fmt.Errorf("it starts at %g s, before the last one ends at %g s", onsetS, d.dueS())
	case lateS > d.slackS:
		d.runS, d.runRecords = onsetS, 0
		return sigfile.CheckLength(onsetS, 0)
	}
	return nil
}

// readAnnotations reads the record's lists of "+onset[\x15duration]\x14text\x14...\x00".
// The first of them gives the record's own onset.
func (d *decoder) readAnnotations() (recordOnsetS float64, found bool) {
	for _, s := range d.signals {
		if !s.annotations {
			continue
		}
		lists := bytes.TrimRight(d.record[s.at:][:s.samples*d.sampleBytes], "\x00") // mostly padding
		for list := range bytes.FieldsFuncSeq(lists, func(r rune) bool { return r == 0 }) {
			stamp, texts, _ := bytes.Cut(list, []byte{0x14})
			onset, duration, _ := bytes.Cut(stamp, []byte{0x15})
			onsetS, ok := seconds(onset)
			if !ok {
				d.Warnf("annotations without a readable onset are left out")
				continue
			}
			if !found && d.read == 0 && (len(texts) == 0 || texts[0] == 0x14) {
				d.firstOnsetS = onsetS
			}
			onsetS -= d.firstOnsetS
			if !found {
				recordOnsetS, found = onsetS, true
			}
			durationS, _ := seconds(duration)
			for text := range bytes.SplitSeq(texts, []byte{0x14}) {
				if len(text) > 0 && len(d.Annotations) <= sigfile.MaxAnnotations {
					d.Annotations = append(d.Annotations, sigfile.Annotation{OnsetS: onsetS, DurationS: durationS, Text: textfile.Decode(text)})
				}
			}
		}
	}
	return recordOnsetS, found
}

func seconds(text []byte) (float64, bool) {
	v, err := strconv.ParseFloat(string(text), 64)
	if err != nil || !(math.Abs(v) < 1e12) {
		return 0, false
	}
	return v, true
}

func (d *decoder) Next() (sigfile.Chunk, error) {
	if err := d.hold(); err != nil {
		return sigfile.Chunk{}, err
	}
	chunk := sigfile.Chunk{StartS: d.dueS(), Samples: make([][]float64, len(d.waves))}
	for i, s := range d.waves {
		chunk.Samples[i] = make([]float64, 0, s.samples*d.perChunk)
	}
	for n := 1; ; n++ {
		for i, s := range d.waves {
			chunk.Samples[i] = d.appendSamples(chunk.Samples[i], s)
		}
		d.held = false
		d.runRecords++
		if n == d.perChunk || d.read == d.records {
			return chunk, nil
		}
		if err := d.hold(); err != nil || d.runRecords == 0 {
			return chunk, err
		}
	}
}

func (d *decoder) appendSamples(dst []float64, s signal) []float64 {
	size, stored := d.sampleBytes, d.record[s.at:][:s.samples*d.sampleBytes]
	dst = slices.Grow(dst, s.samples)[:len(dst)+s.samples]
	added := dst[len(dst)-s.samples:]
	for i := range added {
		v := int32(stored[i*size]) | int32(int8(stored[i*size+1]))<<8
		if size == 3 {
			v = v&0xffff | int32(int8(stored[i*size+2]))<<16
		}
		added[i] = float64(v)*s.scale + s.zero
		if float64(v) == s.missing {
			added[i] = math.NaN()
		}
	}
	return dst
}

func (d *decoder) Progress() float64 { return float64(d.read) / float64(max(1, d.records)) }

func (d *decoder) Close() error { return d.file.Close() }
