package arrhythmia

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Detection is a beat as the QRS detector gives it.
type Detection struct {
	// TimeS is the R peak, and CentreS the middle of the complex.
	TimeS, CentreS float64
	// BeforeS and AfterS are the intervals on either side, or 0 if unknown.
	BeforeS, AfterS float64
	// Credible says that it is surely a beat, and Paced that it follows a pacemaker's pulse.
	Credible, Paced bool
	// AfterQuiet says that it ends a long interval in which no other QRS can lie.
	AfterQuiet bool
	// Noise is the lead's background over the beat's height.
	Noise float64
	// Crowded says that tall waves between the beats are being passed over.
	Crowded bool
}

// Beat is a detection compared with the patient's other beats.
type Beat struct {
	Detection
	// Ventricular is the log of the odds that it began in the ventricles.
	Ventricular float64
	// Usual says that it has the shape of the patient's usual beat, and Repeated
	// that it has a shape which has been seen several times.
	Usual, Repeated bool
	// Known says that its shape has carried the rhythm at an ordinary rate.
	Known bool
	// Open says that the detector may yet withdraw it.
	Open     bool
	Features BeatFeatures

	pMatch float64 // correlation of its P wave with that of the beat before
	pSize  float64 // of the template's P wave against its QRS
}

// The traits of a beat, each against the reference. A template keeps their
// running means, which are free of one beat's noise.
const (
	traitMisfit      = iota // of the QRS
	traitSlopeMisfit        // of its slope
	traitNarrow             // log ratio of RMS frequencies
	traitLarge              // log ratio of RMS amplitudes
	traitResized            // the same without its sign
	traitTChange            // log distance between the T waves
	traitPMatch             // correlation of the P waves, as far as the reference has one
	traitEarly              // log of the interval before over the usual one
	traitPause              // log of the interval after over the usual one
	traitCount
)

// BeatFeatures are a beat's traits, then their means over its template, then the rest.
type BeatFeatures [beatFeatureCount]float64

const (
	beatRMSHz      = 2*traitCount + iota // log
	beatUsualRMSHz                       // the same of the reference
	beatShare                            // log share of recent beats that are of its shape
	beatIsUsual
	beatOwnMisfit   // against its own template
	beatUsualMisfit // of the reference's own beats
	beatOwnP        // how steadily a P wave comes before this shape
	beatNoise       // log
	beatUnsure      // it is not credible
	beatEarlyAndOdd // the product of the two
	beatCompensated // it is early, and the next beat keeps the rhythm's time
	beatFarMisfit   // of the slope, beyond what noise makes
	beatFeatureCount
)

const (
	earlyShare    = 0.88 // of the usual interval, below which a beat earns its shape little claim
	knownShape    = 0.88 // correlation with an established shape
	repeatedBeats = 4
	// notTyped stands for the log odds of a beat that there is nothing to compare with.
	notTyped = -3
)

// classify compares d with the templates, and if learn is set adds it to them.
func (t *Tracker) classify(d Detection, learn bool) Beat {
	w, s := &t.wave, &t.templates
	b, c := &t.beat, &t.current
	*b = Beat{Detection: d, Ventricular: notTyped}
	centre := max(w.sample(d.CentreS), w.first+complexLen)
	own := match{start: float64(centre - (qrsCentre - qrsFrom))}
	traits := b.Features[:traitCount]
	if s.reference != nil {
		usual := s.closestUsual(w, centre)
		w.cut(c[:], usual.start-qrsFrom)
		t.measureTraits(traits, c, usual, d)
		if m := s.nearest(w, centre, height(c.qrs()), usual); m.template != nil {
			own = m
		}
		b.Known = own.template != nil && own.template.established()
		b.Usual = b.Known || own.template == s.reference
		b.Known = b.Known || usual.template.established() && usual.correlation > knownShape && traits[traitResized] < math.Log(sameSize)
	}
	w.cut(c[:], own.start-qrsFrom)
	b.Repeated = own.template != nil && own.template.beats >= repeatedBeats
	if s.reference != nil {
		t.measureContext(b, c, own)
		b.Ventricular = Models.Beat.LogOdds(b.Features[:])
	}
	if own.template != nil && own.template.paced > 0.5 {
		b.Paced = true
	}
	if learn && d.Credible {
		t.learn(b, c, own, d.Paced)
	}
	return *b
}

