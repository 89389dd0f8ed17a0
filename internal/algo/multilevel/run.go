package multilevel

import (
	"context"
	"math/rand/v2"
)

// workBetweenPolls is about a millisecond of visits to arcs.
const workBetweenPolls = 1 << 16

// run holds what all phases of one partitioning share.
type run struct {
	ctx       context.Context
	random    *rand.Rand
	untilPoll int
}

// cancelled is the panic that leaves a cancelled run, sparing every inner loop an error result.
type cancelled struct{}

// perform calls work and returns its error, or that of ctx if it cut the work short.
func perform(ctx context.Context, work func(*run) error) (err error) {
	defer func() {
		switch p := recover(); p {
		case nil:
		case cancelled{}:
			err = ctx.Err()
		default:
			panic(p)
		}
	}()
	r := &run{ctx: ctx, random: rand.New(rand.NewPCG(1, 1))}
	r.poll()
	return work(r)
}

// spend counts work, and does not return if the run turns out to be cancelled.
func (r *run) spend(work int) {
	r.untilPoll -= work
	if r.untilPoll < 0 {
		r.poll()
	}
}

func (r *run) poll() {
	if r.ctx.Err() != nil {
		panic(cancelled{})
	}
	r.untilPoll = workBetweenPolls
}

// visit returns the arcs of v and counts them as work.
func (r *run) visit(g *graph, v int32) []arc {
	arcs := g.arcs[g.first[v]:g.first[v+1]]
	r.spend(len(arcs) + 1)
	return arcs
}
