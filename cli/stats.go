package cli

import (
	"cmp"
	"encoding/json"
	"maps"
	"time"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/pregel"
)

// statistics is what --stats reports.
type statistics struct {
	Load, Compute, Write    time.Duration
	Engine                  pregel.Stats
	Checkpoints, Recoveries int
	Warnings                []string
	// reported has the numbers of the jobs on a cluster, and nothing else.
	reported cluster.Stats
}

// timing returns the function that adds the time from now until its call to total.
func timing(total *time.Duration) func() {
	start := time.Now()
	return func() { *total += time.Since(start) }
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

// add counts a job that has run on a cluster.
func (s *statistics) add(job cluster.Stats) {
	s.Load += seconds(job.LoadSeconds)
	s.Compute += seconds(job.ComputeSeconds)
	s.Write += seconds(job.WriteSeconds)
	s.Recoveries += job.Recoveries
	s.Checkpoints += job.Checkpoints
	s.Engine.Supersteps += job.Supersteps
	s.Engine.Messages += job.Messages
	s.Engine.NetworkBytes += job.NetworkBytes
	s.Engine.GatheredBytes += job.GatheredBytes
	s.Engine.BroadcastBytes += job.BroadcastBytes
	for name, value := range job.Reported {
		s.reported.Report(name, value)
	}
	s.reported.Converged = cmp.Or(job.Converged, s.reported.Converged)
	for _, p := range job.Phases {
		s.Engine.Phases = append(s.Engine.Phases, pregel.PhaseStats{Name: p.Name, Duration: seconds(p.Seconds),
			Supersteps: p.Supersteps, Messages: p.Messages})
	}
}

func (s *statistics) MarshalJSON() ([]byte, error) {
	stats := cluster.Stats{
		LoadSeconds: s.Load.Seconds(), ComputeSeconds: s.Compute.Seconds(), WriteSeconds: s.Write.Seconds(),
		Supersteps: s.Engine.Supersteps, Messages: s.Engine.Messages, NetworkBytes: s.Engine.NetworkBytes,
		GatheredBytes: s.Engine.GatheredBytes, BroadcastBytes: s.Engine.BroadcastBytes,
		Checkpoints: s.Checkpoints, Recoveries: s.Recoveries, Phases: []cluster.Phase{},
		Reported: maps.Clone(s.reported.Reported), Converged: s.reported.Converged,
	}
	for name, value := range s.Engine.Reported {
		stats.Report(name, value)
	}
	for _, p := range s.Engine.Phases {
		stats.Phases = append(stats.Phases,
			cluster.Phase{Name: p.Name, Seconds: p.Duration.Seconds(), Supersteps: p.Supersteps, Messages: p.Messages})
	}
	return json.Marshal(struct {
		cluster.Stats
		Warnings []string `json:"warnings,omitempty"`
	}{stats, s.Warnings})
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
