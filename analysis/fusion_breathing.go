package analysis

import (
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/breathing"
	"pulsescope/analysis/measure"
)

// The sources of the respiration rate, as Row.RespirationSource names them.
const (
	RespirationFromBreathing = "breathing"
	RespirationFromPulse     = "pulse"
)

// quietS without a breath is a pause. The pulse wave's rate, which is of the last
// minute, must not cover that up.
const quietS = 10

// fuseBreathing chooses the source of the respiration rate, and watches for apnoea.
func (e *Engine) fuseBreathing(row *Row) {
	row.Respiration = row.Pulse.Respiration
	source := RespirationFromPulse
	if in := e.inUse(Resp); in != nil {
		row.Breathing = in.evidence.breathing
		wave := row.Breathing.Rate
		paused := row.ApnoeaWatched() && row.Breathing.PauseS >= quietS
		if paused || wave.Quality >= row.Respiration.Quality {
			row.Respiration, source = wave, RespirationFromBreathing
		}
		e.findApnoea(row)
	}
	if row.Respiration.Present() || source == RespirationFromBreathing {
		row.RespirationSource = source
	}
}

// findApnoea lets only a real breath end an apnoea. A wave that is off or missing
// neither starts one nor ends it.
func (e *Engine) findApnoea(row *Row) {
	if !row.ApnoeaWatched() {
		return
	}
	switch {
	case row.Breathing.PauseS >= e.settings.Alarms.ApnoeaS:
		row.Respiration = measure.None("Apnoea")
		row.find(alarm.Apnoea, alarm.Present, "")
	case row.Breathing.Breathing:
		row.find(alarm.Apnoea, alarm.Refuted, "")
	}
}

// ApnoeaWatched reports whether a pause in breathing would be seen. That takes a
// breathing wave: the pulse wave cannot show one in time.
func (r *Row) ApnoeaWatched() bool {
	return r.Breathing.Signal == breathing.Good || r.Breathing.Signal == breathing.Noisy
}
