// Package jobhost carries orders to the hosts of a served graph: one in this process, or one on each of some workers.
// Unlike the jobs of a master, any number run at once, and none is saved.
package jobhost

import (
	"context"
	"errors"

	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/server/host"
)

// Crew is safe for concurrent use. A sink, which may be nil, is not called after its order has returned.
type Crew interface {
	// Names has that of each host.
	Names() []string
	// Lead has the catalogs.
	Lead() *host.Host
	// Ask has one host carry out an order alone.
	Ask(ctx context.Context, host int, o *host.Order, sink rows.Sink) (host.Reply, error)
	// All has all carry it out. observe may be nil.
	All(ctx context.Context, o *host.Order, sink rows.Sink, observe func(bsp.Superstep)) (host.Reply, error)
	// Lost ends, with the cause, once a host has been lost. The crew is then of no more use.
	Lost() context.Context
	Close()
}

// Transient marks an error as one that another crew may not have.
func Transient(err error) error {
	return &rpc.Failure{Kind: rpc.Transient, Message: err.Error()}
}

// IsTransient reports whether an order has failed for the loss of a host.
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

// Embedded returns the crew of one host in this process. A budget of 0 is none.
func Embedded(host *host.Host, memoryBytes int64) Crew {
	e := &embedded{host: host}
	e.lost, e.close = context.WithCancel(context.Background())
	go host.Guard(e.lost, memoryBytes, func() {})
	return e
}

func (e *embedded) Names() []string       { return []string{"embedded"} }
func (e *embedded) Lead() *host.Host      { return e.host }
func (e *embedded) Lost() context.Context { return e.lost }
func (e *embedded) Close()                { e.close() }

func (e *embedded) Ask(ctx context.Context, _ int, o *host.Order, sink rows.Sink) (host.Reply, error) {
	return e.All(ctx, o, sink, nil)
}

func (e *embedded) All(ctx context.Context, o *host.Order, sink rows.Sink, observe func(bsp.Superstep)) (host.Reply, error) {
	return e.host.Execute(ctx, &bsp.Env{Observers: observers(observe)}, o, sink)
}
