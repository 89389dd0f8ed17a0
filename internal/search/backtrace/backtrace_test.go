package backtrace

import (
	"errors"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

func TestTraceAgainstALoop(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		// The nodes are numbers, and form a tree with the root 0.
		parents := []int{0}
		for node := range rapid.IntRange(0, 40).Draw(t, "nodes") {
			parents = append(parents, rapid.IntRange(max(node-3, 0), node).Draw(t, "parent"))
		}
		from := rapid.SliceOfN(rapid.IntRange(0, len(parents)-1), 1, 3).Draw(t, "from")
		var want []int
		for _, node := range from {
			for ; node != 0; node = parents[node] {
				want = append(want, node)
			}
			want = append(want, 0)
		}
		got, err := graphtest.Run(graphtest.DrawSetup(t), graphtest.Star(1).Build(),
			func(d *pregel.Driver) ([]int, error) {
				owner := func(node int) int { return node / 3 % d.Partitions() }
				step := func(thread *pregel.Thread, node int) (int, int, bool) {
					if thread.Partition() != owner(node) {
						thread.Fail(errors.New("a step runs in the wrong partition"))
					}
					return node, parents[node], node != 0
				}
				return Trace[int, int]{From: from, Owner: owner, Step: step}.Run(d, "trace")
			})
		slices.Sort(got)
		slices.Sort(want)
		if err != nil || !slices.Equal(got, want) {
			t.Fatalf("got %v, %v, want %v", got, err, want)
		}
	})
}
