package master

import (
	"context"
	"errors"

	"github.com/superstep-graph/superstep/internal/dist/rpc"
)

// maxUnsent is far more than a worker that listens ever has waiting, beside a Stop and a Start for each job.
const maxUnsent = 256

// session is the Control stream of one worker.
type session struct {
	// Hello is guarded by the master's mutex, as is seen.
	rpc.Hello
	id string
	// seen is set once gossip has held the worker to be alive.
	seen bool

	ctx    context.Context
	drop   context.CancelCauseFunc
	stream *rpc.ControlServer
	queue  chan *rpc.Down
}

// enqueue never waits, so the loop may call it.
func (s *session) enqueue(message *rpc.Down) {
	select {
	case s.queue <- message:
	default:
		s.drop(errors.New("it does not listen"))
	}
}

func (s *session) sendQueued() {
	for {
		select {
		case message := <-s.queue:
			if err := s.stream.Send(message); err != nil {
				s.drop(err)
			}
		case <-s.ctx.Done():
			return
		}
	}
}

func (m *Master) session(id string) *session {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return m.sessions[id]
}

func (m *Master) serveWorker(stream *rpc.ControlServer) error {
	if err := rpc.BuildOf(m.programs).Admit(stream.Context()); err != nil {
		reason, _ := rpc.Refusal(err)
		m.node.Logger.Warn("worker turned away", "reason", reason)
		return err
	}
	first, err := stream.Recv()
	if err != nil || first.Hello == nil {
		return errors.New("a worker must begin with its hello")
	}
	s := &session{
		Hello: *first.Hello, id: first.Hello.Worker.ID, stream: stream,
		queue: make(chan *rpc.Down, maxUnsent+2*min(m.config.MaxJobs, maxQueuedJobs)),
	}
	s.ctx, s.drop = context.WithCancelCause(m.ctx)
	s.enqueue(&rpc.Down{
		Welcome: &rpc.Welcome{DataRoots: m.config.DataRoots, Store: m.store.Location(), Master: m.node.ID},
	})
	m.enqueue(func() { m.join(s) })
	// Only returning ends a stream, and with it any call that waits on it.
	go s.sendQueued()
	go func() { s.drop(m.receive(s)) }()
	<-s.ctx.Done()
	m.enqueue(func() { m.leave(s) })
	return context.Cause(s.ctx)
}

func (m *Master) receive(s *session) error {
	for {
		message, err := s.stream.Recv()
		if err != nil {
			return err
		}
		if message.Draining {
			m.enqueue(func() { m.drain(s) })
		}
	}
}

// changeWorkers runs a change to the sessions under the mutex.
func (m *Master) changeWorkers(change func()) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	change()
	draining := 0
	for _, s := range m.sessions {
		if s.Worker.Draining {
			draining++
		}
	}
	m.metrics.Workers.WithLabelValues("ready").Set(float64(len(m.sessions) - draining))
	m.metrics.Workers.WithLabelValues("draining").Set(float64(draining))
}

func (m *Master) join(s *session) {
	if earlier := m.session(s.id); earlier != nil {
		earlier.drop(errors.New("it has joined again"))
		m.leave(earlier)
	}
	m.changeWorkers(func() {
		m.sessions[s.id] = s
		s.seen = m.node.Group.Alive(s.id)
	})
	m.node.Logger.Info("worker joined", "worker", s.id, "rpc", s.Worker.RPC)
	m.scheduler.Join(s.id)
}

func (m *Master) drain(s *session) {
	if m.session(s.id) == s {
		m.changeWorkers(func() { s.Worker.Draining = true })
		m.scheduler.Drain(s.id)
	}
}

func (m *Master) leave(s *session) {
	if m.session(s.id) != s {
		return
	}
	m.changeWorkers(func() { delete(m.sessions, s.id) })
	if s.Worker.Draining {
		m.node.Logger.Info("worker left", "worker", s.id)
	} else {
		m.metrics.WorkersLost.Inc()
		m.node.Logger.Warn("worker lost", "worker", s.id, "reason", context.Cause(s.ctx))
	}
	m.scheduler.Leave(s.id)
}

// dropDeadWorkers follows gossip. A worker that was only slow joins again by itself.
func (m *Master) dropDeadWorkers() {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	for _, s := range m.sessions {
		if m.node.Group.Alive(s.id) {
			s.seen = true
		} else if s.seen {
			s.drop(errors.New("gossip has declared it dead"))
		}
	}
}