func (t *Tracker) measureTraits(traits []float64, c *complexWave, usual match, d Detection) {
	ref := usual.template
	traits[traitMisfit] = misfit(usual.correlation)
	traits[traitSlopeMisfit] = misfit(slopeCorrelation(c.qrs(), ref.mean.qrs()))
	traits[traitNarrow] = logRatio(rmsHz(c.qrs()), ref.rmsHz, 0.8)
	traits[traitLarge] = logRatio(energy(c.qrs()), energy(ref.mean.qrs()), 2.4) / 2
	traits[traitResized] = math.Abs(traits[traitLarge])
	// The T wave is measured from the level before the QRS, and ends at the next beat.
	n := complexLen - qrsTo
	if d.AfterS > 0 {
		n = int(clamp(d.AfterS*RateHz-qrsLen, 8, float64(n)))
	}
	shift, distance := c[qrsFrom]-ref.mean[qrsFrom], 0.0
	for i, v := range c.t()[:n] {
		distance += math.Abs(v - shift - ref.mean.t()[i])
	}
	traits[traitTChange] = math.Log(clamp(distance/float64(n)/(ref.height+tiny), 0.03, 1))
	traits[traitPMatch] = correlation(c.p(), ref.mean.p())*ref.pMatch - ref.pMatch*ref.pMatch
	if usualS := t.usualIntervalS; usualS > 0 {
		if d.BeforeS > 0 {
			traits[traitEarly] = clamp(math.Log(d.BeforeS/usualS), -0.4, 0.05)
		}
		if d.AfterS > 0 {
			traits[traitPause] = clamp(math.Log(d.AfterS/usualS), -0.1, 0.3)
		}
	}
}

func (t *Tracker) measureContext(b *Beat, c *complexWave, own match) {
	f, ref := &b.Features, t.templates.reference
	means := f[traitCount : 2*traitCount]
	copy(means, f[:traitCount])
	share := 0.0
	f[beatOwnMisfit] = misfit(sameShape)
	if own.template != nil {
		gain := max(1/float64(own.template.beats+1), templateGain)
		floats.Scale(gain, means)
		floats.AddScaled(means, 1-gain, own.template.traits[:])
		share, f[beatOwnMisfit], f[beatOwnP] = own.template.share, misfit(own.correlation), own.template.pMatch
	}
	f[beatRMSHz] = math.Log(clamp(rmsHz(c.qrs()), 3, 20))
	f[beatShare] = math.Log(clamp(share/(ref.share+tiny), 0.02, 1))
	f[beatUsualMisfit] = ref.misfit
	f[beatNoise] = math.Log(clamp(b.Noise, 0.02, 1))
	f[beatIsUsual], f[beatUnsure] = indicator(b.Usual), indicator(!b.Credible)
	f[beatEarlyAndOdd] = f[traitEarly] * (f[traitMisfit] - misfit(1))
	if b.BeforeS > 0 && b.AfterS > 0 && t.usualIntervalS > 0 && f[traitEarly] < -0.1 {
		f[beatCompensated] = max(0, 1-math.Abs((b.BeforeS+b.AfterS)/t.usualIntervalS-2)/0.2)
	}
	f[beatFarMisfit] = max(0, f[traitSlopeMisfit]-misfit(0.9))
	f[beatUsualRMSHz] = math.Log(clamp(ref.rmsHz, 3, 20))
}

// learn adds a credible beat to its template, and to what is known of the rhythm.
func (t *Tracker) learn(b *Beat, c *complexWave, own match, paced bool) {
	if own.template == nil {
		own.template = t.templates.start()
	}
	own.template.blend(c, own.correlation, b.Features[:traitCount], paced)
	early := b.BeforeS > 0 && b.BeforeS < earlyShare*t.usualIntervalS
	t.templates.count(own.template, b.BeforeS, early)
	b.pMatch = pWaveCorrelation(c, &t.previous)
	b.pSize = logRatio(energy(own.template.mean.p()), energy(own.template.mean.qrs()), 10)
	t.previous = *c
	// The beats of an ectopic run stay early against the rhythm before it.
	if b.BeforeS > 0 && (b.Usual || t.lastUsual || t.usualIntervalS == 0) {
		t.noteInterval(b)
	}
	t.lastUsual = b.Usual
}

// pWaveCorrelation compares two beats' P waves by their slopes, without the
// mean slope, which is mostly baseline and the T wave before.
func pWaveCorrelation(a, b *complexWave) float64 {
	const lag = 3
	var da, db [qrsFrom + 2 - lag]float64
	for i := range da {
		da[i], db[i] = a[i+lag]-a[i], b[i+lag]-b[i]
	}
	return correlation(da[:], db[:])
}
