package record

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"pulsescope/acquisition"
	"pulsescope/acquisition/internal/content"
)

const (
	mostJudged = 64
	// An earlier candidate keeps its place while it has this share of the best one's quality.
	goodEnough = 0.7
	// Beside a named wave or in a clinical format, a channel under some other name has to be this clear.
	clearQuality = 0.5
	// mostClipped is the share of samples at a limit from which a channel is called saturated.
	mostClipped = 0.05
	// A sound file slower than this holds no murmur, and may hold another wave.
	slowestSoundHz = 2000
)

var (
	waveClasses = []struct {
		kind  acquisition.Kind
		class content.Class
	}{
		{acquisition.Pulse, content.Pulse}, {acquisition.ECG, content.ECG},
		{acquisition.Resp, content.Breathing}, {acquisition.PCG, content.HeartSound},
	}
	// plainName says nothing of what a channel is.
	plainName = regexp.MustCompile(`(?i)^((raw|analog|adc|ain|ai|a|in|input|ch|chan|channel|col|column|sig|signal|sensor|val|value|data|reading|wave|waveform|` +
		`amplitude|voltage|volts|var|v|y|unnamed|record|[\W\d_])*)$`)
	// otherSignal names what is known to be none of the waves, though it may pulse.
	otherSignal = regexp.MustCompile(`(?i)(^|[^a-z])(eeg|emg|eog|eda|gsr|acc\w*|gyro\w*|mag\w*|cvp|pap|icp|rap|lap|co2|pressure|rr|rri|ibi|nn|interval|` +
		`rate|bpm|ambient|digital|status|quality|marker|event|trigger|temp\w*|battery)`)
	electrode = regexp.MustCompile(`(?i)^(fp|[fcpot]|af|fc|ft|tp|cp|po)[z\d]\d?(-|$)`) // of an EEG
	rateName  = regexp.MustCompile(`(?i)^(puls[eo]?|resp\w*|breath\w*)$`)
)

// candidate is a channel whose samples have been judged.
type candidate struct {
	content.Verdict
	index int
	// named is the kind that its name or the format gave it.
	named     acquisition.Kind
	saturated bool
}

// judgeChannels lets the samples decide what names have not: which unnamed
// channel is which wave, and which of several of a kind is the one to analyse.
func (r *Reader) judgeChannels() {
	info := r.decoder.Describe()
	hasWave := slices.ContainsFunc(r.channels, func(c acquisition.Channel) bool {
		return isWave(c.Kind) || c.Kind == acquisition.Cavity || c.Kind == acquisition.ABP
	})
	var candidates []candidate
	for i, c := range r.channels {
		if len(candidates) < mostJudged && r.needsJudging(i, hasWave) {
			candidates = append(candidates, candidate{index: i, named: c.Kind})
		}
	}
	if candidates == nil {
		return
	}
	starts := r.decoder.start(content.LongestS)
	for k := range candidates {
		c := &candidates[k]
		channel := r.channels[c.index]
		c.judge(starts[c.index], channel.RateHz)
		if c.named != acquisition.Other {
			continue
		}
		r.origins[c.index].reason = c.String()
		if (hasWave || !info.Informal) && !plainName.MatchString(channel.Name) && (c.Class == content.Breathing || c.Quality < clearQuality) {
			c.Class = content.Unknown
		}
	}
	for _, wave := range waveClasses {
		r.chooseWave(wave.kind, wave.class, candidates)
	}
	if c := candidates[0]; info.Informal && len(r.channels) == 1 && r.channels[0].Kind == acquisition.Other && c.named == acquisition.Other {
		r.settleLoneChannel(c, float64(len(starts[0]))/r.channels[0].RateHz)
	}
}

// settleLoneChannel takes a file's only channel for a pulse wave unless it looks
// like another. Hobby sketches call their one wave anything: hr, value, A0.
func (r *Reader) settleLoneChannel(c candidate, judgedS float64) {
	switch {
	case c.Likeliest == content.Pulse:
		r.setKind(0, acquisition.Pulse, c.String())
	case judgedS < content.ShortestS:
		r.channels[0].Kind, r.origins[0].reason = acquisition.Pulse, "it is the only signal, and too short to judge"
	case c.Likeliest == content.Constant || c.Likeliest == content.Unknown:
		// The sensor may have been put on later, and no number comes of a flat or noisy wave.
		r.setKind(0, acquisition.Pulse, "it is the only signal, though at its start "+c.String())
	}
}

// needsJudging trusts the names of clinical formats: a lead that starts flat may be an arrest.
func (r *Reader) needsJudging(i int, hasWave bool) bool {
	c, info := r.channels[i], r.decoder.Describe()
	named := guessKind(info.Signals[i])
	switch {
	case r.origins[i].byUser || c.Kind != named || c.RateHz < slowestWaveHz:
		return false
	case isWave(named):
		return info.Informal || info.Signals[i].Kind == acquisition.PCG && (len(r.channels) > 1 || c.RateHz < slowestSoundHz)
	case named != acquisition.Other || otherSignal.MatchString(c.Name) || electrode.MatchString(c.Name) && !r.areNumbered():
		return false
	}
	return info.Informal || !hasWave || plainName.MatchString(c.Name)
}

