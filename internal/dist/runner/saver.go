package runner

import (
	"context"
	"errors"
	"fmt"

	"github.com/superstep-graph/superstep/internal/dist/checkpoint"
	"github.com/superstep-graph/superstep/internal/dist/graphcache"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
)

// saver is the bsp.Checkpointer of a copy.
type saver struct {
	*Copy
	ctx   context.Context
	graph *graphcache.Graph
	count int
}

func (s *saver) nextName() string { return fmt.Sprintf("%d-%d", s.Start.Attempt, s.count+1) }

func (s *saver) identity(name string) checkpoint.Identity {
	return checkpoint.Identity{
		Job: s.Start.Job, Name: name, Partition: s.Env.Partition, Partitions: len(s.Start.Placement),
		Fingerprint: s.graph.Fingerprint, Digest: s.graph.Digest(), Plan: s.Plan.Version,
	}
}

func (s *saver) Due(phaseEnds bool) bool { return s.Host.(MasterHost).Due(s.nextName(), phaseEnds) }

// Save returns at once, and the job goes on while the piece is written.
func (s *saver) Save(state []byte) {
	name := s.nextName()
	piece := checkpoint.Piece{State: state}
	s.count++
	if s.parts != nil {
		var err error
		if piece.Parts, err = s.parts.Cut(); err != nil {
			s.Host.Saved(rpc.Saved{Checkpoint: name, Error: err.Error()})
			return
		}
	}
	s.Saves.Go(func() {
		piece.Identity = s.identity(name)
		saved := rpc.Saved{Checkpoint: name, Bytes: int64(len(state))}
		place, err := s.Host.Store(s.ctx)
		if err == nil {
			err = checkpoint.Write(s.ctx, place, piece)
		}
		if err != nil {
			saved.Error = err.Error()
		}
		s.Host.Saved(saved)
	})
}

// explain turns the error for a checkpoint of another plan into the failure that has the job start again.
func (s *saver) explain(err error) error {
	if errors.Is(err, bsp.ErrOtherPlan) {
		return &rpc.Failure{Kind: rpc.OtherPlan, Message: err.Error(), Input: s.graph.Fingerprint}
	}
	return err
}

func (s *saver) resume() error {
	if s.Start.Input != "" && s.Start.Input != s.graph.Fingerprint {
		return errors.New("the job cannot go on: the input has changed since its first rows were stored")
	}
	if s.Start.Resume == "" {
		return nil
	}
	var piece checkpoint.Piece
	place, err := s.Host.Store(s.ctx)
	if err == nil {
		piece, err = checkpoint.Read(s.ctx, place, s.identity(s.Start.Resume))
	}
	// A store that cannot be reached says nothing against the checkpoint.
	if errors.Is(err, bsp.ErrBadCheckpoint) {
		return err
	} else if err != nil {
		return &rpc.Failure{Kind: rpc.Transient, Message: "reading a checkpoint: " + err.Error()}
	}
	if s.parts != nil {
		s.parts.Written = piece.Parts
	}
	s.repeating.Store(true)
	s.Env.Resume = piece.State
	s.Env.Resumed = func() { s.repeating.Store(false) }
	return nil
}
