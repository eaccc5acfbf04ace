package hrv

import "pulsescope/analysis/measure"

// Number is one figure of a result, with its names.
type Number struct {
	// Key names it in JSON and CSV.
	Key, Title, Unit string
	Value            measure.Value
}

// Numbers lists the figures in the order that they are shown.
func (r Result) Numbers() []Number {
	r.FilledShare.Number *= 100
	return []Number{
		{"lf_ms2", "LF", "ms²", r.LF}, {"hf_ms2", "HF", "ms²", r.HF}, {"lf_hf", "LF/HF", "", r.LFOverHF},
		{"sdnn_ms", "SDNN", "ms", r.SDNN}, {"rmssd_ms", "RMSSD", "ms", r.RMSSD}, {"pnn50_percent", "pNN50", "%", r.PNN50},
		{"sd1_ms", "SD1", "ms", r.SD1}, {"sd2_ms", "SD2", "ms", r.SD2}, {"filled_percent", "Share filled", "%", r.FilledShare},
	}
}

// Counts lists the intervals of the window, those left out, and those for each reason.
func (r Result) Counts() []Number {
	l := r.LeftOut
	count := func(key, title string, n int) Number {
		return Number{Key: key, Title: title, Value: measure.Of(float64(n))}
	}
	return []Number{
		count("intervals", "Intervals", l.Of), count("left_out", "Left out", l.Total()),
		count("left_out_artifact", "In noise", l.Artifact), count("left_out_ectopic", "At irregular beats", l.Ectopic),
		count("left_out_range", "Out of range", l.OutOfRange), count("left_out_outlier", "Unlike the others", l.Outliers),
	}
}

// Choices lists the methods, for a form.
func (Method) Choices() []string {
	return []string{string(Autoregressive), string(Welch), string(LombScargle)}
}

// Choices lists the fills, for a form.
func (Fill) Choices() []string {
	return []string{string(FillBridge), string(FillMean), string(FillMedian), string(FillFixed), string(FillNone)}
}
