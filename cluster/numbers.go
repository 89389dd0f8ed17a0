package cluster

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
)

// Numbers has the numbers that a program has reported, by name. JSON has no numbers that are not finite, so there
// those are the strings "NaN", "+Inf" and "-Inf".
type Numbers map[string]float64

// MarshalJSON implements json.Marshaler.
func (n Numbers) MarshalJSON() ([]byte, error) {
	spelled := make(map[string]any, len(n))
	for name, value := range n {
		spelled[name] = value
		if math.IsNaN(value) || math.IsInf(value, 0) {
			spelled[name] = fmt.Sprint(value)
		}
	}
	return json.Marshal(spelled)
}

// UnmarshalJSON implements json.Unmarshaler.
func (n *Numbers) UnmarshalJSON(data []byte) error {
	var spelled map[string]any
	if err := json.Unmarshal(data, &spelled); err != nil {
		return err
	}
	*n = make(Numbers, len(spelled))
	for name, text := range spelled {
		value, err := strconv.ParseFloat(fmt.Sprint(text), 64)
		if err != nil {
			return fmt.Errorf("the reported number %q: %w", name, err)
		}
		(*n)[name] = value
	}
	return nil
}

// Report notes a number that the job has reported. That named "converged" goes to Converged.
func (s *Stats) Report(name string, value float64) {
	if name == "converged" {
		s.Converged = new(value != 0)
		return
	}
	if s.Reported == nil {
		s.Reported = Numbers{}
	}
	s.Reported[name] = value
}
