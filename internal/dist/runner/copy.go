package runner

import (
	"context"
	"runtime/debug"

	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// RunCopy runs all the work of one copy, from opening its graph to writing its last row. Every copy of a master's
// job and of a server's request goes through it, in whichever process. A panic becomes the copy's error.
func RunCopy(ctx context.Context, work func(context.Context) error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = &pregel.Panic{Value: value, Stack: debug.Stack()}
		}
	}()
	return work(ctx)
}

// RunJob runs a job function on the copy's partition, over the links of env.
func RunJob[R any](ctx context.Context, env *bsp.Env, part *store.Part, job pregel.Job[R]) (R, error) {
	linked := bsp.NewOption(func(own *bsp.Env) {
		*own = *env
		// The engine lets go of a checkpoint once it has read it, and no other reference may keep that alive.
		env.Resume = nil
	})
	return job.Run(ctx, (*graph.Graph)(store.NewHandle(part)), pregel.Option(linked))
}

// UntilDone returns a sink that refuses rows once ctx has ended, and until then passes them on.
// If sink is nil, as in the master's copy, it drops them.
func UntilDone(ctx context.Context, sink rows.Sink) rows.Sink { return untilDone{ctx, sink} }

type untilDone struct {
	ctx  context.Context
	sink rows.Sink
}

func (u untilDone) WriteRows(chunk []byte, count int) error {
	if u.ctx.Err() != nil || u.sink == nil {
		return context.Cause(u.ctx)
	}
	return u.sink.WriteRows(chunk, count)
}
