package analysis

// fuseBreathing chooses the source of the respiration rate.
func (e *Engine) fuseBreathing(row *Row) {
	row.Respiration = row.Pulse.Respiration
}
