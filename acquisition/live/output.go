package live

import (
	"cmp"
	"math"
	"slices"

	"pulsescope/acquisition"
	"pulsescope/acquisition/board"
)

const (
	// trailS is how far a channel may fall behind while its frames are held.
	trailS = 3.0
	// A gap longer than longestFillS, such as the computer's sleep, is left as
	// a jump in time rather than filled with missing samples.
	longestFillS = 5.0

	previewS     = 5.0
	previewMaxHz = 500.0
)

// output is one channel of the stream. It keeps the channel's blocks in order
// and without overlap, whatever the clock does.
type output struct {
	track     *track
	signal    board.Signal
	channel   acquisition.Channel
	announced bool
	judged    judgement

	endS   float64
	rateHz float64
	fault  acquisition.Fault // of the latest block

	preview []float64
	thinned int // samples since the last one kept for the preview
}

// announce tells the stream of the channel, if it is new or has changed.
func (o *output) announce() {
	l, s := o.track.link, o.signal
	choice := l.config.Channels[s.Name]
	c := acquisition.Channel{
		ID: o.channel.ID, Name: s.Name, RateHz: o.channel.RateHz, Unit: s.Unit, Sensor: s.Sensor,
		Kind: o.kind(), Polarity: cmp.Or(choice.Polarity, s.Polarity), Clock: l.number,
	}
	if c.Sensor == "" && unique(l.config.Identity) {
		c.Sensor = l.config.Identity
	}
	if c != o.channel || !o.announced {
		o.channel, o.announced = c, true
		l.hub.enqueue(acquisition.Block{Channel: c, StartS: o.endS, RateHz: o.rateHz})
	}
}

// put sends samples, less any that fall in time already accounted for.
func (o *output) put(startS, rateHz float64, samples []float64, fault acquisition.Fault) {
	o.rateHz = rateHz
	if overlap := int(math.Ceil((o.endS-startS)*rateHz - 1e-3)); overlap > 0 {
		if o.endS > 0 && o.fault == acquisition.NoFault {
			overlap++ // so that the cut shows as a gap
		}
		if overlap >= len(samples) {
			return
		}
		startS, samples = startS+float64(overlap)/rateHz, samples[overlap:]
	}
	startS = max(startS, o.endS) // against rounding
	if o.fault == acquisition.BoardLost {
		o.fillTo(startS, acquisition.BoardLost)
	} else {
		o.fillTo(startS, acquisition.Dropped)
	}
	if !o.send(startS, samples, fault) {
		o.track.link.losses.OverflowSamples += len(samples)
	}
}

// keepUp fills the channel with missing samples if it has fallen silent.
func (o *output) keepUp(nowS float64) {
	switch t := o.track; {
	case t.idle != acquisition.NoFault:
		o.fillTo(nowS, t.idle)
	case nowS-t.lastS > trailS:
		o.fillTo(nowS, acquisition.BoardLost)
	default:
		o.fillTo(nowS-trailS, acquisition.Dropped)
	}
}

func (o *output) fillTo(untilS float64, why acquisition.Fault) {
	startS, n := o.endS, int((untilS-o.endS)*o.rateHz+1e-3)
	if untilS-startS > longestFillS {
		startS, n = untilS-1/o.rateHz, 1
	}
	if n > 0 {
		o.send(startS, missing(n), why)
	}
}

func (o *output) send(startS float64, samples []float64, fault acquisition.Fault) bool {
	b := acquisition.Block{Channel: o.channel, StartS: startS, RateHz: o.rateHz, Samples: samples, Fault: fault}
	if !o.track.link.hub.enqueue(b) {
		return false
	}
	o.endS, o.fault = b.EndS(), fault
	stride, keep := o.previewShape()
	for _, v := range samples {
		o.thinned++
		if o.thinned >= stride {
			o.preview, o.thinned = append(o.preview, v), 0
		}
	}
	o.preview = o.preview[max(0, len(o.preview)-keep):]
	return true
}

func (o *output) previewShape() (stride, length int) {
	stride = int(math.Ceil(o.channel.RateHz / previewMaxHz))
	return stride, int(previewS * o.channel.RateHz / float64(stride))
}

func (o *output) status() ChannelStatus {
	stride, _ := o.previewShape()
	var looks string
	if v := o.judged.verdict; v.Likeliest != "" {
		looks = v.String()
	}
	return ChannelStatus{
		Channel: o.channel, MeasuredHz: o.track.clock.RateHz() * float64(o.signal.PerFrame), Fault: o.fault, Looks: looks,
		Preview: slices.Clone(o.preview), PreviewHz: o.channel.RateHz / float64(stride),
	}
}

func missing(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }
