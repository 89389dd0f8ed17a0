package multilevel

import (
	"context"
	"math/rand/v2"
)

const (
	// workBetweenPolls is about a millisecond of visits to arcs.
	workBetweenPolls = 1 << 16
	// shuffleBlock is how many consecutive vertices are visited together, to stay in the cache.
	shuffleBlock = 256
)

// run holds what all phases of one partitioning share.
type run struct {
	ctx       context.Context
	random    *rand.Rand
	untilPoll int
}

// abandoned is the panic that leaves a cancelled run, sparing every inner loop an error result.
type abandoned struct{}

// perform calls work and returns its error, or that of ctx if it cut the work short.
func perform(ctx context.Context, work func(*run) error) (err error) {
	defer func() {
		switch p := recover(); p {
		case nil:
		case abandoned{}:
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
	if r.untilPoll -= work; r.untilPoll < 0 {
		r.poll()
	}
}

func (r *run) poll() {
	if r.ctx.Err() != nil {
		panic(abandoned{})
	}
	r.untilPoll = workBetweenPolls
}

// visit returns the arcs of v and counts them as work.
func (r *run) visit(g *graph, v int32) []arc {
	arcs := g.arcs[g.first[v]:g.first[v+1]]
	r.spend(len(arcs) + 1)
	return arcs
}

// shuffled returns 0..n-1 in an order that is random between blocks and within each.
func (r *run) shuffled(n int) []int32 {
	order := make([]int32, 0, n)
	for _, block := range r.random.Perm((n + shuffleBlock - 1) / shuffleBlock) {
		start := len(order)
		for v := block * shuffleBlock; v < min(n, (block+1)*shuffleBlock); v++ {
			order = append(order, int32(v))
		}
		r.shuffle(order[start:])
	}
	return order
}

func (r *run) shuffle(vertices []int32) {
	for i := len(vertices) - 1; i > 0; i-- {
		r.spend(1)
		j := r.random.IntN(i + 1)
		vertices[i], vertices[j] = vertices[j], vertices[i]
	}
}
