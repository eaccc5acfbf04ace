package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"pulsescope/acquisition"
	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/measure"
	"pulsescope/ui/internal/sheet"
	"pulsescope/ui/view"
)

var (
	caption = sheet.Style{Color: dark}
	bold    = sheet.Style{Bold: true}
)

func (r *report) firstPage() error {
	r.Title("Monitoring report")
	r.identity()
	if rows := r.vitalRows(analysis.ReportVitals()); len(rows) > 0 {
		r.Heading("Vital signs", 0)
		r.Table(vitalColumns, rows)
		r.Note("Median and range are of the valid numbers; ? marks a vital that was never better than doubtful. Shares are of the whole time.")
	}
	r.alarms()
	r.rhythm()
	r.valveVerdict()
	r.course()
	return nil
}

func (r *report) identity() {
	p, nobody := r.rec.Patient, "Not given"
	if r.Anonymous {
		nobody = "Withheld"
	}
	moment := func(timeS float64) string {
		if at := r.rec.At(timeS); !at.IsZero() {
			return at.Format("2006-01-02 15:04:05 -07:00")
		}
		return r.rec.Clock(timeS) + " from the start"
	}
	length := view.Lasting(r.Span.LengthS())
	if r.Span != r.rec.Whole() {
		length += " of " + view.Lasting(r.rec.LengthS)
	}
	lostS := 0.0
	for _, b := range r.breaks {
		lostS += b.LengthS()
	}
	if lostS > 0 {
		length += "; " + view.Lasting(lostS) + " not recorded"
	}
	rows := [][]string{
		{"Patient", cmp.Or(p.Name, nobody), "From", moment(r.Span.FromS)},
		{"ID", cmp.Or(p.ID, nobody), "To", moment(r.Span.ToS)},
		{"Bed", cmp.Or(p.Bed, nobody), "Length", length},
	}
	if p.Category != "" || r.rec.Source != "" {
		rows = append(rows, []string{"Age group", cmp.Or(string(p.Category), nobody), "Source", cmp.Or(r.rec.Source, nobody)})
	}
	if p.BirthDate != "" || p.Sex != "" || p.Pacemaker {
		rows = append(rows, []string{"Born", cmp.Or(p.BirthDate, nobody), "Sex", cmp.Or(p.Sex, nobody) + map[bool]string{true: "; has a pacemaker"}[p.Pacemaker]})
	}
	r.Table([]sheet.Column{{Style: caption}, {Weight: 3.3, Style: bold}, {Weight: 0.8, Style: caption}, {Weight: 3.3}}, rows)
	if r.Anonymous {
		r.Note("Identity, dates, times of day and free text are withheld. Times count from the start of the recording.")
	}
	for _, c := range r.rec.ZoneChanges(r.Span) {
		words := "The clocks went forward by %s, to %s."
		if c.By < 0 {
			words = "The clocks went back by %s, to %s. Times in the repeated hour carry their time zone."
		}
		r.Note(fmt.Sprintf(words, view.Lasting(c.By.Abs().Seconds()), c.At.Format("15:04 MST on 2006-01-02")))
	}
	if r.Beats != "" {
		r.Note(r.Beats + ".")
	}
	if r.rec.Damaged {
		r.Note("The session's file is damaged. What could not be read is missing from this report.")
	}
	if r.rec.Unfinished && r.Span.ToS == r.rec.LengthS {
		r.Note("The session had not ended: it was still being recorded, or was cut short.")
	}
}

var vitalColumns = []sheet.Column{
	{Title: "Measure", Weight: 2.7}, {Title: "Median", Right: true, Style: bold}, {Title: "Range", Weight: 1.7, Right: true},
	{Title: "Valid", Right: true}, {Title: "Doubtful", Weight: 1.15, Right: true}, {Weight: 0.15}, {Title: "Usual reason otherwise", Weight: 3.4},
}

func titled(v analysis.Vital) string {
	if v.Unit() == "" {
		return v.Title()
	}
	return v.Title() + ", " + v.Unit()
}

