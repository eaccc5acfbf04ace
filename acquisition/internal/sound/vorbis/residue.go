package vorbis

import "slices"

const passes = 8

// The residue types: how a partition's vectors are laid out.
const (
	strided = iota
	inOrder
	channelsInterleaved
)

// residue is the spectrum's fine structure (section 8).
type residue struct {
	layout, begin, end, partitionSize int
	classbook                         *codebook
	books                             [][passes]*codebook // by class
}

func (s *setup) readResidue() residue {
	r := s.reader
	res := residue{layout: r.take(16), begin: r.take(24), end: r.take(24), partitionSize: r.take(24) + 1}
	cascades := make([]int, r.take(6)+1)
	res.classbook, res.books = s.book(r.take(8)), make([][passes]*codebook, len(cascades))
	s.require(res.layout <= channelsInterleaved)
	for i := range cascades {
		cascades[i] = r.take(3)
		if r.flag() {
			cascades[i] |= r.take(5) << 3
		}
	}
	for class, cascade := range cascades {
		for pass := range passes {
			if cascade>>pass&1 == 1 {
				res.books[class][pass] = s.book(r.take(8))
				s.require(res.books[class][pass].vectors != nil)
			}
		}
	}
	return res
}

// read adds to the spectra that are wanted.
func (res *residue) read(r *bitReader, spectra [][]float64, wanted []bool) {
	if !slices.Contains(wanted, true) {
		return
	}
	if res.layout == channelsInterleaved {
		joined := make([]float64, len(spectra)*len(spectra[0]))
		res.readVectors(r, [][]float64{joined})
		for i, v := range joined {
			spectra[i%len(spectra)][i/len(spectra)] = v
		}
		return
	}
	var vectors [][]float64
	for i, spectrum := range spectra {
		if wanted[i] {
			vectors = append(vectors, spectrum)
		}
	}
	res.readVectors(r, vectors)
}

func (res *residue) readVectors(r *bitReader, vectors [][]float64) {
	partitions, perWord := max(0, min(res.end, len(vectors[0]))-res.begin)/res.partitionSize, res.classbook.dimensions
	classes := make([][]int, len(vectors))
	for pass := range passes {
		for p := 0; p < partitions && !r.ended; p++ {
			if pass == 0 && p%perWord == 0 {
				for v := range vectors {
					classes[v] = res.appendClasses(classes[v], res.classbook.entry(r))
				}
			}
			for v, vector := range vectors {
				if book := res.books[classes[v][p]][pass]; book != nil {
					res.readPartition(r, book, vector[res.begin+p*res.partitionSize:][:res.partitionSize])
				}
			}
		}
	}
}

// appendClasses spells a word in digits, one for each of several partitions.
func (res *residue) appendClasses(classes []int, word int) []int {
	from := len(classes)
	for range res.classbook.dimensions {
		classes, word = append(classes, word%len(res.books)), word/len(res.books)
	}
	slices.Reverse(classes[from:])
	return classes
}

func (res *residue) readPartition(r *bitReader, book *codebook, partition []float64) {
	count := len(partition) / book.dimensions
	for i := range count {
		for k, v := range book.vector(r) {
			if res.layout == strided {
				partition[i+k*count] += v
			} else {
				partition[i*book.dimensions+k] += v
			}
		}
	}
}
