package analysis

import (
	"cmp"
	"slices"
	"strconv"

	"pulsescope/analysis/alarm"
	"pulsescope/analysis/measure"
)

// Vital is one of the numbers that are trended, stored and exported.
type Vital int

// The vitals. A new one goes last, since programs may hold these numbers.
const (
	PulseRate Vital = iota
	HeartRate
	RespirationRate
	PulseInterval
	HF
	MVWRatio
	Saturation
	BodyTemperature
	Displacement
	ArrivalTime
	MVW
	RateA
	RateH
	LFPower
	HFPower
	LFOverHF
	SDNN
	RMSSD
	SystolicPressure
	DiastolicPressure
	MeanPressure
	VentricularRate
	vitalCount
)

// Group is a set of vitals that are trended together.
type Group string

// The groups, named by their titles.
const (
	VitalSigns  Group = "Vital signs"
	PulseWave   Group = "Pulse wave"
	Variability Group = "Variability"
)

// Colour is the role of a vital's colour: a number shares that of its trace.
type Colour string

// The roles. The zero value is that of plain text.
const (
	PulseColour     Colour = "pulse"
	ECGColour       Colour = "ecg"
	BreathingColour Colour = "breathing"
	IntervalColour  Colour = "interval"
	HFColour        Colour = "hf"
	OxygenColour    Colour = "oxygen"
	PressureColour  Colour = "pressure"
)

// Code is a LOINC code and its display name, which may be empty.
type Code struct{ Code, Display string }

// Tile is how a vital stands on the screen. One with no name has no tile.
type Tile struct {
	Name, Caption string
	// Width is a share of the column, and Height a multiple of a small tile's.
	// Zero makes a small tile.
	Width, Height float32
}

// Description is all that screens, reports and exports know about a vital. Its
// limits and their alarms are the row with the same key in [alarm.LimitOf].
type Description struct {
	Key, Title, Unit string
	// Meaning explains it in a sentence, to someone who has never met it.
	Meaning string
	// Decimals is negative for three significant digits.
	Decimals int
	// Source says where the number comes from.
	Source string
	Group  Group
	// Rank orders tiles and trends, and ReportRank the summaries, which leave out
	// a vital that has none.
	Rank, ReportRank int
	Tile             Tile
	Colour           Colour
	// A trend's axis spans LeastSpan or more, so that a steady vital looks steady.
	LeastSpan float64
	FromZero  bool
	// A vital with codes is exported to FHIR.
	LOINC []Code
	UCUM  string
	// Alarms light the tile, besides those of the limits.
	Alarms []alarm.Kind

	// Sensors are the kinds of channel that the vital comes from: its own, then any
	// that it can be derived from. A vital that lists none is not watched by the alarms.
	Sensors []Kind

	// missed is what an alarm calls the vital when it has no number, if not its sensor's name.
	missed string
	// always is the note that a row carries when the vital's sensor is not there;
	// without one, the vital is left out.
	always string
	of     func(*Row) measure.Value
}

const (
	noPulseSensor = "No pulse sensor"
	fromPulse     = "From the pulse wave"
	fromLine      = "From the arterial line"
)

var heartRateCodes = []Code{{"8867-4", "Heart rate"}}