// vitalRows leaves out a vital whose sensor was not there.
func (r *report) vitalRows(vitals []analysis.Vital) (rows [][]string) {
	for _, v := range vitals {
		got, ok := r.summary.Range(v)
		if !ok {
			continue
		}
		extremes := "--"
		if got.Median.Present() {
			extremes = v.Format(got.Low) + " to " + v.Format(got.High)
		}
		rows = append(rows, []string{titled(v), reading(got.Median, v.Format), extremes, r.share(got.ValidShare), r.share(got.DoubtfulShare), "", got.Reason})
	}
	return rows
}

// reading writes a number as the screen does.
func reading(v measure.Value, format func(float64) string) string {
	switch v.Quality {
	case measure.Valid:
		return format(v.Number)
	case measure.Doubtful:
		return format(v.Number) + "?"
	}
	return "--"
}

// share words a share of the recorded seconds as one of the whole span.
func (r *report) share(ofRows float64) string {
	return percent(ofRows * float64(r.summary.Seconds) / max(1, math.Floor(r.Span.LengthS())))
}

// percent never rounds some to none, or most to all.
func percent(share float64) string {
	switch {
	case share > 1e-9 && share < 0.005:
		return "<1 %"
	case share >= 0.995 && share < 1-1e-9:
		return ">99 %"
	}
	return fmt.Sprintf("%.0f %%", 100*max(0, share))
}

func (r *report) rhythm() {
	var rows [][]string
	if _, ok := r.summary.Range(analysis.PulseRate); ok {
		share := r.summary.RhythmShare
		judged := share(measure.Normal) + share(measure.Arrhythmia) + share(measure.Artifact)
		irregular := "None found in the " + r.share(share(measure.Normal)) + " of the time that the pulse could be judged"
		if len(r.irregular) > 0 {
			longest := longestOf(r.irregular)
			irregular = fmt.Sprintf("%s of the time, in %s; the longest lasted %s, from %s",
				r.share(share(measure.Arrhythmia)), counted(len(r.irregular), "run"), view.Lasting(longest.LengthS()), r.when(longest.FromS))
		} else if share(measure.Normal) == 0 {
			irregular = "Not judged: too few good beats"
		}
		rows = append(rows, []string{"Irregular pulse", irregular})
		if judged > 0 {
			rows = append(rows, []string{"Otherwise", fmt.Sprintf("Regular %s, artifact %s, not judged %s", r.share(share(measure.Normal)), r.share(share(measure.Artifact)),
				percent(1-judged*float64(r.summary.Seconds)/math.Floor(r.Span.LengthS())))})
		}
		rows = append(rows, []string{"Pulse beats", tally(r.beats(acquisition.Pulse, r.Span), "irregular")})
	}
	if _, ok := r.summary.Range(analysis.HeartRate); ok {
		rows = append(rows, r.ecgRows()...)
	}
	if len(rows) > 0 {
		r.Heading("Rhythm", 0)
		r.Table([]sheet.Column{{Style: caption}, {Weight: 5.2}}, rows)
	}
	if len(r.irregular) > 0 {
		r.Note("An irregular pulse is a finding, not a diagnosis: confirm it on an ECG.")
	}
}

func longestOf(spans []view.Span) view.Span {
	return slices.MaxFunc(spans, func(a, b view.Span) int { return cmp.Compare(a.LengthS(), b.LengthS()) })
}

// beat is a pulse beat or an ECG beat, at the time that intervals are measured from.
type beat struct {
	timeS float64
	label measure.Label
}

func (r *report) beats(kind acquisition.Kind, span view.Span) (beats []beat) {
	if kind == acquisition.ECG {
		for _, b := range r.rec.ECGBeats {
			if span.Holds(b.TimeS) {
				beats = append(beats, beat{b.TimeS, b.Label})
			}
		}
		return beats
	}
	for _, b := range r.rec.PulseBeats {
		if span.Holds(b.TimeS) {
			beats = append(beats, beat{b.UpstrokeS, b.Label})
		}
	}
	return beats
}

