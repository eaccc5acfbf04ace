package arrhythmia

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The parts of a complex, in samples from its start.
const (
	qrsFrom    = 24 // the P wave lies before
	qrsCentre  = 36
	qrsTo      = 50 // and the T wave after
	complexLen = 80
	qrsLen     = qrsTo - qrsFrom
	alignReach = 5
)

const (
	maxTemplates     = 12
	sameShape        = 0.92 // correlation from which a beat joins a template
	akinShape        = 0.8  // and from which it is typed against an established one
	sameSize         = 1.6  // and the most by which their heights may differ
	establishedBeats = 8
	establishedShare = 0.05 // of recent beats that an established shape is worth, however long ago
	narrowHz         = 6.8  // RMS frequency above which a QRS is surely narrow
	templateGain     = 0.08
	weightDecay      = 0.985 // for each beat, so a new shape takes over in about a minute
	earlyWeight      = 0.1   // of a premature beat, so that bigeminy leaves the reference alone
	wideShare        = 0.8   // of the reference's RMS frequency, below which a shape is wider
)

// complexWave is one beat from before its P wave to the end of its T wave.
type complexWave [complexLen]float64

func (c *complexWave) p() []float64   { return c[:qrsFrom] }
func (c *complexWave) qrs() []float64 { return c[qrsFrom:qrsTo] }
func (c *complexWave) t() []float64   { return c[qrsTo:] }

// template is the running mean of the beats of one shape.
type template struct {
	mean          complexWave
	unit          [qrsLen]float64
	height, rmsHz float64
	beats         int
	share         float64 // of recent beats
	weight        float64 // its claim to be the patient's usual beat
	misfit        float64 // of its own beats
	pMatch        float64 // correlation of their P waves with its own
	paced         float64 // share of them that follow a pacemaker's pulse
	inRhythm      int     // its beats that followed one of their own at an ordinary interval
	traits        [traitCount]float64
}

// blend adds a beat, whose correlation with the template is r.
func (t *template) blend(c *complexWave, r float64, traits []float64, paced bool) {
	t.beats++
	gain := max(1/float64(t.beats), templateGain)
	if t.beats > 1 {
		later := max(1/float64(t.beats-1), templateGain)
		t.misfit += later * (misfit(r) - t.misfit)
		t.pMatch += later * (correlation(c.p(), t.mean.p()) - t.pMatch)
	}
	floats.Scale(1-gain, t.mean[:])
	floats.AddScaled(t.mean[:], gain, c[:])
	for i, v := range traits {
		t.traits[i] += gain * (v - t.traits[i])
	}
	t.paced += gain * (indicator(paced) - t.paced)
	unit(t.unit[:], t.mean.qrs())
	t.height, t.rmsHz = height(t.mean.qrs()), rmsHz(t.mean.qrs())
}

// established reports whether the shape has carried the rhythm at an ordinary
// rate, as paced beats and those of an intermittent bundle-branch block do and
// ectopic beats do not.
func (t *template) established() bool { return t.inRhythm >= establishedBeats }

func indicator(is bool) float64 {
	if is {
		return 1
	}
	return 0
}

// templates are the shapes that one patient shows in one lead.
type templates struct {
	all []*template
	// reference is the patient's usual beat, which others are typed against.
	reference *template
	// vouched says that a person asked for the present beats to be taken as usual.
	vouched bool
	last    *template // of the latest beat
}

// match is how a beat fits a template.
type match struct {
	template    *template
	start       float64 // the sample at which the QRS part begins
	correlation float64
}

func (t *template) match(w *wave, centre int) match {
	start, r := w.align(t.unit[:], centre-(qrsCentre-qrsFrom), alignReach)
	return match{t, start, r}
}

// nearest finds the template that the beat at centre belongs to, if any, given
// how it fits the reference.
func (s *templates) nearest(w *wave, centre int, size float64, usual match) (best match) {
	fits := func(m match) bool { return m.correlation >= sameShape && m.correlation > best.correlation }
	sized := func(t *template) bool { return size < sameSize*t.height && t.height < sameSize*size }
	if sized(usual.template) && fits(usual) {
		best = usual
		if best.correlation > (1+sameShape)/2 {
			return best
		}
	}
	for _, t := range s.all {
		if t != usual.template && sized(t) {
			if m := t.match(w, centre); fits(m) {
				best = m
			}
		}
	}
	return best
}

// closestUsual is the best match among the reference and the established shapes.
func (s *templates) closestUsual(w *wave, centre int) match {
	best := s.reference.match(w, centre)
	for _, t := range s.all {
		if best.correlation < sameShape && t != s.reference && t.established() {
			if m := t.match(w, centre); m.correlation > max(best.correlation, akinShape) {
				best = m
			}
		}
	}
	return best
}

// start makes an empty template, in place of the rarest if need be.
func (s *templates) start() *template {
	t := &template{misfit: misfit(sameShape)}
	if len(s.all) == maxTemplates {
		rarest, least := 0, math.Inf(1)
		for i, other := range s.all {
			if worth := other.share + indicator(other.established())*establishedShare; other != s.reference && worth < least {
				rarest, least = i, worth
			}
		}
		s.all = slices.Delete(s.all, rarest, rarest+1)
	}
	s.all = append(s.all, t)
	return t
}

// count gives a beat to t and renews the reference: the shape that most often
// comes on time, with a narrow one preferred. A fast wide rhythm earns no
// claim, so that ventricular tachycardia never becomes the usual beat by lasting.
func (s *templates) count(t *template, intervalS float64, early bool) {
	const fastS, escapeS = 0.6, 1.25
	fast := intervalS > 0 && intervalS < fastS
	// The reference counts at any rate while it is narrow.
	ordinary := intervalS >= fastS && intervalS < escapeS || t == s.reference && (t.rmsHz > narrowHz || intervalS >= fastS || s.vouched && t.beats <= 2*establishedBeats)
	if t == s.last && ordinary && !early {
		t.inRhythm++
	}
	s.last = t
	if s.reference == nil {
		s.reference = t
	}
	wide := t.rmsHz < wideShare*s.reference.rmsHz
	if fast && wide {
		t.share += (1 - weightDecay) * (1 - t.share)
		return
	}
	for _, other := range s.all {
		other.weight *= weightDecay
		other.share *= weightDecay
	}
	t.share += 1 - weightDecay
	if early {
		t.weight += earlyWeight
	} else {
		t.weight++
	}
	const margin = 1.2
	claim := func(t *template) float64 { return t.weight * t.rmsHz * t.rmsHz }
	if claim(t) > margin*claim(s.reference) && (t.beats > 2 || s.reference.beats <= 2) {
		s.reference = t
	}
}