var vitals = [vitalCount]Description{
	PulseRate: {
		Key: "pulse_rate", Title: "Pulse rate", Unit: "/min", Source: fromPulse, Group: VitalSigns, Rank: 10, ReportRank: 20,
		Meaning: "Pulses a minute, counted in the pulse wave.",
		Tile:    Tile{Name: "Pulse rate", Width: 0.62, Height: 1.55}, Colour: PulseColour, LeastSpan: 20,
		LOINC: heartRateCodes, UCUM: "/min", Alarms: []alarm.Kind{alarm.NoPulse}, Sensors: []Kind{Pulse},
		always: noPulseSensor, of: func(r *Row) measure.Value { return r.Pulse.Rate },
	},
	HeartRate: {
		Key: "heart_rate", Title: "Heart rate", Unit: "/min", Source: "From the ECG", Group: VitalSigns, Rank: 20, ReportRank: 10,
		Meaning: "Heartbeats a minute, from the best ECG lead, or from the pulse that is named below it while no lead can be read.",
		Tile:    Tile{Name: "ECG", Caption: "heart rate", Width: 0.38, Height: 1.55}, Colour: ECGColour, LeastSpan: 20,
		LOINC: heartRateCodes, UCUM: "/min", Alarms: []alarm.Kind{
			alarm.Asystole, alarm.VentricularFibrillation, alarm.VentricularTachycardia, alarm.ExtremeBradycardia, alarm.ExtremeTachycardia, alarm.Pause,
		}, Sensors: []Kind{ECG},
		always: "No ECG", of: (*Row).HeartRate,
	},
	VentricularRate: {
		Key: "ventricular_per_min", Title: "Ventricular beats", Unit: "/min", Source: "From the ECG", Group: VitalSigns, Rank: 60, ReportRank: 15,
		Meaning: "How many beats of the last minute began in the ventricles, judged by their shape against this patient's usual beats.",
		Tile:    Tile{Name: "V beats", Width: 0.38, Height: 0.9}, Colour: ECGColour, LeastSpan: 10, FromZero: true, Alarms: []alarm.Kind{alarm.FrequentVentricular},
		of: func(r *Row) measure.Value { return r.ECG.VentricularPerMin },
	},
	RespirationRate: {
		Key: "respiration_rate", Title: "Respiration", Unit: "/min", Source: "From the breathing wave, or else the pulse wave", Group: VitalSigns, Rank: 30, ReportRank: 40,
		Meaning: "Breaths a minute, from the breathing wave if there is a good one, or else from the way breathing moves the pulse wave.",
		Tile:    Tile{Name: "Respiration", Width: 0.62, Height: 1.3}, Colour: BreathingColour, LeastSpan: 10,
		LOINC: []Code{{"9279-1", "Respiratory rate"}}, UCUM: "/min", Alarms: []alarm.Kind{alarm.Apnoea},
		Sensors: []Kind{Resp, Pulse}, missed: "respiration",
		always: noPulseSensor, of: func(r *Row) measure.Value { return cmp.Or(r.Respiration, r.Pulse.Respiration) },
	},
	Saturation: {
		Key: "spo2", Title: "SpO2", Unit: "%", Source: "As the oximeter gave it", Group: VitalSigns, Rank: 40, ReportRank: 30,
		Meaning: "The oxygen saturation of the blood, as the oximeter gives it.",
		Tile:    Tile{Name: "SpO2", Caption: "board's", Width: 0.38, Height: 1.3}, Colour: OxygenColour, LeastSpan: 10,
		LOINC: []Code{{"2708-6", "Oxygen saturation in Arterial blood"}, {Code: "59408-5"}}, UCUM: "%", Sensors: []Kind{SpO2},
		of: func(r *Row) measure.Value { return r.SpO2 },
	},
	SystolicPressure: {
		Key: "systolic_mmhg", Title: "Systolic pressure", Unit: "mmHg", Source: fromLine, Group: VitalSigns, Rank: 50, ReportRank: 42,
		Meaning: "The highest pressure of each beat in the arterial line, over the last 10 s.",
		Tile:    Tile{Name: "Sys", Width: 1.0 / 3}, Colour: PressureColour, LeastSpan: 30,
		LOINC: []Code{{"76215-3", "Invasive Systolic blood pressure"}}, UCUM: "mm[Hg]", Sensors: []Kind{ABP},
		of: func(r *Row) measure.Value { return r.Pressure.Systolic },
	},
	DiastolicPressure: {
		Key: "diastolic_mmhg", Title: "Diastolic pressure", Unit: "mmHg", Source: fromLine, Group: VitalSigns, Rank: 51, ReportRank: 43,
		Meaning: "The lowest pressure of each beat in the arterial line, over the last 10 s.",
		Tile:    Tile{Name: "Dia", Width: 1.0 / 3}, Colour: PressureColour, LeastSpan: 30,
		LOINC: []Code{{"76213-8", "Invasive Diastolic blood pressure"}}, UCUM: "mm[Hg]", Sensors: []Kind{ABP},
		of: func(r *Row) measure.Value { return r.Pressure.Diastolic },
	},
	MeanPressure: {
		Key: "mean_mmhg", Title: "Mean pressure", Unit: "mmHg", Source: fromLine, Group: VitalSigns, Rank: 52, ReportRank: 44,
		Meaning: "The average pressure in the arterial line over the last 10 s.",
		Tile:    Tile{Name: "Mean", Width: 1.0 / 3}, Colour: PressureColour, LeastSpan: 30,
		LOINC: []Code{{"76214-6", "Invasive Mean blood pressure"}}, UCUM: "mm[Hg]", Sensors: []Kind{ABP},
		of: func(r *Row) measure.Value { return r.Pressure.Mean },
	},
	BodyTemperature: {
		Key: "temperature_c", Title: "Temperature", Unit: "°C", Decimals: 1, Source: "As the board gave it", Group: VitalSigns, Rank: 110, ReportRank: 50,
		Meaning: "The temperature that the board's own sensor gives.",
		Tile:    Tile{Name: "Temp", Caption: "the board's own"}, LeastSpan: 1,
		LOINC: []Code{{"8310-5", "Body temperature"}}, UCUM: "Cel", Sensors: []Kind{Temperature},
		of: func(r *Row) measure.Value { return r.TemperatureC },
	},
	PulseInterval: {
		Key: "pi_ms", Title: "Pulse interval", Unit: "ms", Source: fromPulse, Group: PulseWave, Rank: 70, ReportRank: 70,
		Meaning: "The pulse interval, the time from one pulse to the next. It is not the perfusion index.",
		Tile:    Tile{Name: "PI", Caption: "pulse interval"}, Colour: IntervalColour, LeastSpan: 150,
		always: noPulseSensor, of: func(r *Row) measure.Value { return r.Pulse.IntervalMs },
	},
	HF: {
		Key: "hf_ms", Title: "HF", Unit: "ms", Source: fromPulse, Group: PulseWave, Rank: 80, ReportRank: 80,
		Meaning: "How far the pulse interval swings with breathing, a sign of vagal activity.",
		Tile:    Tile{Name: "HF", Caption: "swing of the interval"}, Colour: HFColour, LeastSpan: 20, FromZero: true,
		always: noPulseSensor, of: func(r *Row) measure.Value { return r.Pulse.HFMs },
	},
	MVWRatio: {
		Key: "mvw_ratio", Title: "MVW/PW", Decimals: 2, Source: fromPulse, Group: PulseWave, Rank: 90, ReportRank: 90,
		Meaning: "Slow waves of the blood vessels (MVW) against the pulse itself (PW). A rise can go with unstable blood pressure.",
		Tile:    Tile{Name: "MVW/PW"}, LeastSpan: 0.1, FromZero: true,
		always: noPulseSensor, of: func(r *Row) measure.Value { return r.Pulse.MVWRatio },
	},
	MVW: {
		Key: "mvw", Title: "MVW", Decimals: -1, Source: fromPulse, Group: PulseWave, Rank: 95,
		of: func(r *Row) measure.Value { return r.Pulse.MVW },
	},
	Displacement: {
		Key: "displacement_um", Title: "Displacement", Unit: "µm", Decimals: 1, Source: "From the cavity sensor", Group: PulseWave, Rank: 120, ReportRank: 60,
		Meaning: "How far the skin moves with each pulse, from a calibrated cavity sensor.",
		Tile:    Tile{Name: "Skin", Caption: "pulse height"}, Colour: PulseColour, LeastSpan: 10,
		of: func(r *Row) measure.Value { return r.DisplacementUm },
	},
	ArrivalTime: {
		Key: "arrival_ms", Title: "Pulse arrival time", Unit: "ms", Source: "From the ECG and the pulse wave", Group: PulseWave, Rank: 130, ReportRank: 100,
		LeastSpan: 40, of: func(r *Row) measure.Value { return r.ArrivalMs },
	},
	RateA: {
		Key: "rate_a", Title: "Rate A, by peak count", Unit: "/min", Source: fromPulse, Colour: PulseColour,
		of: func(r *Row) measure.Value { return r.Pulse.RateA },
	},
	RateH: {
		Key: "rate_h", Title: "Rate H, by demodulation", Unit: "/min", Source: fromPulse, Colour: PulseColour,
		of: func(r *Row) measure.Value { return r.Pulse.RateH },
	},
	SDNN: {
		Key: "sdnn_ms", Title: "SDNN", Unit: "ms", Group: Variability, Rank: 200, Colour: IntervalColour, LeastSpan: 20,
		of: func(r *Row) measure.Value { return r.HRV.SDNN },
	},
	RMSSD: {
		Key: "rmssd_ms", Title: "RMSSD", Unit: "ms", Group: Variability, Rank: 210, Colour: IntervalColour, LeastSpan: 20,
		of: func(r *Row) measure.Value { return r.HRV.RMSSD },
	},
	LFPower: {
		Key: "lf_ms2", Title: "LF power", Unit: "ms²", Group: Variability, Rank: 220,
		of: func(r *Row) measure.Value { return r.HRV.LF },
	},
	HFPower: {
		Key: "hf_ms2", Title: "HF power", Unit: "ms²", Group: Variability, Rank: 230, Colour: HFColour,
		of: func(r *Row) measure.Value { return r.HRV.HF },
	},
	LFOverHF: {
		Key: "lf_hf", Title: "LF/HF", Decimals: 2, Group: Variability, Rank: 240, LeastSpan: 1, FromZero: true,
		of: func(r *Row) measure.Value { return r.HRV.LFOverHF },
	},
}