func tally(beats []beat, arrhythmic string) string {
	if len(beats) == 0 {
		return "None found"
	}
	counts := map[measure.Label]int{}
	for _, b := range beats {
		counts[b.label]++
	}
	text := fmt.Sprintf("%d: %d normal, %d %s (%s), %d artifact", len(beats), counts[measure.Normal], counts[measure.Arrhythmia], arrhythmic,
		percent(float64(counts[measure.Arrhythmia])/float64(len(beats))), counts[measure.Artifact])
	if n := counts[measure.Unlabelled]; n > 0 {
		text += fmt.Sprintf(", %d not judged", n)
	}
	return text
}

func counted(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprint(n, " ", thing, "s")
}

// alarmGroup is all the episodes of one kind.
type alarmGroup struct {
	// worst is the longest of those with the highest priority.
	worst            alarm.Episode
	count            int
	totalS, longestS float64
	firstS           float64
}

func lengthS(e alarm.Episode) float64 { return e.EndS - e.StartS }

// byUrgency puts the patient before the equipment, then priority, then length.
func byUrgency(a, b alarm.Episode) int {
	if a.Kind.Technical() != b.Kind.Technical() {
		return map[bool]int{true: 1, false: -1}[a.Kind.Technical()]
	}
	return cmp.Or(cmp.Compare(b.Priority, a.Priority), cmp.Compare(lengthS(b), lengthS(a)))
}

func (r *report) alarmGroups() (groups []alarmGroup) {
	for _, e := range slices.SortedStableFunc(slices.Values(r.episodes), byUrgency) {
		i := slices.IndexFunc(groups, func(g alarmGroup) bool { return g.worst.Kind == e.Kind })
		if i < 0 {
			i, groups = len(groups), append(groups, alarmGroup{worst: e, firstS: e.StartS})
		}
		g := &groups[i]
		g.count, g.totalS, g.longestS, g.firstS = g.count+1, g.totalS+lengthS(e), max(g.longestS, lengthS(e)), min(g.firstS, e.StartS)
	}
	return groups
}

// alarmName stands for many episodes, whose own messages quote a limit or a sensor.
func alarmName(k alarm.Kind) string {
	if k == alarm.StateChanged {
		return "Change from baseline"
	}
	return cmp.Or(k.Describe().Text, "Alarm")
}

func priority(p alarm.Priority) string { return p.Mark() + " " + p.String() }

func (r *report) alarms() {
	r.Heading("Alarms", 0)
	var rows [][]string
	var technical []string
	for _, g := range r.alarmGroups() {
		if e := g.worst; e.Kind.Technical() {
			technical = append(technical, fmt.Sprintf("%s (%d×, %s)", strings.ToLower(alarmName(e.Kind)), g.count, view.Lasting(g.totalS)))
		} else {
			rows = append(rows, []string{alarmName(e.Kind), priority(e.Priority), fmt.Sprint(g.count), view.Lasting(g.totalS), view.Lasting(g.longestS), r.when(g.firstS)})
		}
	}
	watched := slices.ContainsFunc(analysis.ReportVitals(), func(v analysis.Vital) bool { got, _ := r.summary.Range(v); return got.Median.Present() })
	switch {
	case len(rows) > 0:
		r.Table([]sheet.Column{
			{Title: "Alarm", Weight: 2, Style: bold}, {Title: "Highest priority", Weight: 1.3}, {Title: "Times", Weight: 0.6, Right: true},
			{Title: "In all", Right: true}, {Title: "Longest", Right: true}, {Title: "First at", Weight: 1.4, Right: true},
		}, rows)
	case r.listsBeats():
		r.Text("Alarms are not judged from a list of beats.")
	case watched:
		r.Text("No alarm about the patient.")
	default:
		r.Text("No alarm about the patient, but no vital sign could be watched.")
	}
	if len(technical) > 0 {
		r.Text("Technical: " + strings.Join(technical, ", ") + ".")
	}
}