// areNumbered tells a table's columns c1, c2 and c3 from an EEG's electrodes.
func (r *Reader) areNumbered() bool {
	stem := func(c acquisition.Channel) string { return strings.TrimRight(c.Name, "0123456789") }
	first := r.channels[0]
	return slices.Contains([]string{"0", "1"}, first.Name[len(stem(first)):]) && r.decoder.Describe().Informal &&
		!slices.ContainsFunc(r.channels, func(c acquisition.Channel) bool { return stem(c) != stem(first) })
}

func (c *candidate) judge(samples []float64, rateHz float64) {
	// A camera's colour that starts just under its ceiling will soon reach it.
	const cameraCeiling, nearCeiling = 255, 250
	c.Verdict = content.Judge(samples, rateHz)
	outside := func(v float64) bool { return v < nearCeiling || v > cameraCeiling }
	atCeiling := c.Likeliest.IsWave() && !slices.ContainsFunc(samples, outside)
	c.saturated = c.Clipped > mostClipped || atCeiling
	if atCeiling {
		c.Quality /= 2
	}
}

// isDead reports whether the samples hold no wave of any kind.
func (c *candidate) isDead() bool { return c.Likeliest != "" && !c.Likeliest.IsWave() }

// chooseWave gives the kind to the first candidate that is about as good as any,
// and takes it from those that would be analysed in its place.
func (r *Reader) chooseWave(kind acquisition.Kind, class content.Class, all []candidate) {
	for i, c := range r.channels {
		if r.origins[i].byUser && c.Kind == kind || c.Kind == kind && !slices.ContainsFunc(all, func(c candidate) bool { return c.index == i }) {
			return
		}
	}
	named := slices.DeleteFunc(slices.Clone(all), func(c candidate) bool { return c.named != kind })
	pool := slices.DeleteFunc(slices.Clone(named), func(c candidate) bool { return c.isDead() })
	if len(pool) == 0 {
		pool = slices.DeleteFunc(slices.Clone(all), func(c candidate) bool {
			return c.Class != class || c.named != acquisition.Other && c.named != acquisition.PCG
		})
	}
	if len(pool) == 0 {
		r.questionNames(named, class)
		return
	}
	chosen := bestOf(pool, class)
	if chosen.named != kind {
		why := chosen.String()
		if len(pool) > 1 {
			why += fmt.Sprintf(", the clearest of %d", len(pool))
		}
		r.setKind(chosen.index, kind, why)
	}
	for _, c := range named {
		if r.channels[c.index].Kind == kind && (c.index < chosen.index || c.isDead()) {
			r.setKind(c.index, acquisition.Other, fmt.Sprintf("%s, so %.40q is analysed", c.flaw(class), r.channels[chosen.index].Name))
		}
	}
	r.questionNames([]candidate{chosen}, class)
}

// bestOf keeps named leads and belts in their order: an irregular rhythm or an
// apnoea repeats badly, and is no fault of the channel.
func bestOf(pool []candidate, class content.Class) candidate {
	if pool[0].named == acquisition.ECG || pool[0].named == acquisition.Resp {
		return pool[0]
	}
	worth := func(c candidate) float64 {
		if c.Likeliest != class {
			return c.Quality / 2
		}
		return c.Quality
	}
	best := 0.0
	for _, c := range pool {
		best = max(best, worth(c))
	}
	return pool[slices.IndexFunc(pool, func(c candidate) bool { return !(worth(c) < goodEnough*best) })]
}

func (c *candidate) flaw(class content.Class) string {
	switch {
	case c.saturated && c.Likeliest.IsWave():
		return "it is saturated"
	case c.Likeliest == class:
		return "it is less clear"
	}
	return c.String()
}

// questionNames speaks up where a channel is plainly not what its name says. Only
// a rate under a wave's name loses its kind: a strange wave may be a sick heart.
func (r *Reader) questionNames(named []candidate, class content.Class) {
	for _, c := range named {
		channel := r.channels[c.index]
		switch {
		case channel.Kind != c.named:
		case c.Class == content.SlowNumber && rateName.MatchString(channel.Name):
			r.setKind(c.index, acquisition.Other, c.String())
		case c.Class.IsWave() && c.Class != class && c.Quality >= clearQuality && c.named != acquisition.PCG:
			r.origins[c.index].reason, r.origins[c.index].bySamples = "by its name, though "+c.String(), true
			r.decoder.Describe().Warnf("%.40q is read as %s by its name, though %s", channel.Name, channel.Kind, c)
		}
	}
}

// setKind changes a channel's kind, and says so.
func (r *Reader) setKind(i int, kind acquisition.Kind, why string) {
	r.channels[i].Kind, r.origins[i].reason, r.origins[i].bySamples = kind, why, true
	if kind == acquisition.Other {
		r.decoder.Describe().Warnf("%.40q is passed over: %s", r.channels[i].Name, why)
	} else {
		r.decoder.Describe().Warnf("%.40q is read as %s: %s", r.channels[i].Name, kind, why)
	}
}
