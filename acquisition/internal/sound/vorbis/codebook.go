package vorbis

import (
	"math"
	"math/bits"
)

// bitReader takes bits from a packet, the lowest first. Past its end it gives
// zeros, and notes that.
type bitReader struct {
	data  []byte
	at    int
	ended bool
}

func (r *bitReader) bit() int {
	if r.at >= 8*len(r.data) {
		r.ended = true
		return 0
	}
	b := r.data[r.at/8] >> (r.at % 8) & 1
	r.at++
	return int(b)
}

func (r *bitReader) flag() bool { return r.bit() == 1 }

func (r *bitReader) take(n int) (v int) {
	for i := range n {
		v |= r.bit() << i
	}
	return v
}

// width is the specification's ilog: the bits that v needs.
func width(v int) int { return bits.Len(uint(max(0, v))) }

// codebook is a Huffman code whose entries may stand for vectors (section 3).
type codebook struct {
	dimensions int
	// tree holds each node's two children: a node, or an entry as ^entry, or 0 for none.
	tree    [][2]int32
	vectors []float64
}

// budget bounds what a setup header can make the decoder allocate.
type budget int

func (b *budget) spend(n int) bool {
	*b -= budget(n)
	return *b >= 0
}

func readCodebook(r *bitReader, left *budget) (c codebook, ok bool) {
	const syncPattern = 0x564342
	if r.take(24) != syncPattern {
		return c, false
	}
	c.dimensions = r.take(16)
	entries := r.take(24)
	if c.dimensions == 0 || !left.spend(entries*c.dimensions) {
		return c, false
	}
	lengths := make([]int, entries)
	if ordered := r.flag(); ordered {
		for entry, length := 0, r.take(5)+1; entry < entries; length++ {
			count := r.take(width(entries - entry))
			if entry+count > entries || length > 32 {
				return c, false
			}
			for range count {
				lengths[entry] = length
				entry++
			}
		}
	} else {
		sparse := r.flag()
		for i := range lengths {
			if !sparse || r.flag() {
				lengths[i] = r.take(5) + 1
			}
		}
	}
	return c, !r.ended && c.buildTree(lengths) && c.readVectors(r, entries)
}

// buildTree gives each entry in turn the lowest free codeword of its length.
func (c *codebook) buildTree(lengths []int) bool {
	c.tree = make([][2]int32, 1)
	// free[n] is the one unused node of depth n, as a codeword plus 1, or 0.
	free := [33]uint64{1}
	for entry, length := range lengths {
		if length == 0 {
			continue
		}
		depth := length
		for depth >= 0 && free[depth] == 0 {
			depth--
		}
		if depth < 0 {
			return false
		}
		word := free[depth] - 1
		free[depth] = 0
		for depth < length {
			depth, word = depth+1, word<<1
			free[depth] = (word | 1) + 1
		}
		node := int32(0)
		for i := length - 1; i > 0; i-- {
			if c.tree[node][word>>i&1] == 0 {
				c.tree[node][word>>i&1] = int32(len(c.tree))
				c.tree = append(c.tree, [2]int32{})
			}
			node = c.tree[node][word>>i&1]
		}
		c.tree[node][word&1] = ^int32(entry)
	}
	return true
}

func readFloat(r *bitReader) float64 {
	const exponentBias = 788
	mantissa, exponent := float64(r.take(21)), r.take(10)
	if r.flag() {
		mantissa = -mantissa
	}
	return math.Ldexp(mantissa, exponent-exponentBias)
}

func (c *codebook) readVectors(r *bitReader, entries int) bool {
	const none, lattice, listed = 0, 1, 2
	lookup := r.take(4)
	if lookup == none || lookup > listed || entries == 0 {
		return lookup == none
	}
	least, step, valueBits, cumulative := readFloat(r), readFloat(r), r.take(4)+1, r.flag()
	count := entries * c.dimensions
	if lookup == lattice {
		count = int(math.Pow(float64(entries), 1/float64(c.dimensions)) + 1e-9)
	}
	values := make([]float64, count)
	for i := range values {
		values[i] = least + step*float64(r.take(valueBits))
	}
	for entry := range entries {
		last, digits := 0.0, entry
		for i := range c.dimensions {
			at := entry*c.dimensions + i
			if lookup == lattice {
				at, digits = digits%count, digits/count
			}
			c.vectors = append(c.vectors, values[at]+last)
			if cumulative {
				last += values[at]
			}
		}
	}
	return !r.ended
}

// entry reads a codeword. One that does not exist ends the packet.
func (c *codebook) entry(r *bitReader) int {
	for node := c.tree[0][r.bit()]; node != 0; node = c.tree[node][r.bit()] {
		if node < 0 {
			return int(^node)
		}
	}
	r.ended = true
	return 0
}

func (c *codebook) vector(r *bitReader) []float64 {
	entry := c.entry(r)
	if r.ended {
		return nil
	}
	return c.vectors[entry*c.dimensions:][:c.dimensions]
}
