package alarm

import (
	"encoding/json"
	"fmt"
)

// LimitSet holds the limits of the vitals that have no field of their own in
// [Settings]; [Limit.In] finds one. It is an array so that settings can be
// compared, but is stored by the vitals' keys.
type LimitSet [len(limitRows)]Limits

// MarshalJSON writes an object of the limits that are set.
func (s LimitSet) MarshalJSON() ([]byte, error) {
	set := map[string]Limits{}
	for i, l := range s {
		if l != (Limits{}) {
			set[limitRows[i].Vital] = l
		}
	}
	return json.Marshal(set)
}

// UnmarshalJSON changes the limits that are named, and ignores unknown vitals.
func (s *LimitSet) UnmarshalJSON(data []byte) error {
	var set map[string]Limits
	if err := json.Unmarshal(data, &set); err != nil {
		return err
	}
	for vital, l := range set {
		if i := limitIndex(vital); i >= 0 {
			s[i] = l
		}
	}
	return nil
}

// MarshalTOML writes an inline table of the limits that are set.
func (s LimitSet) MarshalTOML() ([]byte, error) {
	out := []byte("{")
	for i, l := range s {
		if l == (Limits{}) {
			continue
		}
		if len(out) > 1 {
			out = append(out, ", "...)
		}
		out = fmt.Appendf(out, "%s = {low = %v, high = %v}", limitRows[i].Vital, l.Low, l.High)
	}
	return append(out, '}'), nil
}

// UnmarshalTOML changes the limits that are named. The TOML library sets its signature.
func (s *LimitSet) UnmarshalTOML(data any) error {
	table, ok := data.(map[string]any)
	if !ok {
		return fmt.Errorf("limits are %v, not a table of vitals", data)
	}
	for vital, value := range table {
		i := limitIndex(vital)
		sides, ok := value.(map[string]any)
		if i < 0 || !ok || !limitTable[i].inSet() {
			return fmt.Errorf("there are no limits %s", vital)
		}
		for side, number := range sides {
			to := map[string]*float64{"low": &s[i].Low, "high": &s[i].High}[side]
			if to == nil {
				return fmt.Errorf("limits.%s has a low and a high, but no %s", vital, side)
			}
			switch n := number.(type) {
			case int64:
				*to = float64(n)
			case float64:
				*to = n
			default:
				return fmt.Errorf("limits.%s.%s is %v, not a number", vital, side, number)
			}
		}
	}
	return nil
}
