package feed

import (
	"pulsescope/acquisition"
	"pulsescope/acquisition/record"
	"pulsescope/analysis"
)

// longestPlayedGapS is the longest gap that is analysed second by second. After a
// longer one the analysis starts anew, so that a jump of days costs no time.
const longestPlayedGapS = 3600

// recording is a file that is not a session.
type recording struct {
	*record.Reader
	endS float64
	due  []acquisition.Block
}

func (r *recording) Read() (acquisition.Block, error) {
	if len(r.due) == 0 {
		b, err := r.Reader.Read()
		gapS := b.StartS - r.endS
		r.endS = max(r.endS, b.EndS())
		if err != nil || gapS <= longestPlayedGapS {
			return b, err
		}
		r.due = []acquisition.Block{{Channel: acquisition.Channel{ID: -1}, StartS: b.StartS, Fault: acquisition.Restarted}}
		for _, c := range r.Channels() {
			r.due = append(r.due, acquisition.Block{Channel: c, StartS: b.StartS, RateHz: c.RateHz})
		}
		r.due = append(r.due, b)
	}
	b := r.due[0]
	r.due = r.due[1:]
	return b, nil
}

// OnSettings makes it a [Configurer], with no settings, since [Pace] skips only their breaks.
func (*recording) OnSettings(func(analysis.Settings)) {}

// Columns lists the channels of a file that [Open] gave, with the keys that choose
// them and the reasons for their kinds.
func Columns(f File) (columns []record.Column) {
	if r, ok := f.(*recording); ok {
		return r.Columns()
	}
	for i, c := range f.Channels() {
		columns = append(columns, record.Column{Channel: c, Number: i + 1})
	}
	return columns
}
