package window

import (
	"errors"
	"fmt"
	"image/color"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"pulsescope/acquisition"
	"pulsescope/acquisition/sim"
	"pulsescope/analysis"
	"pulsescope/analysis/breathing"
	"pulsescope/analysis/ecg"
	"pulsescope/analysis/measure"
	"pulsescope/analysis/pulse"
	"pulsescope/analysis/valve"
	"pulsescope/app/internal/feed"
	"pulsescope/app/internal/profile"
)

// labelledWave is a stretch of a simulated wave, with what the analysis found in it.
type labelledWave struct {
	title, unit string
	wave        func(timeS float64) float64
	fromS, toS  float64
	// moments are marked on the wave, and levels across it.
	moments, levels map[string]float64
}

func (w labelledWave) save(t *testing.T, name string) {
	t.Helper()
	const points = 3000
	mark := color.RGBA{R: 0xC0, G: 0x20, B: 0x20, A: 0xFF}
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = w.title+" (simulated patient)", "s", w.unit
	trace := make(plotter.XYs, points)
	for i := range trace {
		sinceS := (w.toS - w.fromS) * float64(i) / points
		trace[i] = plotter.XY{X: sinceS, Y: w.wave(w.fromS + sinceS)}
	}
	var marks plotter.XYLabels
	for words, timeS := range w.moments {
		marks.XYs, marks.Labels = append(marks.XYs, plotter.XY{X: timeS - w.fromS, Y: w.wave(timeS)}), append(marks.Labels, words)
	}
	dots, dotsErr := plotter.NewScatter(slices.Clone(marks.XYs))
	for words, level := range w.levels {
		across := plotter.NewFunction(func(float64) float64 { return level })
		across.Color, across.Dashes = mark, []vg.Length{4, 3}
		p.Add(across)
		marks.XYs, marks.Labels = append(marks.XYs, plotter.XY{Y: level}), append(marks.Labels, words)
	}
	line, lineErr := plotter.NewLine(trace)
	labels, labelsErr := plotter.NewLabels(marks)
	if err := errors.Join(dotsErr, lineErr, labelsErr); err != nil {
		t.Fatal(err)
	}
	line.Color = color.Gray{Y: 0xA0}
	dots.GlyphStyle = draw.GlyphStyle{Color: mark, Radius: 3, Shape: draw.CircleGlyph{}}
	labels.Offset = vg.Point{X: 6, Y: 4}
	for i := range labels.TextStyle {
		labels.TextStyle[i].Color, labels.TextStyle[i].Font.Size = mark, 13
	}
	p.Add(line, dots, labels)
	p.Y.Max += (p.Y.Max - p.Y.Min) / 10 // room for a label over the peak
	if err := p.Save(7.5*vg.Inch, 3*vg.Inch, filepath.Join(*pictures, name+".png")); err != nil {
		t.Fatal(err)
	}
}

