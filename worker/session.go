package worker

import (
	"cmp"
	"context"
	"errors"
	"sync"

	"google.golang.org/grpc"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/dist/checkpoint"
	"github.com/superstep-graph/superstep/internal/dist/gossip"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/files/statestore"
)

// session is the worker's stream to one master. No attempt outlives it.
type session struct {
	ctx context.Context
	// conn carries the Control stream and that of each attempt.
	conn    *grpc.ClientConn
	stream  *rpc.ControlClient
	sending sync.Mutex
	welcome rpc.Welcome

	opening sync.Mutex
	store   *statestore.Store
}

// send leaves it to the receiving end of the stream to tell of a failure.
func (s *session) send(message *rpc.Up) {
	s.sending.Lock()
	defer s.sending.Unlock()
	_ = s.stream.Send(message)
}

// openStore opens the place of checkpoints when it is first needed.
func (s *session) openStore(ctx context.Context) (_ *statestore.Store, err error) {
	s.opening.Lock()
	defer s.opening.Unlock()
	if s.store == nil {
		s.store, err = checkpoint.OpenShared(ctx, s.welcome.Store, s.welcome.Master)
		if err == nil {
			context.AfterFunc(s.ctx, func() { _ = s.store.Close() }) // All that counts has been committed.
		}
	}
	return s.store, err
}

// serve does what a master says, and returns why that has ended.
func (w *Worker) serve(master gossip.Member) error {
	ctx, end := context.WithCancelCause(w.ctx)
	var helpers sync.WaitGroup
	defer helpers.Wait()
	defer end(nil)
	conn, err := rpc.Dial(master.Meta.RPC, w.node.Keys, w.node.FailureTimeout)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }() // The stream has ended by then.
	helpers.Go(func() { end(w.watchMaster(ctx, master.Name)) })
	s := &session{ctx: ctx, conn: conn}
	s.stream, err = rpc.Control.Open(rpc.BuildOf(w.programs).Announce(ctx), conn)
	if err != nil {
		return err
	}
	self := cluster.Worker{
		ID: w.node.ID, Name: w.node.Name, HTTP: w.node.HTTPAddress, RPC: w.node.RPCAddress, Threads: w.config.Threads,
		MemoryBytes: w.config.MemoryBytes,
	}
	s.send(&rpc.Up{Hello: &rpc.Hello{Worker: self, Scheme: w.node.Scheme}})
	defer context.AfterFunc(w.draining, func() { s.send(&rpc.Up{Draining: true}) })()
	defer func() {
		for _, a := range w.running() {
			w.endAttempt(a.epoch, false)
		}
	}()
	for {
		message, err := s.stream.Recv()
		if err != nil {
			return cmp.Or(context.Cause(ctx), err)
		}
		switch {
		case message.Welcome != nil:
			s.welcome = *message.Welcome
			w.welcome.Store(message.Welcome)
			w.joined.Store(true)
			w.node.Logger.Info("joined the master", "master", master.Name)
		case message.Dismiss:
			return errors.New("the master has dismissed the worker")
		case message.Start != nil:
			if err := w.begin(s, message.Epoch, *message.Start); err != nil {
				return err
			}
		case message.Stop != nil:
			w.endAttempt(message.Epoch, message.Stop.Final)
		}
	}
}

// watchMaster returns when gossip gives the master up.
func (w *Worker) watchMaster(ctx context.Context, name string) error {
	for w.node.Group.Alive(name) {
		select {
		case <-w.node.Changed:
		case <-ctx.Done():
			return nil
		}
	}
	return errors.New("gossip has declared the master dead")
}
