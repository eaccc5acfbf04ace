package ecg

// window keeps the latest values of a signal in order of size, so that its
// quantiles cost no sort.
type window struct {
	size           int
	latest, sorted [32]float64
	n              int // values so far
}

func (w *window) add(x float64) {
	slot, count := w.n%w.size, min(w.n, w.size)
	at := count
	if count == w.size {
		at = 0
		for w.sorted[at] != w.latest[slot] {
			at++
		}
	} else {
		count++
	}
	// Slide the free place to where x belongs.
	for ; at > 0 && w.sorted[at-1] > x; at-- {
		w.sorted[at] = w.sorted[at-1]
	}
	for ; at < count-1 && w.sorted[at+1] < x; at++ {
		w.sorted[at] = w.sorted[at+1]
	}
	w.sorted[at], w.latest[slot] = x, x
	w.n++
}

// quartile returns the first, second or third quartile.
func (w *window) quartile(k int) float64 { return w.sorted[k*min(w.n, w.size)/4] }
