package record

import (
	"errors"

	"pulsescope/acquisition"
)

// Column is a channel with what a user needs to confirm or change its kind.
type Column struct {
	acquisition.Channel
	// Number is its key in [Options]. It counts from 1, and counts time columns too.
	Number int
	// Reason says why it has its kind, such as "by its name". It may be empty.
	Reason string
	// Judged is set where its samples decided its kind, or speak against its name.
	Judged bool
	// Samples are its first ones. Only [Preview] gives them.
	Samples []float64
}

// Columns is [Reader.Channels] with the reasons for their kinds.
func (r *Reader) Columns() []Column {
	columns := make([]Column, len(r.channels))
	for i, o := range r.origins {
		columns[i] = Column{Channel: r.channels[i], Number: o.column, Reason: o.reason, Judged: o.bySamples}
	}
	return columns
}

// Preview returns a file's columns, each with its first seconds. If the file has
// no rate, the error is [ErrNoRate] and the columns come all the same, with a
// rate of 0, the kinds that their names give, and their first thousand samples.
func Preview(path string, options Options) (columns []Column, warnings []string, err error) {
	const shownS, standInHz = 8, 125
	r, noRate := Open(path, options)
	err = noRate
	if errors.Is(noRate, ErrNoRate) {
		options.RateHz = standInHz
		r, err = open(path, options)
	}
	if err != nil {
		return nil, nil, err
	}
	defer r.Close()
	columns = r.Columns()
	for i, samples := range r.decoder.start(shownS) {
		columns[i].Samples = samples
		if noRate != nil {
			columns[i].RateHz = 0
		}
	}
	if noRate != nil {
		return columns, nil, noRate
	}
	return columns, r.Warnings(), nil
}
