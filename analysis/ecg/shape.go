package ecg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"pulsescope/analysis/internal/dsp"
)

const (
	maxClusters  = 6
	sameCluster  = 0.88 // correlation from which a beat joins a cluster
	shapeBeforeS = 0.08
	shapeAfterS  = 0.09
	shiftS       = 0.03 // how far a beat is slid along a template
)

// cluster is one QRS shape that the patient shows.
type cluster struct {
	template  []float64 // of unit length
	sharpness float64
	beats     int
	weight    float64 // its recent beats, with those on time counting most
	// peak is where the R wave lies from the template's centre, in samples.
	// Timing beats by the whole template plus this slowly moving offset keeps
	// the time from jumping between the humps of a notched or clipped R wave.
	peak      float64
	peakBeats int
	upright   float64   // running mean from -1 (points down) to 1
	tWave     []float64 // running mean of what follows the QRS
	tInterval float64   // the interval that tWave belongs to, in seconds
}

// fit is how well, and where, a template matches the signal.
type fit struct {
	correlation float64 // correlation
	at          float64 // working sample under the template's centre
}

// shapes remembers the patient's QRS shapes.
type shapes struct {
	trace                 *trace
	before, length, shift int
	clusters              []*cluster
	dominant              *cluster // nil until a rhythm has been learnt
	segment, correlation  []float64
}

func newShapes(t *trace) *shapes {
	s := &shapes{trace: t, before: t.samples(shapeBeforeS), shift: t.samples(shiftS)}
	s.length = s.before + t.samples(shapeAfterS) + 1
	s.segment, s.correlation = make([]float64, s.length+2*s.shift), make([]float64, 2*s.shift+1)
	return s
}

// cut fills dst with the wave centred on at, scaled to unit length.
func (s *shapes) cut(dst []float64, at float64) {
	whole := math.Floor(at)
	first, part := int(whole)-s.before, at-whole
	for i := range dst {
		dst[i] = (1-part)*s.trace.shape.at(first+i) + part*s.trace.shape.at(first+i+1)
	}
	normalise(dst)
}

func normalise(x []float64) {
	if power := floats.Dot(x, x); power > 0 {
		floats.Scale(1/math.Sqrt(power), x)
	}
}

// match slides template along the wave at centre.
func (s *shapes) match(template []float64, centre int) fit {
	s.trace.shape.read(s.segment, centre-s.before-s.shift)
	for k := range s.correlation {
		s.correlation[k] = floats.Dot(template, s.segment[k:k+s.length])
	}
	k := floats.MaxIdx(s.correlation)
	wave := s.segment[k : k+s.length]
	power := floats.Dot(wave, wave)
	if power == 0 {
		return fit{at: float64(centre)}
	}
	top, offset := s.correlation[k], 0.0
	if k > 0 && k < 2*s.shift {
		offset = dsp.PeakOffset(s.correlation[k-1], top, s.correlation[k+1])
		top += (s.correlation[k+1] - s.correlation[k-1]) * offset / 4
	}
	return fit{correlation: min(1, top/math.Sqrt(power)), at: float64(centre+k-s.shift) + offset}
}

// nearest returns the cluster, among those with at least minBeats, that the wave
// at centre is most like. It is nil if there is none.
func (s *shapes) nearest(centre, minBeats int) (*cluster, fit) {
	var nearest *cluster
	best := fit{at: float64(centre)}
	if s.dominant != nil {
		nearest, best = s.dominant, s.match(s.dominant.template, centre)
		if best.correlation >= sameCluster {
			return nearest, best
		}
	}
	for _, f := range s.clusters {
		if f.beats >= minBeats && f != s.dominant {
			if m := s.match(f.template, centre); m.correlation > best.correlation {
				nearest, best = f, m
			}
		}
	}
	return nearest, best
}

// newCluster starts a cluster from the wave at centre, in place of the rarest if need be.
func (s *shapes) newCluster(centre int) *cluster {
	f := &cluster{template: make([]float64, s.length), sharpness: s.trace.sharpness(centre)}
	s.cut(f.template, float64(centre))
	if len(s.clusters) < maxClusters {
		s.clusters = append(s.clusters, f)
		return f
	}
	// The commonest of all is spared too: it is the way back if noise has become dominant.
	commonest := slices.MaxFunc(s.clusters, func(a, b *cluster) int { return a.beats - b.beats })
	rarest := -1
	for i, other := range s.clusters {
		if other != s.dominant && other != commonest && (rarest < 0 || other.weight < s.clusters[rarest].weight) {
			rarest = i
		}
	}
	s.clusters[rarest] = f
	return f
}

// adopt makes the shape of the wave at centre the dominant one.
func (s *shapes) adopt(centre int) {
	f, m := s.nearest(centre, 1)
	if m.correlation < sameCluster {
		f = s.newCluster(centre)
	}
	s.restore(f)
}

// restore makes f the dominant shape, even if it has been displaced meanwhile.
func (s *shapes) restore(f *cluster) {
	if !slices.Contains(s.clusters, f) {
		s.clusters[slices.Index(s.clusters, s.dominant)] = f
	}
	for _, other := range s.clusters {
		other.weight = 0
	}
	s.dominant = f
}

// add blends the wave centred on at into f. Premature beats count for little,
// so that the sinus shape stays dominant in bigeminy.
func (s *shapes) add(f *cluster, at float64, premature bool) {
	f.beats++
	wave := s.segment[:s.length]
	s.cut(wave, at)
	gain := max(1/float64(f.beats), 0.1)
	f.sharpness += gain * (s.trace.sharpness(int(math.Round(at))) - f.sharpness)
	floats.Scale(1-gain, f.template)
	floats.AddScaled(f.template, gain, wave)
	normalise(f.template)

	for _, other := range s.clusters {
		other.weight *= 0.97
	}
	if premature {
		f.weight += 0.2
	} else {
		f.weight++
	}
	if f.weight > 1.2*s.dominant.weight {
		s.dominant = f
	}
}

// sign is the direction of f's main deflection.
func (f *cluster) sign() float64 { return math.Copysign(1, f.upright) }

// locate returns the R peak of a beat of f that is centred on at. A polarity of
// 0 takes the cluster's larger deflection.
func (s *shapes) locate(f *cluster, at float64, polarity int) float64 {
	centre := int(math.Round(at))
	peak, up := s.trace.deflection(centre, 1)
	trough, down := s.trace.deflection(centre, -1)
	f.peakBeats++
	gain := max(1/float64(f.peakBeats), 0.03)
	if total := math.Abs(up) + math.Abs(down); total > 0 {
		// The present direction is favoured, so that an R and an S of equal size do not take turns.
		lean := (up - down) / total
		if f.peakBeats > 1 {
			lean += 0.15 * f.sign()
		}
		f.upright += gain * (lean - f.upright)
	}
	if polarity < 0 || polarity == 0 && f.sign() < 0 {
		peak = trough
	}
	f.peak += gain * (peak - at - f.peak)
	return at + f.peak
}
