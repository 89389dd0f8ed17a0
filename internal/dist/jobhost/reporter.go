package jobhost

import (
	"sync"

	"github.com/superstep-graph/superstep/internal/base/account"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
)

// Reporter sends the events of one partition to its coordinator, and is its rows.Sink. It is safe for concurrent use.
// Each method waits while the coordinator is behind.
type Reporter struct {
	stream CoordinatorStream
	// sending is shared by the reporters on one stream.
	sending   *sync.Mutex
	partition int
}

// NewReporter returns that of partition 0. It is all that work needs which one worker does alone, without barriers.
func NewReporter(stream CoordinatorStream) Reporter {
	return Reporter{stream: stream, sending: new(sync.Mutex)}
}

func (r Reporter) send(event *rpc.Event) error {
	event.Partition = r.partition
	r.sending.Lock()
	defer r.sending.Unlock()
	if err := r.stream.Send(event); err != nil {
		return rpc.Broken("the master was lost", err)
	}
	return nil
}

// WriteRows implements rows.Sink.
func (r Reporter) WriteRows(chunk []byte, count int) error {
	if err := rpc.CheckSize("the cells of one row", len(chunk)); err != nil {
		return err
	}
	return r.send(&rpc.Event{Rows: &rpc.Rows{Chunk: chunk, Count: count}})
}

// Warn adds a warning to the job.
func (r Reporter) Warn(message string) {
	_ = r.send(&rpc.Event{Warning: message}) // If the coordinator is gone, so is the job.
}

// Memory says what the job holds on this worker.
func (r Reporter) Memory(usage account.Usage) {
	_ = r.send(&rpc.Event{Memory: &usage}) // If the coordinator is gone, so is the job.
}

// Saved says how the writing of a piece of a checkpoint has ended.
func (r Reporter) Saved(piece rpc.Saved) {
	_ = r.send(&rpc.Event{Saved: &piece}) // If the coordinator is gone, so is the job.
}

// Done says that the partition has finished. A [Job] calls it for its partitions.
func (r Reporter) Done(reply []byte) error { return r.send(&rpc.Event{Done: &rpc.Done{Reply: reply}}) }

// Failed says that the partition has failed. In a job, call [Job.Fail].
func (r Reporter) Failed(failure *rpc.Failure) error { return r.send(&rpc.Event{Failed: failure}) }
