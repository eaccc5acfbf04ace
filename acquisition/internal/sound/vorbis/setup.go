package vorbis

// setup is the third header: the tables that audio packets refer to (section 4.2.4).
type setup struct {
	reader  *bitReader
	invalid bool

	books    []codebook
	floors   []floor
	residues []residue
	modes    []mode
}

type mode struct {
	long bool
	*mapping
}

type mapping struct {
	couplings [][2]int // the channels of the magnitude and of the angle
	submapOf  []int    // by channel
	submaps   []submap
}

type submap struct {
	floor   *floor
	residue *residue
}

func (s *setup) require(condition bool) { s.invalid = s.invalid || !condition }

// index checks a reference to one of count things, and makes a bad one harmless.
func (s *setup) index(i, count int) int {
	s.require(i < count)
	return min(i, count-1)
}

func (s *setup) book(i int) *codebook { return &s.books[s.index(i, len(s.books))] }

func readSetup(packet []byte, channels int) (s *setup, ok bool) {
	r, left := &bitReader{data: packet}, budget(1<<22)
	s = &setup{reader: r}
	for range r.take(8) + 1 {
		book, ok := readCodebook(r, &left)
		if !ok {
			return nil, false
		}
		s.books = append(s.books, book)
	}
	for range r.take(6) + 1 {
		s.require(r.take(16) == 0) // time-domain transforms, of which there are none
	}
	for range r.take(6) + 1 {
		s.floors = append(s.floors, s.readFloor())
	}
	for range r.take(6) + 1 {
		s.residues = append(s.residues, s.readResidue())
	}
	mappings := make([]mapping, r.take(6)+1)
	for i := range mappings {
		mappings[i] = s.readMapping(channels)
	}
	for range r.take(6) + 1 {
		long := r.flag()
		s.require(r.take(32) == 0) // the one window and the one transform
		s.modes = append(s.modes, mode{long, &mappings[s.index(r.take(8), len(mappings))]})
	}
	return s, r.flag() && !s.invalid
}

func (s *setup) readMapping(channels int) (m mapping) {
	r, submaps := s.reader, 1
	s.require(r.take(16) == 0)
	if r.flag() {
		submaps = r.take(4) + 1
	}
	if r.flag() {
		for range r.take(8) + 1 {
			magnitude, angle := r.take(width(channels-1)), r.take(width(channels-1))
			s.require(magnitude != angle && max(magnitude, angle) < channels)
			m.couplings = append(m.couplings, [2]int{magnitude, angle})
		}
	}
	s.require(r.take(2) == 0)
	m.submapOf = make([]int, channels)
	for i := 0; submaps > 1 && i < channels; i++ {
		m.submapOf[i] = s.index(r.take(4), submaps)
	}
	for range submaps {
		r.take(8) // unused
		floor := &s.floors[s.index(r.take(8), len(s.floors))]
		m.submaps = append(m.submaps, submap{floor, &s.residues[s.index(r.take(8), len(s.residues))]})
	}
	return m
}
