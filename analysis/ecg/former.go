package ecg

// Jolts of an electrode can be taken for the QRS. Beside them the patient's own
// beats would pass for P waves, and the lead for asystole for as long as it stays
// on. So the QRS is remembered while something far taller has its place.

// formerKeptS is how long a taller QRS must last to be remembered instead.
const formerKeptS = 300

// formerQRS is the QRS as it last was at its accustomed height.
type formerQRS struct {
	expectedQRS
	shape    *cluster
	template []float64 // the shape's, before jolts were blended into it
	at       int       // working sample
}

// dwarfed reports whether a QRS over twice as tall as the former one is expected.
func (d *detector) dwarfed() bool { return d.former.shape != nil && d.former.level < pCeiling*d.level }

// remember notes the QRS after the usual beat c.
func (d *detector) remember(c *candidate) {
	f := &d.former
	accustomed := !d.dwarfed() && pCeiling*c.height < d.level
	if d.beats < recentN || !accustomed && d.trace.seconds(c.centre-f.at) < formerKeptS {
		return
	}
	*f = formerQRS{d.expectedQRS, d.shapes.dominant, append(f.template[:0], d.shapes.dominant.template...), c.centre}
}

// returned reports whether c is the former QRS, in shape and height.
func (d *detector) returned(c *candidate) bool {
	f := &d.former
	return d.dwarfed() && c.height > pCeiling*f.level && pCeiling*c.height < f.level &&
		c.sharpness > pSharp*f.sharpness && d.shapes.match(f.template, c.centre).correlation >= closeShape
}

// revert goes back to the former QRS if the one just lost never carried a rhythm.
func (d *detector) revert() {
	if d.beats < recentN && d.dwarfed() {
		d.expect(d.former.expectedQRS)
		d.shapes.restore(d.former.shape)
	}
}
