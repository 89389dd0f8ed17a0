package pregel_test

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/pregeltest"
)

// gossip sends in every way there is, and changes the graph.
type gossip struct{}

func (gossip) Compute(v *pregel.Vertex[int64, int64], inbox []int64) {
	for _, message := range inbox {
		v.SetValue(v.Value() + message)
	}
	if v.Superstep() >= 3 {
		v.Halt()
		return
	}
	v.SendToNeighbors(1)
	if v.Superstep() == 1 && v.Name() == "0" {
		v.RemoveVertex(v.ID())
	}
}

type combinedGossip struct{ gossip }

func (combinedGossip) Combiner() pregel.Combiner[int64] { return pregel.Sum[int64]() }

func chat(d *pregel.Driver) (*pregel.Values[int64], error) {
	if _, err := pregel.RunVertices(d, "plain", gossip{}); err != nil {
		return nil, err
	}
	return pregel.RunVertices(d, "combined", combinedGossip{})
}

// tap sits on the link and the checkpoints of a copy. The n-th frame or state that passes it goes
// through change.
type tap struct {
	bsp.WorkerLink
	n      int
	change func([]byte) []byte
}

func (t *tap) pass(data []byte) []byte {
	t.n--
	if t.n == -1 {
		return t.change(data)
	}
	return data
}

func (t *tap) Send(ctx context.Context, peer int, frame []byte) error {
	return t.WorkerLink.Send(ctx, peer, t.pass(frame))
}

func (*tap) Due(bool) bool { return true }

func (t *tap) Save(state []byte) { t.pass(state) }

var fuzzGraph = graphtest.Random(1, 40, 160, "a", "b").Build()

// runChat fails the test if the engine panics, which it would report as a program's panic.
func runChat(t testing.TB, option pregel.Option) {
	_, err := pregeltest.Collect(context.Background(), pregeltest.Cluster{Partitions: 2}, fuzzGraph, chat, pregel.Threads(1), pregel.MaxSupersteps(20), option)
	if panicked, ok := errors.AsType[*pregel.Panic](err); ok {
		t.Fatalf("%v\n%s", err, panicked.Stack)
	}
}

func FuzzFrames(f *testing.F) {
	tapped := func(n uint8, change func([]byte) []byte) pregel.Option {
		return graphtest.Changing(func(env *bsp.Env) {
			if env.Partition == 0 {
				env.Worker = &tap{env.Worker, int(n), change}
			}
		})
	}
	for n := range uint8(12) {
		runChat(f, tapped(n, func(frame []byte) []byte { f.Add(n, slices.Clone(frame)); return frame }))
	}
	f.Fuzz(func(t *testing.T, n uint8, frame []byte) { runChat(t, tapped(n, func([]byte) []byte { return frame })) })
}

func FuzzCheckpoints(f *testing.F) {
	var states [8][3][]byte
	for n := range states {
		runChat(f, graphtest.Changing(func(env *bsp.Env) {
			env.Checkpoints = &tap{n: n, change: func(state []byte) []byte { states[n][env.Partition+1] = state; return state }}
		}))
		for copyIndex, state := range states[n] {
			f.Add(uint8(n), uint8(copyIndex), state)
		}
	}
	f.Fuzz(func(t *testing.T, n, copyIndex uint8, state []byte) {
		given := states[int(n)%len(states)]
		given[copyIndex%3] = state
		runChat(t, graphtest.Changing(func(env *bsp.Env) {
			env.Checkpoints = &tap{n: -1}
			env.Resume = given[env.Partition+1]
		}))
	})
}
