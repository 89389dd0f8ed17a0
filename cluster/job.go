package cluster

import (
	"fmt"
	"time"
	"unicode/utf8"
)

// Request asks for a program to be run on a graph.
type Request struct {
	// Program is rpq, match, query, reach, route, nest, partition, info, edges, vertices, or any
	// program of the run command.
	Program string `json:"program"`
	// Args holds the values of the program's parameters, such as "path" and "from" for rpq.
	Args  map[string][]string `json:"args,omitempty"`
	Graph Graph               `json:"graph"`

	// Format is tsv, which is the default, csv, jsonl, parquet, or quoted-tsv, which has a header and
	// reads back as it was.
	Format string `json:"format,omitempty"`
	// Raw turns off the guard on CSV cells that a spreadsheet would run as formulas.
	Raw bool `json:"raw,omitempty"`
	// Sort orders the rows, so that none is sent before the job has ended.
	Sort bool `json:"sort,omitempty"`
	// Limit, if set, is the most rows that are wanted.
	Limit *int64 `json:"limit,omitempty"`
	// Parts, if set, is a new folder under a data root. The workers write the rows there, and not
	// to the master.
	Parts string `json:"parts,omitempty"`

	// Threads is for each worker. The default is the worker's own setting.
	Threads int `json:"threads,omitempty"`
	// MaxSupersteps is as pregel.MaxSupersteps.
	MaxSupersteps int `json:"max_supersteps,omitempty"`
	// CheckpointEvery asks for a checkpoint after that many supersteps, and at the ends of phases.
	CheckpointEvery int `json:"checkpoint_every,omitempty"`
	// TraceVertex is the name of a vertex, whose steps are then in [Job.Trace].
	TraceVertex string `json:"trace_vertex,omitempty"`
	// MemoryBytes lowers the memory budget of each worker for this job.
	MemoryBytes int64 `json:"memory_bytes,omitempty"`
	// TimeoutSeconds counts from submission.
	TimeoutSeconds float64 `json:"timeout_seconds,omitempty"`
	// LeaseSeconds, if set, has the job cancelled once it has gone that long without a renewal, as when its
	// client was killed. It is from 1 to 3600. [Client.Run] and [Client.KeepLease] renew it.
	LeaseSeconds float64 `json:"lease_seconds,omitempty"`
}

// checkText refuses what JSON would change into other text.
func (r Request) checkText() error {
	g := r.Graph
	texts := []string{r.Program, r.Format, r.Parts, r.TraceVertex, g.Path, g.Vertices, g.Encoding, g.Base, g.Partitioner}
	texts = append(texts, g.Columns...)
	for name, values := range r.Args {
		texts = append(append(texts, name), values...)
	}
	for _, text := range texts {
		if !utf8.ValidString(text) {
			return fmt.Errorf("%.60q is not UTF-8, as all text in a request to a master must be", text)
		}
	}
	return nil
}

// Graph names files that every worker can read, and says how to read them. Most fields are those of
// graph.LoadOptions. A relative path starts from a worker's first data root.
type Graph struct {
	Path         string   `json:"path"`
	Vertices     string   `json:"vertices,omitempty"`
	Columns      []string `json:"columns,omitempty"`
	Undirected   bool     `json:"undirected,omitempty"`
	SkipBadLines bool     `json:"skip_bad_lines,omitempty"`
	Encoding     string   `json:"encoding,omitempty"`
	Base         string   `json:"base,omitempty"`
	// Partitioner places the vertices on the workers, and never changes an answer. It is hash, range,
	// multilevel, jabeja, jabeja-star or the path of a file of parts. The default is the partition that
	// a snapshot stores, or else hash.
	Partitioner string `json:"partitioner,omitempty"`
}

// State says how far a job has come.
type State string

// A job is queued, then running, and ends in one of the other states.
const (
	Queued    State = "queued"
	Running   State = "running"
	Succeeded State = "succeeded"
	Failed    State = "failed"
	Cancelled State = "cancelled"
)

