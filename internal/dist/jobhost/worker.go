package jobhost

import (
	"fmt"
	"sync"

	"github.com/superstep-graph/superstep/internal/base/account"
	"github.com/superstep-graph/superstep/internal/dist/exchange"
	"github.com/superstep-graph/superstep/internal/dist/process"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/observe/prom"
)

// Worker is what the jobs in one worker process share: memory and threads, the connections to peers, and the
// receiving of frames. It is safe for concurrent use.
type Worker struct {
	node        *process.Node
	metrics     *prom.Worker
	monitor     *account.Monitor
	connections connections

	mutex sync.Mutex
	// receivers is by the id of the job.
	receivers map[uint64]*receiver
}

// NewWorker must be called before the node serves.
func NewWorker(node *process.Node, metrics *prom.Worker, monitor *account.Monitor) *Worker {
	w := &Worker{node: node, metrics: metrics, monitor: monitor, receivers: map[uint64]*receiver{}}
	w.connections.node = node
	w.connections.byPeer = map[rpc.Peer]*connection{}
	rpc.Exchange.Serve(node.Server, w.servePeer)
	return w
}

// Monitor returns that of the process, for work that needs an account but no [Job].
func (w *Worker) Monitor() *account.Monitor { return w.monitor }

// OverBudget counts a job that the monitor has ended, and returns the failure that its coordinator is to be told of.
func (w *Worker) OverBudget(cause error) *rpc.Failure {
	w.metrics.OverBudget.Inc()
	return &rpc.Failure{Kind: rpc.OverBudget, Message: fmt.Sprintf("worker %s: %v", w.node.Name, cause)}
}

// Reconnect has later jobs dial their peers afresh. Call it after a failure, since a connection may be dead without
// knowing it. Jobs that are running keep the connections they have.
func (w *Worker) Reconnect() { w.connections.keepOnly(nil) }

// Close closes each connection as soon as no job uses it.
func (w *Worker) Close() { w.connections.close() }

// receiver has the inboxes of one job. A peer may send frames before the job has begun here. So whichever comes
// first, the job or an exchange stream, makes the receiver, and it goes with the last of them.
type receiver struct {
	// users belongs to the mutex of the Worker.
	users int

	mutex   sync.Mutex
	inboxes map[int]*exchange.Inbox
	// job is nil until it has begun.
	job *Job
}

func (w *Worker) acquireReceiver(id uint64) (_ *receiver, release func()) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	r := w.receivers[id]
	if r == nil {
		r = &receiver{inboxes: map[int]*exchange.Inbox{}}
		w.receivers[id] = r
	}
	r.users++
	return r, func() {
		w.mutex.Lock()
		defer w.mutex.Unlock()
		r.users--
		if r.users == 0 {
			delete(w.receivers, id)
		}
	}
}

func (r *receiver) inbox(partition int) *exchange.Inbox {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.inboxes[partition] == nil {
		r.inboxes[partition] = exchange.NewInbox()
	}
	return r.inboxes[partition]
}

func (r *receiver) setJob(j *Job) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.job = j
}

func (r *receiver) currentJob() *Job {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.job
}

// servePeer takes the frames of one partition of a peer. It never makes that wait: all frames of a superstep must
// be here before the next can begin, and the memory budget bounds them.
func (w *Worker) servePeer(stream *rpc.ExchangeServer) error {
	piece, err := stream.Recv()
	if err != nil {
		return err
	}
	sender := piece.From
	r, release := w.acquireReceiver(piece.Job)
	defer release()
	for err == nil {
		w.metrics.ReceivedBytes.Add(float64(len(piece.Data)))
		if j := r.currentJob(); j == nil || j.work.Err() == nil {
			r.inbox(piece.To).Receive(piece)
		}
		piece, err = stream.Recv()
	}
	// The sender reports this too, but of a cut network it learns later.
	if j := r.currentJob(); j != nil && sender >= 0 && sender < len(j.placement) {
		j.Fail(j.cutOff(j.placement[sender], err))
	}
	return err
}
