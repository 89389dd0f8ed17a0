package scheduler

import (
	"time"

	"github.com/superstep-graph/superstep/cluster"
)

// Job is all that the scheduler needs to go on with a job after a restart.
type Job struct {
	ID string `json:"id"`
	// Serial orders the jobs of one master.
	Serial   uint64        `json:"serial"`
	State    cluster.State `json:"state"`
	Error    string        `json:"error,omitempty"`
	Deadline time.Time     `json:"deadline,omitzero"`
	Attempts int           `json:"attempts"`
	// Workers is how many the latest attempt had.
	Workers int `json:"workers"`
	// Checkpoints has those that count, oldest first. They are complete, and as many rows were
	// final at each of them as are now.
	Checkpoints []Checkpoint `json:"checkpoints,omitempty"`
	// RestartInput is set while the checkpoints are from another plan. Attempts then start from the input, which
	// must have this fingerprint, and leave out the rows that are final.
	RestartInput string `json:"restart_input,omitempty"`
	// Output has the rows that are final. It only grows, so clients may read it at any time.
	Output Output `json:"output"`
	// Discarded is set once those rows are no longer wanted.
	Discarded bool `json:"discarded,omitempty"`
}

func (j *Job) hasRows() bool { return j.State == cluster.Succeeded && !j.Discarded }

// resumePoint returns the checkpoint from which the next attempt goes on, if there is one.
func (j *Job) resumePoint() (Checkpoint, bool) {
	if len(j.Checkpoints) == 0 || j.RestartInput != "" {
		return Checkpoint{}, false
	}
	return j.Checkpoints[len(j.Checkpoints)-1], true
}

// Checkpoint names a checkpoint.
type Checkpoint struct {
	Name       string `json:"name"`
	Partitions int    `json:"partitions"`
}

// Output lists the segments in which rows are kept, in order.
type Output struct {
	Segments []string `json:"segments,omitempty"`
	Rows     int64    `json:"rows"`
}

// Action is something for the caller to do. It does them in order, and if a Record fails, it does
// none of the rest and calls [Scheduler.Unrecorded].
type Action any

type (
	// Record stores a job, and only then shows it to clients.
	Record struct{ Job Job }
	// Start begins an attempt, with a worker for each partition.
	Start struct {
		Epoch     uint64
		Job       Job
		Placement []string
		// Resume is empty if the attempt starts from the input.
		Resume string
	}
	// Stop ends an attempt. Final is set if the job has ended too.
	Stop struct {
		Epoch uint64
		Final bool
	}
	// AskCheckpoint has the attempt save itself at its next superstep.
	AskCheckpoint struct{ Epoch uint64 }
	// EndCheckpoint lets the attempt begin another. Error is empty if this one counts.
	EndCheckpoint struct {
		Epoch uint64
		Error string
	}
	// DeleteCheckpoint removes the pieces of one that does not count.
	DeleteCheckpoint struct{ Job, Name string }
	// Notice tells operators of a setback.
	Notice struct{ Job, Message string }
	// Restart tells them that a job starts again from its input.
	Restart struct{ Job, Reason string }
	// Dismiss lets a draining worker go.
	Dismiss struct{ Worker string }
	// Forget removes all that is kept of an old job.
	Forget struct{ Job string }
)
