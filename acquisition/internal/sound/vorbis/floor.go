package vorbis

import (
	"math"
	"slices"
)

// floor is the spectrum's outline, as straight lines in decibels (type 1, section 7).
type floor struct {
	partitions []*floorClass
	multiplier int
	xs         []int
	// order lists the points by x. low and high are each point's neighbours among
	// those before it.
	order, low, high []int
}

type floorClass struct {
	dimensions, subclassBits int
	master                   *codebook
	books                    []*codebook // nil for a value of 0
}

// amplitudes turns a floor's 256 steps, which span 140 dB, into factors.
var amplitudes = func() (table [256]float64) {
	for i := range table {
		table[i] = math.Pow(10, float64(i-255)*7/256)
	}
	return table
}()

func (s *setup) readFloor() (f floor) {
	const mostPoints = 65
	r := s.reader
	s.require(r.take(16) == 1) // no encoder since 2001 writes type 0
	var classes [16]floorClass
	used := 0
	for range r.take(5) {
		class := r.take(4)
		f.partitions, used = append(f.partitions, &classes[class]), max(used, class+1)
	}
	for i := range used {
		c := &classes[i]
		c.dimensions, c.subclassBits = r.take(3)+1, r.take(2)
		if c.subclassBits > 0 {
			c.master = s.book(r.take(8))
		}
		c.books = make([]*codebook, 1<<c.subclassBits)
		for k := range c.books {
			if number := r.take(8); number > 0 {
				c.books[k] = s.book(number - 1)
			}
		}
	}
	f.multiplier = r.take(2) + 1
	xBits := r.take(4)
	f.xs = []int{0, 1 << xBits}
	for _, class := range f.partitions {
		for range class.dimensions {
			x := r.take(xBits)
			s.require(!slices.Contains(f.xs, x) && len(f.xs) < mostPoints)
			f.xs = append(f.xs, x)
		}
	}
	for i, x := range f.xs {
		low, high := 0, 1
		for k, other := range f.xs[:i] {
			if other < x && other > f.xs[low] {
				low = k
			} else if other > x && other < f.xs[high] {
				high = k
			}
		}
		f.order, f.low, f.high = append(f.order, i), append(f.low, low), append(f.high, high)
	}
	slices.SortFunc(f.order, func(a, b int) int { return f.xs[a] - f.xs[b] })
	return f
}

func (f *floor) levels() int { return [...]int{256, 128, 86, 64}[f.multiplier-1] }

// read returns a value for each point, or nil for a silent channel.
func (f *floor) read(r *bitReader) []int {
	if !r.flag() {
		return nil
	}
	ys := append(make([]int, 0, len(f.xs)), r.take(width(f.levels()-1)), r.take(width(f.levels()-1)))
	for _, class := range f.partitions {
		subclasses := 0
		if class.master != nil {
			subclasses = class.master.entry(r)
		}
		for range class.dimensions {
			y := 0
			if book := class.books[subclasses&(len(class.books)-1)]; book != nil {
				y = book.entry(r)
			}
			ys, subclasses = append(ys, y), subclasses>>class.subclassBits
		}
	}
	if r.ended {
		return nil
	}
	return ys
}

// apply multiplies the spectrum by the outline. Each value after the first two
// corrects the line between its neighbours.
func (f *floor) apply(ys []int, spectrum []float64) {
	drawn := make([]bool, len(ys))
	drawn[1] = true
	for i := 2; i < len(ys); i++ {
		low, high, correction := f.low[i], f.high[i], ys[i]
		predicted := ys[low] + (ys[high]-ys[low])*(f.xs[i]-f.xs[low])/(f.xs[high]-f.xs[low])
		above, below := f.levels()-predicted, predicted
		if correction != 0 {
			drawn[low], drawn[high], drawn[i] = true, true, true
		}
		switch {
		case correction == 0:
			ys[i] = predicted
		case correction >= 2*min(above, below) && above > below:
			ys[i] = correction
		case correction >= 2*min(above, below):
			ys[i] = f.levels() - correction - 1
		case correction%2 == 1:
			ys[i] = predicted - (correction+1)/2
		default:
			ys[i] = predicted + correction/2
		}
	}
	fromX, fromY := 0, ys[0]*f.multiplier
	line := func(toX, toY int) {
		for x := fromX; x < min(toX, len(spectrum)); x++ {
			spectrum[x] *= amplitudes[min(255, max(0, fromY+(toY-fromY)*(x-fromX)/(toX-fromX)))]
		}
		fromX, fromY = toX, toY
	}
	for _, i := range f.order {
		if drawn[i] {
			line(f.xs[i], ys[i]*f.multiplier)
		}
	}
	line(len(spectrum), fromY)
}
