package serve

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/server/sedge"
)

// Status describes a server. Most of it is empty while the graph is not available.
type Status struct {
	Graph    string          `json:"graph"`
	Ready    bool            `json:"ready"`
	Version  uint64          `json:"version"`
	Vertices int64           `json:"vertices"`
	Edges    int64           `json:"edges"`
	Queries  map[Scope]int64 `json:"queries"`
	// Hosts has the names of the workers.
	Hosts      []string    `json:"hosts"`
	Partitions []Partition `json:"partitions"`
}

// Partition describes one. Sets count from 1, and a border partition is of none.
type Partition struct {
	ID   int        `json:"id"`
	Kind sedge.Kind `json:"kind"`
	// Host is a position in Status.Hosts.
	Host       int     `json:"host"`
	Set        int     `json:"set"`
	Part       int     `json:"part"`
	Vertices   int64   `json:"vertices"`
	InnerEdges int64   `json:"inner_edges"`
	CrossEdges int64   `json:"cross_edges"`
	Bytes      int64   `json:"bytes"`
	Queries    int64   `json:"queries"`
	Load       float64 `json:"load"`
}

// Status does not wait.
func (s *Server) Status() Status {
	status := Status{Graph: s.config.Name, Queries: map[Scope]int64{}, Hosts: []string{}, Partitions: []Partition{}}
	for scope, count := range s.scopes {
		status.Queries[scope] = count.Load()
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	v := s.latest()
	if v == nil {
		return status
	}
	status.Ready = true
	status.Version = v.version
	status.Vertices = v.catalog.Vertices
	status.Edges = v.catalog.Edges
	status.Hosts = v.group.Names()
	for _, p := range v.router.Partitions() {
		status.Partitions = append(status.Partitions, Partition{
			p.ID, p.Kind, p.Host, slices.Index(v.router.Sets, p.Set) + 1, p.Part, p.Vertices, p.Inner, p.Outer, p.Bytes,
			p.Answered, p.Load,
		})
	}
	return status
}
