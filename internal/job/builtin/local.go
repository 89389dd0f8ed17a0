package builtin

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/programs/local"
)

// localPrograms give rows only for the vertices that they visit.
func localPrograms() task.Set {
	from := task.Param{Name: "from", Help: "the source `vertex`", Required: true}
	direction := task.Param{Name: "direction", Help: "the `edges` to follow: out, in or both (default out)"}
	steps := task.Param{Name: "steps", Help: "walk `N` steps (default 5)"}
	seed := task.Param{Name: "seed", Help: "the same seed `N` gives the same walk (default 1)"}
	return task.Set{
		{
			Name: "neighbors", Help: "the vertices within some hops of a source", Prepare: prepareNeighbors,
			Params: []task.Param{from, {Name: "hops", Help: "go up to `N` hops (default 2)"}, direction},
		},
		{Name: "walk", Help: "a random walk", Params: []task.Param{from, steps, seed, direction},
			Prepare: prepareWalk(0)},
		{
			Name: "rwr", Help: "a random walk with restart", Prepare: prepareWalk(0.1),
			Params: []task.Param{from, steps, seed, direction,
				{Name: "restart", Help: "the `chance` of going back to the source (default 0.1)"}},
		},
	}
}

// numbers reads arguments, and keeps the first error.
type numbers struct {
	args task.Args
	err  error
}

func number[T any](n *numbers, name string, fallback T, parse func(string) (T, error)) T {
	for _, text := range n.args[name] {
		value, err := parse(text)
		fallback = value
		if err != nil && n.err == nil {
			n.err = fmt.Errorf("--%s cannot be %q", name, text)
		}
	}
	return fallback
}

type streamer func(sink func([]local.Visit) error) pregel.Job[int64]

func prepareNeighbors(args task.Args) (*task.Task, error) {
	s, err := readSettings("neighbors", args, "from", "hops", "direction")
	if err != nil {
		return nil, err
	}
	n := numbers{args: args}
	q := local.Neighbors{From: args["from"][0], Hops: number(&n, "hops", 2, strconv.Atoi),
		Direction: local.Direction(strings.Join(args["direction"], ""))}
	t := visiting(q.Stream, "hops")
	t.Locality = func(c *store.Catalog) *task.Locality {
		return &task.Locality{Anchors: s.anchors(c, q.From), Reads: readsOfNeighbors(q)}
	}
	if n.err != nil {
		return nil, n.err
	}
	return t, q.Check()
}

func prepareWalk(restart float64) func(task.Args) (*task.Task, error) {
	return func(args task.Args) (*task.Task, error) {
		s, err := readSettings("a walk", args, "from", "steps", "seed", "restart", "direction")
		if err != nil {
			return nil, err
		}
		n := numbers{args: args}
		q := local.Walk{
			From: args["from"][0], Steps: number(&n, "steps", 5, strconv.Atoi),
			Direction: local.Direction(strings.Join(args["direction"], "")),
			Seed: number(&n, "seed", 1, func(text string) (uint64, error) {
				return strconv.ParseUint(text, 10, 64)
			}),
			Restart: number(&n, "restart", restart, func(text string) (float64, error) {
				return strconv.ParseFloat(text, 64)
			}),
		}
		t := visiting(q.Stream, "step")
		t.Locality = func(c *store.Catalog) *task.Locality {
			region := readsOfNeighbors(local.Neighbors{From: q.From, Hops: q.Steps, Direction: q.Direction})
			return &task.Locality{Anchors: s.anchors(c, q.From), Reads: visitsBefore(q.Steps, q.Stream), Region: region}
		}
		if n.err != nil {
			return nil, n.err
		}
		return t, q.Check()
	}
}

func visiting(stream streamer, count string) *task.Task {
	return &task.Task{Columns: []string{"vertex", count},
		Run: func(d *pregel.Driver, out *task.Output) (func() error, error) {
			_, err := stream(func(visits []local.Visit) error {
				e := out.Encoder()
				for _, visit := range visits {
					e.Text(visit.Vertex)
					e.Int(int64(visit.Steps))
					_ = e.End() // Close reports it.
				}
				return e.Close()
			})(d)
			return nil, err
		}}
}

// readsOfNeighbors shows the vertices whose edges lead to the neighbours.
func readsOfNeighbors(q local.Neighbors) task.Footprint {
	inner := q
	inner.Hops = max(q.Hops-1, 0)
	return visitsBefore(q.Hops, inner.Stream)
}

// visitsBefore shows the visits that come before the last step.
func visitsBefore(last int, stream streamer) task.Footprint {
	return func(d *pregel.Driver, visit func(string) error) error {
		_, err := stream(func(visits []local.Visit) (err error) {
			for i := 0; i < len(visits) && err == nil; i++ {
				if visits[i].Steps < last {
					err = visit(visits[i].Vertex)
				}
			}
			return err
		})(d)
		return err
	}
}