// ShortTitle is the name on the vital's tile, or else its title.
func (d Description) ShortTitle() string { return cmp.Or(d.Tile.Name, d.Title) }

// Vitals lists them all, in the order of their constants.
func Vitals() []Vital {
	all := make([]Vital, vitalCount)
	for i := range all {
		all[i] = Vital(i)
	}
	return all
}

// ranked lists the vitals whose rank is not 0, by that rank.
func ranked(rank func(*Description) int) []Vital {
	all := slices.DeleteFunc(Vitals(), func(v Vital) bool { return rank(&vitals[v]) == 0 })
	slices.SortStableFunc(all, func(a, b Vital) int { return rank(&vitals[a]) - rank(&vitals[b]) })
	return all
}

// ScreenVitals are those that screens show, in their order.
func ScreenVitals() []Vital { return ranked(func(d *Description) int { return d.Rank }) }

// ReportVitals are those that summaries show, in their order.
func ReportVitals() []Vital { return ranked(func(d *Description) int { return d.ReportRank }) }

// Groups lists the groups of vitals.
func Groups() []Group { return []Group{VitalSigns, PulseWave, Variability} }

// Vitals lists the group's vitals in the screen's order.
func (g Group) Vitals() []Vital {
	return slices.DeleteFunc(ScreenVitals(), func(v Vital) bool { return vitals[v].Group != g })
}

