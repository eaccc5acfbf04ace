package accuracy

import (
	"math"
	"slices"
	"testing"

	"pulsescope/acquisition"
	"pulsescope/analysis/internal/dsp"
)

// An artefact lasts from artefactFromS to artefactToS, and must be forgotten from recoveredS to the end.
const artefactFromS, artefactToS, recoveredS, recoveryEndS = 120, 140, 165, 240

// disturbed adds an artefact, given in units of the wave's own range, to the start of a channel.
func disturbed(c channel, artefact func(tS float64) float64) channel {
	from, to := int(artefactFromS*c.RateHz), int(artefactToS*c.RateHz)
	c.samples = slices.Clone(c.samples[:int(recoveryEndS*c.RateHz)])
	before := slices.DeleteFunc(slices.Clone(c.samples[:from]), math.IsNaN)
	size := dsp.Quantile(before, 0.998) - dsp.Quantile(before, 0.002)
	for i := range c.samples[from:to] {
		c.samples[from+i] += size * artefact(float64(i)/c.RateHz)
	}
	return c
}

// TestCorpusRecovery plays each channel alone, so that no other can refute its
// alarms. An artefact that the method has learnt as usual must not leave the
// patient's own wave looking like an arrest.
func TestCorpusRecovery(t *testing.T) {
	sine := func(hz, height float64) func(float64) float64 {
		return func(tS float64) float64 { return height * math.Sin(2*math.Pi*hz*tS) }
	}
	spikes := func(tS float64) float64 { return 10 * math.Exp(-math.Pow(math.Remainder(tS-0.1, 0.4)/0.008, 2)/2) }
	for _, c := range []struct {
		kind     acquisition.Kind
		artefact func(float64) float64
		alarm    string
	}{
		{acquisition.ECG, spikes, "asystole"},
		{acquisition.Pulse, sine(1.5, 8), "extreme_bradycardia"},
		{acquisition.Resp, sine(0.3, 10), "apnoea"},
	} {
		t.Run(string(c.kind), func(t *testing.T) {
			var stuck share
			alarms := func(own channel, artefact func(float64) float64) bool {
				return monitorChannels(t, []channel{disturbed(own, artefact)}).high[c.alarm].touch(recoveredS, recoveryEndS)
			}
			for _, r := range readTruths(t, "bidmc", "mitdb", "svdb", "mimic_af") {
				for _, own := range readChannels(t, r.rec) {
					if own.Kind == c.kind && !alarms(own, sine(1, 0)) {
						stuck.add(alarms(own, c.artefact))
					}
				}
			}
			t.Logf("%v of %v channels", stuck.held, stuck.all)
			atMost(t, c.alarm+" long after an artefact", stuck.percent(), 6)
		})
	}
}
