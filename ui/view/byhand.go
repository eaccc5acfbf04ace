package view

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
)

// HandValues are measurements that a person took and entered. Zero is not taken.
type HandValues struct {
	SystolicMmHg  float64 `json:"systolic_mmhg,omitempty"`
	DiastolicMmHg float64 `json:"diastolic_mmhg,omitempty"`
	TemperatureC  float64 `json:"temperature_c,omitempty"`
}

// Validate refuses what no patient can have.
func (h HandValues) Validate() error {
	switch {
	case h == HandValues{}:
		return errors.New("enter a cuff pressure or a temperature")
	case (h.SystolicMmHg == 0) != (h.DiastolicMmHg == 0):
		return errors.New("a cuff pressure needs both its systolic and its diastolic number")
	case h.SystolicMmHg != 0 && !(h.DiastolicMmHg >= 10 && h.SystolicMmHg > h.DiastolicMmHg && h.SystolicMmHg <= 300):
		return fmt.Errorf("cuff pressure %s: give 10 to 300 mmHg, with the systolic the higher", h.Cuff())
	case h.TemperatureC != 0 && !(h.TemperatureC >= 20 && h.TemperatureC <= 45):
		return fmt.Errorf("temperature %g: give 20 to 45 °C", h.TemperatureC)
	}
	return nil
}

// Cuff is the pressure as it is written, or empty.
func (h HandValues) Cuff() string {
	if h.SystolicMmHg == 0 {
		return ""
	}
	return fmt.Sprintf("%.0f/%.0f", h.SystolicMmHg, h.DiastolicMmHg)
}

// Temperature is that as it is written, or empty.
func (h HandValues) Temperature() string {
	if h.TemperatureC == 0 {
		return ""
	}
	return fmt.Sprintf("%.1f", h.TemperatureC)
}

func (h HandValues) String() string {
	var parts []string
	if cuff := h.Cuff(); cuff != "" {
		parts = append(parts, "cuff "+cuff+" mmHg")
	}
	if temperature := h.Temperature(); temperature != "" {
		parts = append(parts, temperature+" °C")
	}
	return strings.Join(parts, ", ")
}

// Event is the entry of valid values.
func (h HandValues) Event() Event {
	detail, _ := json.Marshal(h) // valid numbers always encode
	return Event{Kind: ByHand, Text: "Entered by hand: " + h.String(), Detail: detail}
}

// HandValues are those of an event, if it is an entry of any.
func (e Event) HandValues() (h HandValues, ok bool) {
	if e.Kind != ByHand || json.Unmarshal(e.Detail, &h) != nil {
		return HandValues{}, false
	}
	return h, true
}
