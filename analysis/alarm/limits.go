package alarm

import (
	"fmt"
	"slices"
	"strings"
)

// Limits are the lowest and highest values that do not alarm.
type Limits struct {
	Low  float64 `toml:"low"`
	High float64 `toml:"high"`
}

// Limit describes the two alarms that keep a vital within its [Limits].
type Limit struct {
	// Vital is the key of the vital that is watched, and Name starts the messages.
	Vital, Name string
	Low, High   Kind
	// SharedWith is the vital whose limits this one obeys, as the same thing
	// measured by another sensor. The fields from Title on are then that one's.
	SharedWith string

	// Title names the limits where they are set, and Short in a list of them.
	Title, Short string
	// Adult, Child and Neonate are the defaults, and Range is what can be set.
	Adult, Child, Neonate, Range Limits
	// Step is how far one tap moves a limit.
	Step float64
	// Decimals are those of the number on the screen, with which the alarm agrees.
	Decimals int
	// DelayS is how long the value must be beyond a limit.
	DelayS int
	// Hysteresis is how far inside a limit the value must come back.
	Hysteresis float64
	// This far beyond a limit the priority is high; 0 is never.
	ExtremeBelow, ExtremeAbove float64
}

// Keys of the vitals that have a field of their own in Input and Settings.
const (
	pulseRateKey   = "pulse_rate"
	heartRateKey   = "heart_rate"
	respirationKey = "respiration_rate"
	spo2Key        = "spo2"
)

const (
	rateDelayS = 10
	// limitClearS is how long a value must be back inside its limit.
	limitClearS = 3
)

// limitRows has a row for each vital that has limits. The defaults are common
// makers' choices.
var limitRows = [...]Limit{
	{
		Vital: pulseRateKey, Name: "Pulse rate", Low: PulseRateLow, High: PulseRateHigh, Title: "Pulse and heart rate", Short: "Rate",
		Adult: Limits{50, 120}, Child: Limits{75, 160}, Neonate: Limits{100, 200}, Range: Limits{25, 240}, Step: 5,
		DelayS: rateDelayS, Hysteresis: 2, ExtremeBelow: 20, ExtremeAbove: 20,
	},
	{Vital: heartRateKey, Name: "Heart rate", Low: HeartRateLow, High: HeartRateHigh, SharedWith: pulseRateKey},
	{
		Vital: respirationKey, Name: "Respiration", Low: RespirationLow, High: RespirationHigh, Title: "Respiration", Short: "respiration",
		Adult: Limits{8, 30}, Child: Limits{8, 30}, Neonate: Limits{30, 100}, Range: Limits{4, 120}, Step: 1,
		DelayS: 15, Hysteresis: 1,
	},
	{
		Vital: spo2Key, Name: "SpO2", Low: SpO2Low, High: SpO2High, Title: "SpO2", Short: "SpO2",
		Adult: Limits{90, 100}, Child: Limits{90, 100}, Neonate: Limits{90, 95}, Range: Limits{50, 100}, Step: 1,
		DelayS: 10, ExtremeBelow: 10,
	},
	{
		Vital: "systolic_mmhg", Name: "Systolic pressure", Low: "systolic_low", High: "systolic_high", Title: "Systolic pressure", Short: "systolic",
		Adult: Limits{90, 160}, Child: Limits{70, 120}, Neonate: Limits{55, 90}, Range: Limits{10, 300}, Step: 5,
		DelayS: 10, Hysteresis: 3, ExtremeBelow: 30,
	},
	{
		Vital: "diastolic_mmhg", Name: "Diastolic pressure", Low: "diastolic_low", High: "diastolic_high", Title: "Diastolic pressure", Short: "diastolic",
		Adult: Limits{40, 90}, Child: Limits{35, 70}, Neonate: Limits{20, 60}, Range: Limits{10, 300}, Step: 5,
		DelayS: 10, Hysteresis: 3,
	},
	{
		Vital: "mean_mmhg", Name: "Mean pressure", Low: "mean_low", High: "mean_high", Title: "Mean pressure", Short: "mean",
		Adult: Limits{60, 110}, Child: Limits{50, 90}, Neonate: Limits{35, 70}, Range: Limits{10, 300}, Step: 5,
		DelayS: 10, Hysteresis: 3, ExtremeBelow: 15,
	},
}

// limitTable is limitRows with the shared fields filled in.
var limitTable = func() []Limit {
	all := slices.Clone(limitRows[:])
	for i, own := range all {
		if own.SharedWith != "" {
			all[i] = limitRows[limitIndex(own.SharedWith)]
			all[i].Vital, all[i].Name, all[i].Low, all[i].High, all[i].SharedWith = own.Vital, own.Name, own.Low, own.High, own.SharedWith
		}
	}
	return all
}()

// limitIndex is -1 for a vital without limits.
func limitIndex(vital string) int {
	for i := range limitRows { // by index, since a row is large to copy
		if limitRows[i].Vital == vital {
			return i
		}
	}
	return -1
}

// LimitOf finds the limit alarms of the vital with this key.
func LimitOf(vital string) (Limit, bool) {
	i := limitIndex(vital)
	if i < 0 {
		return Limit{}, false
	}
	return limitTable[i], true
}

func limitKinds() (rows []Description) {
	for _, l := range limitTable {
		latching := l.ExtremeBelow > 0 || l.ExtremeAbove > 0
		rows = append(rows,
			Description{Kind: l.Low, Text: l.Name + " low", Priority: Medium, Latching: latching, DelayS: l.DelayS, ClearS: limitClearS},
			Description{Kind: l.High, Text: l.Name + " high", Priority: Medium, Latching: latching, DelayS: l.DelayS, ClearS: limitClearS})
	}
	return rows
}

// In is where the limits in force are kept.
func (l Limit) In(s *Settings) *Limits {
	switch l.Vital {
	case pulseRateKey, heartRateKey:
		return &s.PulseRate
	case respirationKey:
		return &s.Respiration
	case spo2Key:
		return &s.SpO2
	}
	if l.SharedWith != "" {
		return &s.Limits[limitIndex(l.SharedWith)]
	}
	return &s.Limits[limitIndex(l.Vital)]
}

// inSet reports whether the limits have a place of their own in [LimitSet].
func (l Limit) inSet() bool {
	var s Settings
	return l.In(&s) == &s.Limits[limitIndex(l.Vital)]
}

func (l Limit) validate(set Limits) error {
	if !(set.Low >= l.Range.Low && set.High <= l.Range.High) {
		return fmt.Errorf("%s limits %v to %v: keep them within %v to %v", inSentence(l.Name), set.Low, set.High, l.Range.Low, l.Range.High)
	}
	if set.Low >= set.High {
		return fmt.Errorf("%s limits %v to %v: the low limit must be below the high one", inSentence(l.Name), set.Low, set.High)
	}
	return nil
}

// inSentence takes the capital off a name, unless it has others, as SpO2 does.
func inSentence(name string) string {
	if lower := strings.ToLower(name); lower[1:] == name[1:] {
		return lower
	}
	return name
}
