// Package hostgroup runs operations on the hosts of a served graph: on one in this process, or on one in each of
// some workers. On workers, an operation of all hosts is a job of package jobhost, whose coordinator is the server.
// It does not pass through the master's queue, and is never saved.
package hostgroup

import (
	"context"
	"errors"

	"github.com/superstep-graph/superstep/internal/base/account"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/server/host"
)

// Group is the hosts that together hold a graph. Its members never change. It is safe for concurrent use.
// A sink, which may be nil, is not called after its operation has returned.
type Group interface {
	// Names has that of each host.
	Names() []string
	// MasterHost runs the master's copy of each operation, in this process. It has the catalogs.
	MasterHost() *host.Host
	// RunOn has the host with an index run an operation alone.
	RunOn(ctx context.Context, index int, o *host.Operation, sink rows.Sink) (host.Reply, error)
	// RunOnAll has all run it together. observe, if set, adds observers to the master's copy.
	RunOnAll(ctx context.Context, o *host.Operation, sink rows.Sink, observe func(*bsp.Env)) (host.Reply, error)
	// Lost ends, with the cause, once a host has been lost. The group is then of no more use.
	Lost() context.Context
	// CanGrow reports whether a new group would have all workers of this one, and more.
	CanGrow() bool
	Close()
}

// Transient marks an error as one that another group may not have.
func Transient(err error) error {
	return &rpc.Failure{Kind: rpc.Transient, Message: err.Error()}
}

// IsTransient reports whether an operation has failed for the loss of a host.
func IsTransient(err error) bool { return hasKind(err, rpc.Transient) }

// IsOverBudget reports whether an operation has been ended for lack of memory, here or on a worker.
func IsOverBudget(err error) bool {
	_, here := errors.AsType[*account.OverBudget](err)
	return here || hasKind(err, rpc.OverBudget)
}

func hasKind(err error, kind rpc.FailureKind) bool {
	failure, ok := errors.AsType[*rpc.Failure](err)
	return ok && failure.Kind == kind
}

func observed(env *bsp.Env, observe func(*bsp.Env)) *bsp.Env {
	if observe != nil {
		observe(env)
	}
	return env
}

type embedded struct {
	host    *host.Host
	monitor *account.Monitor
	lost    context.Context
	close   context.CancelFunc
}

// Embedded returns the group of one host in this process. Without a monitor, its operations have no budget
// and each gets all threads.
func Embedded(host *host.Host, monitor *account.Monitor) Group {
	e := &embedded{host: host, monitor: monitor}
	e.lost, e.close = context.WithCancel(context.Background())
	return e
}

func (e *embedded) Names() []string        { return []string{"embedded"} }
func (e *embedded) MasterHost() *host.Host { return e.host }
func (e *embedded) Lost() context.Context  { return e.lost }
func (e *embedded) CanGrow() bool          { return false }
func (e *embedded) Close()                 { e.close() }

func (e *embedded) RunOn(ctx context.Context, _ int, o *host.Operation, sink rows.Sink) (host.Reply, error) {
	return e.RunOnAll(ctx, o, sink, nil)
}

func (e *embedded) RunOnAll(
	ctx context.Context, o *host.Operation, sink rows.Sink, observe func(*bsp.Env),
) (host.Reply, error) {
	return runAccounted(ctx, e.monitor, o, reportInServer(o), func(ctx context.Context) (host.Reply, error) {
		return e.host.Execute(ctx, observed(&bsp.Env{}, observe), o, sink)
	})
}
