// Package palette names the screen's colours. A number shares its trace's colour.
package palette

import (
	"image/color"

	"pulsescope/analysis"
	"pulsescope/analysis/alarm"
	"pulsescope/analysis/measure"
)

func rgb(hex uint32) color.NRGBA {
	return color.NRGBA{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 0xFF}
}

// The colours.
var (
	Background = rgb(0x05080B)
	Panel      = rgb(0x0F151C)
	Control    = rgb(0x1C2531)
	Grid       = rgb(0x273140)
	Text       = rgb(0xE8EDF2)
	Dim        = rgb(0x93A0AE)
	Black      = rgb(0x000000)
	Accent     = rgb(0x1B6F86)

	ECG       = rgb(0x3DDC84)
	Pulse     = rgb(0x2FD4F0)
	Sound     = rgb(0xFF8FC7)
	Breathing = rgb(0xFFE066)
	Interval  = rgb(0xB79CFF)
	HF        = rgb(0xFFA552)
	Pressure  = rgb(0xFF5A5A)
	Oxygen    = rgb(0x7FB2FF)

	Good    = ECG
	Caution = rgb(0xF5C400)
	Bad     = rgb(0xFF6B6B)
)

// Faint is c seen through, for a band behind a curve.
func Faint(c color.NRGBA) color.NRGBA {
	c.A = 0x30
	return c
}

// Alarm is a priority's colour, and that of text on it.
func Alarm(p alarm.Priority) (fill, text color.NRGBA) {
	switch p {
	case alarm.High:
		return rgb(0xD91A1A), rgb(0xFFFFFF)
	case alarm.Medium:
		return Caution, Black
	}
	return rgb(0x6FD8E8), Black
}

var roles = map[analysis.Colour]color.NRGBA{
	"": Text, analysis.PulseColour: Pulse, analysis.ECGColour: ECG, analysis.BreathingColour: Breathing,
	analysis.IntervalColour: Interval, analysis.HFColour: HF, analysis.OxygenColour: Oxygen, analysis.PressureColour: Pressure,
}

// Vital is a number's colour.
func Vital(v analysis.Vital) color.NRGBA { return roles[v.Describe().Colour] }

// Label is the colour of a beat's or a rhythm's label.
func Label(l measure.Label) color.NRGBA {
	switch l {
	case measure.Normal:
		return Good
	case measure.Arrhythmia:
		return Caution
	}
	return Dim
}

// Dark is c at a quarter of its brightness: a flashing alarm's other phase.
func Dark(c color.NRGBA) color.NRGBA { return color.NRGBA{R: c.R / 4, G: c.G / 4, B: c.B / 4, A: c.A} }

// AlarmInk is a priority's colour for text on the dark screen.
func AlarmInk(p alarm.Priority) color.NRGBA {
	if p == alarm.High {
		return Bad
	}
	fill, _ := Alarm(p)
	return fill
}
