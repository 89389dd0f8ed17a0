// Package hostgroup carries orders to the hosts of a served graph: one in this process, or one on each of some workers.
// Unlike the jobs of a master, any number run at once, and none is saved.
package hostgroup

import (
	"context"
	"errors"

	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/server/host"
)

// Group is safe for concurrent use. A sink, which may be nil, is not called after its operation has returned.
type Group interface {
	// Names has that of each host.
	Names() []string
	// Lead has the catalogs.
	MasterHost() *host.Host
	// Ask has one host carry out an operation alone.
	RunOn(ctx context.Context, host int, o *host.Operation, sink rows.Sink) (host.Reply, error)
	// All has all carry it out. observe may be nil.
	RunOnAll(ctx context.Context, o *host.Operation, sink rows.Sink, observe func(bsp.Superstep)) (host.Reply, error)
	// Lost ends, with the cause, once a host has been lost. The group is then of no more use.
	Lost() context.Context
	Close()
}

// Transient marks an error as one that another group may not have.
func Transient(err error) error {
	return &rpc.Failure{Kind: rpc.Transient, Message: err.Error()}
}

// IsTransient reports whether an operation has failed for the loss of a host.
func IsTransient(err error) bool {
	failure, ok := errors.AsType[*rpc.Failure](err)
	return ok && failure.Kind == rpc.Transient
}

func observers(observe func(bsp.Superstep)) []func(bsp.Superstep) {
	if observe == nil {
		return nil
	}
	return []func(bsp.Superstep){observe}
}

type embedded struct {
	host  *host.Host
	lost  context.Context
	close context.CancelFunc
}

// Embedded returns the group of one host in this process. A budget of 0 is none.
func Embedded(host *host.Host, memoryBytes int64) Group {
	e := &embedded{host: host}
	e.lost, e.close = context.WithCancel(context.Background())
	go host.Guard(e.lost, memoryBytes, func() {})
	return e
}

func (e *embedded) Names() []string        { return []string{"embedded"} }
func (e *embedded) MasterHost() *host.Host { return e.host }
func (e *embedded) Lost() context.Context  { return e.lost }
func (e *embedded) Close()                 { e.close() }

func (e *embedded) RunOn(ctx context.Context, _ int, o *host.Operation, sink rows.Sink) (host.Reply, error) {
	return e.RunOnAll(ctx, o, sink, nil)
}

func (e *embedded) RunOnAll(ctx context.Context, o *host.Operation, sink rows.Sink, observe func(bsp.Superstep)) (host.Reply, error) {
	return e.host.Execute(ctx, &bsp.Env{Observers: observers(observe)}, o, sink)
}
