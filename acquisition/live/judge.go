package live

import (
	"slices"

	"pulsescope/acquisition"
	"pulsescope/acquisition/internal/content"
)

// A column whose kind is only guessed is judged from its samples, as a file's is.
const (
	firstJudgedS = 6.0
	judgedEveryS = 4.0
	judgedOverS  = 16.0
	// A pulse wave in a spare column is confirmed sooner, before the column that
	// was guessed in its place can raise No pulse.
	pulseConfirmedS = 1.0
	// spareJudgedS is how long spare columns are judged once the heart's wave is known.
	spareJudgedS = 60.0
)

var waveKinds = map[content.Class]acquisition.Kind{
	content.Pulse: acquisition.Pulse, content.ECG: acquisition.ECG, content.Breathing: acquisition.Resp, content.HeartSound: acquisition.PCG,
}

// judgement is what the samples of a guessed column have shown.
type judgement struct {
	samples     []float64
	seenS, dueS float64
	verdict     content.Verdict
	// kind overrules the guess, unless it is empty.
	kind acquisition.Kind
	// settled is for good, so that an arrhythmia cannot turn an ECG into something else.
	settled bool
}

func isHeart(k acquisition.Kind) bool { return k == acquisition.Pulse || k == acquisition.ECG }

// open reports whether the samples may still decide the channel's kind.
func (o *output) open() bool {
	return o.signal.Guessed && !o.judged.settled && o.track.link.config.Channels[o.signal.Name].Kind == ""
}

// judge takes the channel's latest samples, and changes its kind once two
// verdicts in a row agree on another.
func (o *output) judge(samples []float64) {
	j, rateHz := &o.judged, o.channel.RateHz
	heartKnown := func(other *output) bool { return isHeart(other.channel.Kind) && !other.open() }
	if !o.open() || j.seenS > spareJudgedS && slices.ContainsFunc(o.track.outputs, heartKnown) {
		j.samples = nil
		return
	}
	j.samples = append(j.samples, samples...)
	j.samples = j.samples[max(0, len(j.samples)-int(judgedOverS*rateHz)):]
	j.seenS += float64(len(samples)) / rateHz
	if j.seenS < max(j.dueS, firstJudgedS) {
		return
	}
	before := j.verdict
	j.verdict, j.dueS = content.Judge(j.samples, rateHz), j.seenS+judgedEveryS
	switch kind, isWave := waveKinds[j.verdict.Class]; {
	case !isWave:
	case kind == o.channel.Kind:
		j.settled = true
	case j.verdict.Class == before.Class:
		o.become(kind)
	case kind == acquisition.Pulse && o.channel.Kind == acquisition.Other:
		j.dueS = j.seenS + pulseConfirmedS
	}
}

// become gives the channel the kind that its samples show, if no other has a
// better right to it.
func (o *output) become(kind acquisition.Kind) {
	// In an arrest a pulse wave can look like breathing, and fibrillation like a
	// pulse wave. Both must still alarm.
	if isHeart(o.channel.Kind) && kind != acquisition.ECG {
		return
	}
	rivals := slices.DeleteFunc(slices.Clone(o.track.outputs), func(other *output) bool { return other == o || other.channel.Kind != kind })
	if slices.ContainsFunc(rivals, func(r *output) bool { return !r.open() || r.judged.verdict.Class.IsWave() }) {
		return
	}
	o.judged.kind, o.judged.settled = kind, true
	o.announce()
	for _, r := range rivals {
		r.judged.kind = acquisition.Other
		r.announce()
	}
}

// kind is the user's word, or else what the samples or the board say.
func (o *output) kind() acquisition.Kind {
	const slowestWaveHz = 5
	switch chosen := o.track.link.config.Channels[o.signal.Name].Kind; {
	case chosen != "":
		return chosen
	case o.judged.kind != "":
		return o.judged.kind
	case o.signal.Guessed && o.channel.RateHz < slowestWaveHz:
		return acquisition.Other
	}
	return o.signal.Kind
}
