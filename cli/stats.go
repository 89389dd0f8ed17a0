package cli

import (
	"encoding/json"
	"time"

	"github.com/superstep-graph/superstep/pregel"
)

// statistics is what --stats reports.
type statistics struct {
	Load, Compute, Write time.Duration
	Engine               pregel.Stats
	Recoveries           int
}

// timing returns the function that adds the time from now until its call to total.
func timing(total *time.Duration) func() {
	start := time.Now()
	return func() { *total += time.Since(start) }
}

func (s *statistics) MarshalJSON() ([]byte, error) {
	type phase struct {
		Name       string  `json:"name"`
		Seconds    float64 `json:"seconds"`
		Supersteps int     `json:"supersteps"`
		Messages   int64   `json:"messages"`
	}
	phases := []phase{}
	for _, p := range s.Engine.Phases {
		phases = append(phases, phase{p.Name, p.Duration.Seconds(), p.Supersteps, p.Messages})
	}
	return json.Marshal(struct {
		Load         float64 `json:"load_seconds"`
		Compute      float64 `json:"compute_seconds"`
		Write        float64 `json:"write_seconds"`
		Supersteps   int     `json:"supersteps"`
		Messages     int64   `json:"messages"`
		NetworkBytes int64   `json:"network_bytes"`
		Recoveries   int     `json:"recoveries"`
		Phases       []phase `json:"phases"`
	}{s.Load.Seconds(), s.Compute.Seconds(), s.Write.Seconds(), s.Engine.Supersteps, s.Engine.Messages, s.Engine.NetworkBytes, s.Recoveries, phases})
}

// withStatistics runs work and then writes the file that --stats names, if it names one.
func (in *invocation) withStatistics(work func() error) error {
	if in.stats == "" {
		return work()
	}
	out, err := in.create(in.stats)
	if err != nil {
		return err
	}
	if err := work(); err != nil && !isClosedPipe(err) {
		return err
	}
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(&in.times)
}