func TestManualPicturesOfBeats(t *testing.T) {
	needsPictureFolder(t)
	const fromS, durationS = 30, 45
	s := sim.Scenario{State: sim.Resting(), Kinds: []acquisition.Kind{acquisition.Pulse, acquisition.ECG, acquisition.PCG, acquisition.ABP}}
	var (
		pulses     []pulse.Beat
		heartbeats []ecg.Beat
		sounds     []valve.Sound
		pressure   analysis.Pressure
	)
	if _, err := feed.Run(t.Context(), sim.New(s).Stream(durationS), analysis.DefaultSettings(analysis.Adult), analysis.Listener{
		PulseBeat:  func(b pulse.Beat) { pulses = append(pulses, b) },
		ECGBeat:    func(b ecg.Beat) { heartbeats = append(heartbeats, b) },
		HeartSound: func(s valve.Sound) { sounds = append(sounds, s) },
		Row:        func(r analysis.Row) { pressure = r.Pressure },
	}); err != nil {
		t.Fatal(err)
	}
	patient := sim.New(s)

	pulses = slices.DeleteFunc(pulses, func(b pulse.Beat) bool { return b.TimeS < fromS })
	beat, next := pulses[0], pulses[1]
	labelledWave{title: "Pulse wave", wave: patient.Pulse, fromS: beat.FootS - 0.15, toS: next.TimeS + 0.3, moments: map[string]float64{
		"Foot": beat.FootS, "Steepest point": beat.UpstrokeS, "Systolic peak": beat.TimeS, "Dicrotic notch": beat.NotchS,
		fmt.Sprintf("Interval %.0f ms", 1000*next.IntervalS): next.UpstrokeS,
	}}.save(t, "beat-pulse")

	r := heartbeats[slices.IndexFunc(heartbeats, func(b ecg.Beat) bool { return b.TimeS > fromS })]
	labelledWave{title: "ECG", unit: "mV", wave: patient.ECG, fromS: r.TimeS - 0.3, toS: r.TimeS + 0.6, moments: map[string]float64{
		fmt.Sprint("R peak of a ", r.Type, " beat"): r.TimeS, "T end": r.TEndS,
	}}.save(t, "beat-ecg")

	intervals := map[string]float64{}
	for i := len(heartbeats) - 6; i < len(heartbeats)-1; i++ {
		intervals[fmt.Sprintf("%.1f ms", 1000*(heartbeats[i].TimeS-heartbeats[i-1].TimeS))] = heartbeats[i].TimeS
	}
	labelledWave{
		title: "Intervals between R peaks", unit: "mV", wave: patient.ECG, moments: intervals,
		fromS: heartbeats[len(heartbeats)-7].TimeS - 0.2, toS: heartbeats[len(heartbeats)-2].TimeS + 0.6,
	}.save(t, "beat-hrv")

	first := slices.IndexFunc(sounds, func(s valve.Sound) bool { return s.Name == "S1" && s.StartS > fromS })
	s1, s2, nextS1 := sounds[first], sounds[first+1], sounds[first+2]
	labelledWave{title: "Heart sound", wave: patient.Sound, fromS: s1.StartS - 0.1, toS: nextS1.EndS + 0.05, moments: map[string]float64{
		"S1": s1.StartS, "Systole": s1.EndS, "S2": s2.StartS, "Diastole": s2.EndS, "Next S1": nextS1.StartS,
	}}.save(t, "beat-sound")

	labelledWave{title: "Arterial pressure", unit: "mmHg", wave: patient.Arterial, fromS: durationS - 5, toS: durationS, levels: map[string]float64{
		fmt.Sprintf("Systolic %.0f", pressure.Systolic.Number):   pressure.Systolic.Number,
		fmt.Sprintf("Mean %.0f", pressure.Mean.Number):           pressure.Mean.Number,
		fmt.Sprintf("Diastolic %.0f", pressure.Diastolic.Number): pressure.Diastolic.Number,
	}}.save(t, "beat-arterial")

	const rateHz = 25
	breaths, wave := breathing.New(rateHz, 0), make([]float64, rateHz)
	moments := map[string]float64{}
	for second := range durationS {
		for i := range wave {
			wave[i] = patient.Breathing(float64(second) + float64(i)/rateHz)
		}
		breaths.Push(wave)
		breaths.Second()
		for _, timeS := range breaths.Breaths() {
			if math.Abs(timeS-fromS) < 7 {
				moments[fmt.Sprint("Breath ", len(moments)+1)] = timeS
			}
		}
	}
	labelledWave{title: "Breathing wave, with the heartbeat's ripple", wave: patient.Breathing, fromS: fromS - 7, toS: fromS + 7, moments: moments}.save(t, "beat-breathing")
}

func TestManualPicturesOfAnEarlyBeat(t *testing.T) {
	needsPictureFolder(t)
	s, _ := sim.Named("premature-beats")
	s.Kinds = []acquisition.Kind{acquisition.Pulse}
	var beats []pulse.Beat
	if _, err := feed.Run(t.Context(), sim.New(s).Stream(120), analysis.DefaultSettings(analysis.Adult), analysis.Listener{
		PulseBeat: func(b pulse.Beat) { beats = append(beats, b) },
	}); err != nil {
		t.Fatal(err)
	}
	early := slices.IndexFunc(beats, func(b pulse.Beat) bool { return b.TimeS > 30 && b.Label == measure.Arrhythmia })
	beats = beats[early-1 : early+3]
	labels := map[string]float64{}
	for _, b := range beats {
		labels[fmt.Sprintf("%.0f ms\n%s", 1000*b.IntervalS, b.Label)] = b.TimeS
	}
	labelledWave{title: "An early beat", wave: sim.New(s).Pulse, fromS: beats[0].FootS - 0.1, toS: beats[3].TimeS + 0.6, moments: labels}.save(t, "beat-rhythm")
}

func TestManualPicturesOfACavitySensorsBeat(t *testing.T) {
	needsPictureFolder(t)
	t.Setenv("PULSESCOPE_HOME", t.TempDir())
	s, _ := sim.Named("cavity")
	settings := analysis.DefaultSettings(analysis.Adult)
	settings.Cavity.Profiles, _ = profile.UsersStore().InForce()
	var (
		beats     []pulse.Beat
		recovered analysis.Wave
	)
	if _, err := feed.Run(t.Context(), sim.New(s).Stream(60), settings, analysis.Listener{
		PulseBeat: func(b pulse.Beat) { beats = append(beats, b) },
		Wave: func(w analysis.Wave) {
			if w.Kind != analysis.Pulse {
				return
			}
			if recovered.Samples == nil {
				recovered.StartS, recovered.RateHz = w.StartS, w.RateHz
			}
			recovered.Samples = append(recovered.Samples, w.Samples...)
		},
	}); err != nil {
		t.Fatal(err)
	}
	um := func(timeS float64) float64 {
		whole, part := math.Modf((timeS - recovered.StartS) * recovered.RateHz)
		return (1-part)*recovered.Samples[int(whole)] + part*recovered.Samples[int(whole)+1]
	}
	beat := beats[len(beats)-10]
	labelledWave{title: "The skin's movement, recovered", unit: "µm", wave: um, fromS: beat.FootS - 0.15, toS: beat.FootS + 1.2, moments: map[string]float64{
		"Foot": beat.FootS, fmt.Sprintf("Peak, %.0f µm above the trough", beat.Height): beat.TimeS,
	}}.save(t, "beat-cavity")
}
