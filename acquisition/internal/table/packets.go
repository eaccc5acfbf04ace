package table

import (
	"math"
	"slices"
	"strings"

	"pulsescope/acquisition/internal/sigfile"
)

const (
	// Packets are told from the first rows, if there are enough.
	fewestPacketRows, mostPacketRows = 20, 1000
	// A packet's column changes at least this many times as much from row to row
	// as the wave does from sample to sample. Two samples to a row would give 2, and
	// separate signals give 1 or less.
	leastPacketRatio = 1.5
)

// packet lists the columns, as indexes of decoder.sources, that hold one signal's
// samples in a row. Most signals have one.
type packet []int

// stem is a column's name without its number: "ecg" for ecg_3 or ecg[3].
func stem(name string) string { return strings.TrimRight(name, "0123456789[]()_-.# ") }

// findPackets joins the columns that hold consecutive samples of one wave. The
// names only say which may: leads V1 to V6 are numbered too.
func (d *decoder) findPackets() {
	var rows [][]float64
	packetAt := map[int]packet{} // by each of its members
	for _, alike := range d.namedAlike() {
		if rows == nil {
			rows = d.firstRows()
		}
		p := alike.trimmed(rows)
		if !p.runsOn(rows) {
			continue
		}
		for _, i := range p {
			packetAt[i] = p
		}
	}
	d.Signals = nil
	for i, s := range d.sources {
		p := packetAt[i]
		switch {
		case p == nil:
			p = packet{i}
		case p[0] != i:
			continue
		default:
			s.Name = stem(s.Name)
			d.Warnf("%d columns from column %d on are read as consecutive samples of one wave", len(p), s.Column)
		}
		d.Signals, d.packets = append(d.Signals, s), append(d.packets, p)
	}
}

// namedAlike groups the columns whose names differ only in their numbers. One with
// no name belongs to the column before it.
func (d *decoder) namedAlike() (groups []packet) {
	var stems []string
	name := ""
	for i, s := range d.sources {
		if s.Name != "" {
			name = stem(s.Name)
		}
		if d.Columns[s.Column-1].stride > 1 {
			continue
		}
		k := slices.Index(stems, name)
		if k < 0 {
			k, stems, groups = len(stems), append(stems, name), append(groups, nil)
		}
		groups[k] = append(groups[k], i)
	}
	return slices.DeleteFunc(groups, func(p packet) bool { return len(p) < 2 })
}

// firstRows has a value for each source, and leaves the rows to be read again.
func (d *decoder) firstRows() [][]float64 {
	rows := make([][]float64, min(len(d.waiting), mostPacketRows))
	var cells []string
	for n := range rows {
		cells = d.split(cells[:0], d.waiting[n].text)
		rows[n] = slices.Repeat([]float64{math.NaN()}, len(d.sources))
		for i, s := range d.sources {
			if s.Column <= len(cells) {
				rows[n][i], _ = d.read(&d.Columns[s.Column-1], cells[s.Column-1])
			}
		}
	}
	return rows
}

// meanStep is the mean distance from one source to another, so many rows on. It is
// NaN if too few rows have both.
func meanStep(rows [][]float64, from, to, rowsOn int) float64 {
	var sum, count float64
	for n := rowsOn; n < len(rows); n++ {
		if step := math.Abs(rows[n][to] - rows[n-rowsOn][from]); !math.IsNaN(step) {
			sum, count = sum+step, count+1
		}
	}
	if count < fewestPacketRows {
		return math.NaN()
	}
	return sum / count
}

// trimmed leaves out the columns at either end that are no nearer to their
// neighbour than to their own next row, such as a battery's level.
func (p packet) trimmed(rows [][]float64) packet {
	joined := func(a, b int) bool {
		return meanStep(rows, a, b, 0) < min(meanStep(rows, a, a, 1), meanStep(rows, b, b, 1))
	}
	for len(p) > 1 && !joined(p[0], p[1]) {
		p = p[1:]
	}
	for len(p) > 1 && !joined(p[len(p)-2], p[len(p)-1]) {
		p = p[:len(p)-1]
	}
	return p
}

// runsOn reports whether the values go on smoothly along each row, and from its end
// into the next. Several sensors on one wave do the first but not the second.
func (p packet) runsOn(rows [][]float64) bool {
	if len(p) < 2 {
		return false
	}
	var along, down float64
	for k := 1; k < len(p); k++ {
		along += meanStep(rows, p[k-1], p[k], 0) / float64(len(p)-1)
		down += meanStep(rows, p[k], p[k], 1) / float64(len(p)-1)
	}
	return down > leastPacketRatio*max(along, meanStep(rows, p[len(p)-1], p[0], 1))
}

// samplesPerRow is that of the fastest signal.
func (d *decoder) samplesPerRow() float64 {
	return float64(len(slices.MaxFunc(d.packets, func(a, b packet) int { return len(a) - len(b) })))
}

// joinPackets turns a chunk of sources into one of signals.
func (d *decoder) joinPackets(chunk sigfile.Chunk) sigfile.Chunk {
	if len(d.packets) == len(d.sources) {
		return chunk
	}
	joined := sigfile.Chunk{StartS: chunk.StartS}
	for _, p := range d.packets {
		samples := make([]float64, len(p)*len(chunk.Samples[p[0]]))
		for k, i := range p {
			for row, v := range chunk.Samples[i] {
				samples[row*len(p)+k] = v
			}
		}
		joined.Samples, joined.DelaysS = append(joined.Samples, samples), append(joined.DelaysS, chunk.DelaysS[p[0]])
	}
	return joined
}
