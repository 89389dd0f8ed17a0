package uncal_test

import (
	"context"
	"errors"
	"io"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/programs/rpq/uncal"
)

// countdown is a context that ends when it has been asked some number of times.
type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	c.left--
	if c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestAnEndedContextGivesAnErrorAndNoPartialGraph(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := rootedAt(graphtest.Draw(t, 25, "a", "b"), 0)
		g = uncal.Union(g, uncal.Singleton("c", g))
		for _, c := range []struct {
			run  func(context.Context) (*uncal.Graph, error)
			want *uncal.Graph
		}{{g.Normalize, g}, {g.MinimizeContext, g.Minimize()}} {
			const plenty = 1 << 30
			ctx := &countdown{context.Background(), plenty}
			got, err := c.run(ctx)
			if err != nil || got.String() != c.want.String() || !uncal.Bisimilar(got, g) {
				t.Fatalf("got %v and %v, want %v", got, err, c.want)
			}
			ctx.left = rapid.IntRange(0, plenty-ctx.left-1).Draw(t, "checks")
			if got, err := c.run(ctx); got != nil || !errors.Is(err, context.Canceled) {
				t.Fatalf("got %v and %v", got, err)
			}
		}
	})
}

type closedWriter struct{}

func (closedWriter) Write([]byte) (int, error) { return 0, io.ErrClosedPipe }

func TestWritingStopsAtTheFirstFailure(t *testing.T) {
	// Each of these edges leads to a cycle, so that writing it allocates.
	const edges = 20_000
	var b uncal.Builder
	for v := uint64(1); v <= edges; v++ {
		b.Add(uncal.Edge{Label: "two words", Target: v}, uncal.Edge{Source: v, Label: "back"})
	}
	g, err := b.Graph().Normalize(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for format, write := range map[string]func(io.Writer) error{"tree": g.WriteTree, "json": g.WriteJSON, "dot": g.WriteDOT} {
		allocations := testing.AllocsPerRun(1, func() { err = write(closedWriter{}) })
		if !errors.Is(err, io.ErrClosedPipe) || allocations > edges/10 {
			t.Errorf("%s: %v after %v allocations", format, err, allocations)
		}
	}
}
