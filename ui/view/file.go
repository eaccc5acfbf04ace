package view

import "pulsescope/acquisition/record"

// FilePreview is what a file holds, for the user to confirm before it is used.
type FilePreview struct {
	Columns []record.Column
	// Usable says whether any column can be analysed.
	Usable bool
	// Beats are there in place of columns if it is a file of beat intervals.
	Beats    []record.Beat
	Warnings []string
}
