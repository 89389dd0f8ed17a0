package cli_test

import (
	"errors"
	"math"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/superstep-graph/superstep/cli"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/registry"
)

// describe gives each vertex a value that is no number, or misbehaves as it is told.
type describe struct{ Mischief string }

type description struct {
	Labels []string
	City   string
}

func (d describe) Compute(v *pregel.Vertex[description, int], _ []int) {
	city, _ := v.Property("city")
	v.SetValue(description{v.Labels(), city})
	switch {
	case d.Mischief == "panic" && v.Name() == "b":
		panic("boom")
	case d.Mischief == "block":
		select {}
	case d.Mischief != "spin":
		v.Halt()
	}
}

// follow gives each vertex what the function returns for the target of its last edge.
type follow[V any] func(next graph.ID) V

func (f follow[V]) Compute(v *pregel.Vertex[V, int], _ []int) {
	next := graph.NoVertex
	for e := range v.OutEdges() {
		next = e.Neighbor
	}
	v.SetValue(f(next))
	v.Halt()
}

type hop struct {
	To   []graph.ID
	Cost map[graph.ID]float64
}

// departure is a row for each edge.
type departure struct {
	Source string `json:"source"`
	Weight float64
	Label  *string
	Hidden int `json:"-"`
}

type leaving struct{ rows *pregel.Stream[departure] }

func (l leaving) Compute(v *pregel.Vertex[struct{}, struct{}], _ []struct{}) {
	for edge := range v.OutEdges() {
		row := departure{Source: v.Name(), Weight: edge.Weight}
		if edge.Label != "" {
			row.Label = &edge.Label
		}
		l.rows.Emit(v, row)
	}
	v.Halt()
}

// link has a column of each kind that can hold an id.
type link struct {
	Next   graph.ID `json:"next"`
	All    []graph.ID
	Ends   bool `json:"ends"`
	Hidden int  `json:"-"`
}

var following = []registry.Program{
	registry.Table("link", "", func(args *registry.Args) pregel.Job[*pregel.Values[link]] {
		twice := args.On("twice")
		return pregel.Single(follow[link](func(next graph.ID) link {
			row := link{Next: next, All: []graph.ID{next}, Ends: next == graph.NoVertex}
			if twice {
				row.All = append(row.All, next)
			}
			return row
		}))
	}, registry.Param{Name: "twice"}).WithSwitches("twice"),
	registry.Vertex("next", "", follow[graph.ID](func(next graph.ID) graph.ID { return next })),
	registry.Rows("leaving", "", func(*registry.Args) registry.RowJob[departure] {
		return func(d *pregel.Driver, rows *pregel.Stream[departure]) error {
			_, err := pregel.RunVertices(d, "leaving", leaving{rows})
			return err
		}
	}),
	registry.Vertex("stray", "", follow[graph.ID](func(graph.ID) graph.ID { return 1<<32 + 99 })),
	registry.Vertex("hop", "", follow[hop](func(next graph.ID) hop {
		return hop{[]graph.ID{next}, map[graph.ID]float64{next: math.Inf(1)}}
	})),
}

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){
		"superstep": func() {
			cli.Main(registry.Vertex("degree", "edges", Degree{}), registry.Job("describe", "labels and city",
				func(args *registry.Args) pregel.Job[*pregel.Values[description]] {
					return pregel.Single(describe{args.String("mischief", "")})
				}, registry.Param{Name: "mischief"}))
		},
		"following": func() { cli.Main(following...) },
		"watched":   watchedMain,
		"clashing":  func() { cli.Main(registry.Vertex("rpq", "", Degree{})) },
	})
}

// exits runs a command and checks its exit status.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	status := 0
	if err := ts.Exec(args[1], args[2:]...); err != nil {
		exit, ok := errors.AsType[*exec.ExitError](err)
		if !ok {
			ts.Fatalf("%v", err)
		}
		status = exit.ExitCode()
	}
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
}

func TestScripts(t *testing.T) {
	scripts, _ := filepath.Glob("testdata/*.txtar")
	if testing.Short() {
		scripts = []string{"testdata/cluster.txtar", "testdata/convert.txtar", "testdata/rpq.txtar"}
	}
	testscript.Run(t, testscript.Params{
		Files:               scripts,
		RequireExplicitExec: true,
		Cmds:                map[string]func(*testscript.TestScript, bool, []string){"exits": exits},
		Setup: func(env *testscript.Env) error {
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return nil
		},
	})
}
