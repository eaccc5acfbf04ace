package analysis

// Attribute is one of the words that are trended, stored and exported beside the
// vitals, such as a rhythm or the source of a number.
type Attribute int

// The attributes. A new one goes last.
const (
	ECGRhythm Attribute = iota
	HeartRateSource
	RespirationSource
	attributeCount
)

// Word is an attribute at one moment: its text, or else why there is none. The
// zero value says that its sensor is not there.
type Word struct{ Text, Reason string }

var attributes = [attributeCount]struct {
	key string
	of  func(*Row) Word
}{
	ECGRhythm:         {"ecg_rhythm", func(r *Row) Word { return r.ECGRhythm }},
	HeartRateSource:   {"heart_rate_source", func(r *Row) Word { return Word{Text: r.HeartRateSource} }},
	RespirationSource: {"respiration_source", func(r *Row) Word { return Word{Text: r.RespirationSource} }},
}

// Attributes lists them all.
func Attributes() []Attribute {
	all := make([]Attribute, attributeCount)
	for i := range all {
		all[i] = Attribute(i)
	}
	return all
}

// Key is the attribute's name in JSON and CSV.
func (a Attribute) Key() string { return attributes[a].key }
