package graph_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/pregel/graph"
)

func ExampleLoad_options() {
	table := strings.NewReader("from;to;type;cost\nOslo;Rome;flight;2,5\nRome;Bari\n")
	g, err := graph.Load(context.Background(), "-", graph.LoadOptions{
		Stdin:        table,
		Undirected:   true,
		SkipBadLines: true,
		Warn:         func(message string) { fmt.Println(message) },
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	rome, _ := g.Lookup("Rome")
	for e := range g.OutEdges(rome) {
		fmt.Println(e.Label, g.Name(e.Neighbor), e.Weight)
	}
	// Output:
	// skipped 1 bad line; the first is stdin:3: "Rome;Bari" has 2 cells, but the header has 4; complete the row
	// flight Oslo 2.5
}

func TestLoadCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if g, err := graph.Load(ctx, "-", graph.LoadOptions{Stdin: strings.NewReader("a b\n")}); g != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, %v", g, err)
	}
}