// Describe gives the vital's row of the table. Its slices must not be changed.
func (v Vital) Describe() Description { return vitals[v] }

// Limit describes the vital's limits, if it has any.
func (v Vital) Limit() (alarm.Limit, bool) { return alarm.LimitOf(vitals[v].Key) }

// Limits are the vital's limits in force, or zero if it has none.
func (v Vital) Limits(s alarm.Settings) alarm.Limits {
	if l, ok := v.Limit(); ok {
		return *l.In(&s)
	}
	return alarm.Limits{}
}

// Alarms are all the kinds of alarm that are about the vital.
func (v Vital) Alarms() []alarm.Kind {
	kinds := slices.Clone(vitals[v].Alarms)
	own, ok := v.Limit()
	for _, other := range Vitals() { // an episode keeps its kind when its source changes
		if l, has := other.Limit(); ok && has && cmp.Or(l.SharedWith, l.Vital) == cmp.Or(own.SharedWith, own.Vital) {
			kinds = append(kinds, l.Low, l.High)
		}
	}
	return kinds
}

// Key is the vital's name in JSON and CSV.
func (v Vital) Key() string { return vitals[v].Key }

// Title is the vital's name for people.
func (v Vital) Title() string { return vitals[v].Title }

// Unit is empty for a ratio, and where the unit is the sensor's own.
func (v Vital) Unit() string { return vitals[v].Unit }

// Format writes a number as the screen shows this vital.
func (v Vital) Format(number float64) string {
	if vitals[v].Decimals < 0 {
		return strconv.FormatFloat(number, 'g', 3, 64)
	}
	return strconv.FormatFloat(number, 'f', vitals[v].Decimals, 64)
}