// Ended reports whether the state is final.
func (s State) Ended() bool { return s == Succeeded || s == Failed || s == Cancelled }

// Job is what the master knows of a request.
type Job struct {
	ID      string  `json:"id"`
	Request Request `json:"request"`
	State   State   `json:"state"`
	// Error says why the job has failed, or why the master has cancelled it.
	// Stack is set too if a program has panicked.
	Error string `json:"error,omitempty"`
	Stack string `json:"stack,omitempty"`
	// Warnings only grows.
	Warnings []string `json:"warnings,omitempty"`
	// Trace has the lines of pregel.TraceVertex, and only grows. A warning says if some are left out.
	Trace []string `json:"trace,omitempty"`
	// Report is a line about the result, such as the quality of a partition.
	Report    string    `json:"report,omitempty"`
	Submitted time.Time `json:"submitted"`
	Ended     time.Time `json:"ended,omitzero"`
	// Rows counts the rows that are final.
	Rows     int64    `json:"rows"`
	Progress Progress `json:"progress,omitzero"`
	Stats    Stats    `json:"stats"`
	// Memory has an entry for each process in which the job has been measured. A restart of the master forgets it.
	Memory []Memory `json:"memory,omitempty"`
}

// Memory is an estimate of what a job holds in one process. A graph that jobs share counts for none.
type Memory struct {
	// Process is the name of a worker, or "master".
	Process string `json:"process"`
	// Bytes is from the latest measurement, and 0 once the job has ended. PeakBytes is the most that any has found.
	Bytes     int64 `json:"bytes"`
	PeakBytes int64 `json:"peak_bytes"`
}

// Progress says what a job that has not ended is doing.
type Progress struct {
	// Stage is waiting, loading, computing or writing.
	Stage     string `json:"stage"`
	Phase     string `json:"phase,omitempty"`
	Superstep int    `json:"superstep"`
	Active    int64  `json:"active"`
}

// Stats describes the work of a job, including any that a recovery had to repeat.
type Stats struct {
	LoadSeconds    float64 `json:"load_seconds"`
	ComputeSeconds float64 `json:"compute_seconds"`
	WriteSeconds   float64 `json:"write_seconds"`
	Supersteps     int     `json:"supersteps"`
	Messages       int64   `json:"messages"`
	NetworkBytes   int64   `json:"network_bytes"`
	// GatheredBytes came to the master's aggregators, and BroadcastBytes went from it to the partitions.
	GatheredBytes  int64 `json:"gathered_bytes"`
	BroadcastBytes int64 `json:"broadcast_bytes"`
	Checkpoints    int   `json:"checkpoints"`
	Recoveries     int   `json:"recoveries"`
	// Phases are in order of first appearance; those of one name are added up.
	Phases []Phase `json:"phases"`
	// Reported has the last value of each number that the program has reported, and Converged is nil unless it has
	// said whether it has converged.
	Reported  Numbers `json:"reported,omitempty"`
	Converged *bool   `json:"converged,omitempty"`
}

// Phase describes the work of the phases with one name.
type Phase struct {
	Name       string  `json:"name"`
	Seconds    float64 `json:"seconds"`
	Supersteps int     `json:"supersteps"`
	Messages   int64   `json:"messages"`
}

// Worker describes a worker that has joined.
type Worker struct {
	// ID is the name with a part that is new at every start.
	ID   string `json:"id"`
	Name string `json:"name"`
	// HTTP is the address of its metrics and health checks.
	HTTP string `json:"http"`
	// RPC is where other workers and servers reach it.
	RPC         string `json:"rpc"`
	Threads     int    `json:"threads"`
	MemoryBytes int64  `json:"memory_bytes"`
	Draining    bool   `json:"draining"`
	// Partitions lists the numbers of those that it has in any running job.
	Partitions []int `json:"partitions,omitempty"`
}
