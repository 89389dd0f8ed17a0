package pregel_test

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
)

// wish is a change that one vertex asks for in one superstep.
type wish struct {
	Kind          string
	Superstep, By int
	Edge          graphtest.Edge
}

// view is what a vertex has seen: who made it, how many messages came, and at last its edges.
type view struct {
	Maker, Heard int
	Out, In      []string
}

const mutatingSupersteps = 3

func mutator(wishes []wish, vertices int, combiner pregel.Combiner[int]) pregel.Job[*pregel.Values[view]] {
	return func(d *pregel.Driver) (*pregel.Values[view], error) {
		var names []string
		for v := range vertices {
			names = append(names, graphtest.Name(v))
		}
		ids, err := d.Lookup(names...)
		if err != nil {
			return nil, err
		}
		return pregel.RunVertices(d, "mutate", script[view, int]{combiner: combiner, compute: func(v *pregel.Vertex[view, int], inbox []int) {
			seen := v.Value()
			for _, m := range inbox {
				seen.Heard += m
			}
			if v.Superstep() == mutatingSupersteps {
				for e := range v.OutEdges() {
					seen.Out = append(seen.Out, fmt.Sprint(e.Label, e.Weight))
				}
				for e := range v.Edges(pregel.In()) {
					seen.In = append(seen.In, fmt.Sprint(e.Label, e.Weight))
				}
				v.Halt()
			} else {
				v.SendToNeighbors(1)
			}
			v.SetValue(seen)
			for _, w := range wishes {
				if w.Superstep != v.Superstep() || graphtest.Name(w.By) != v.Name() || ids[v.Name()] != v.ID() {
					continue
				}
				switch source, target := ids[names[w.Edge.Source]], ids[names[w.Edge.Target]]; w.Kind {
				case "remove edges":
					v.RemoveEdges(source, w.Edge.Label, target)
				case "remove vertex":
					v.RemoveVertex(source)
				case "add vertex":
					v.AddVertex(graphtest.Name(2*w.Edge.Source), view{Maker: 1 + w.By})
				case "add edge":
					v.AddEdge(source, w.Edge.Label, target, w.Edge.Weight)
				}
			}
		}})
	}
}

func mutateByHand(m graphtest.Model, wishes []wish) map[string]view {
	views := map[int]*view{}
	original := map[int]bool{}
	edges := slices.Clone(m.Edges)
	for v := range m.Vertices {
		views[v] = &view{}
		original[v] = true
	}
	slices.SortStableFunc(wishes, func(a, b wish) int { return a.By - b.By })
	for superstep := range mutatingSupersteps {
		for _, e := range edges {
			views[e.Target].Heard++
		}
		askers := maps.Clone(original)
		for _, kind := range []string{"remove edges", "remove vertex", "add vertex", "add edge"} {
			for _, w := range wishes {
				switch v := w.Edge.Source; {
				case w.Kind != kind || w.Superstep != superstep || !askers[w.By]:
				case kind == "remove edges":
					edges = slices.DeleteFunc(edges, func(e graphtest.Edge) bool { e.Weight = w.Edge.Weight; return e == w.Edge })
				case kind == "remove vertex" && original[v]:
					edges = slices.DeleteFunc(edges, func(e graphtest.Edge) bool { return e.Source == v || e.Target == v })
					delete(views, v)
					delete(original, v)
				case kind == "add vertex" && views[2*v] == nil:
					views[2*v] = &view{Maker: 1 + w.By}
				case kind == "add edge" && original[v] && original[w.Edge.Target]:
					edges = append(edges, w.Edge)
				}
			}
		}
	}
	for _, e := range edges {
		views[e.Source].Out = append(views[e.Source].Out, fmt.Sprint(e.Label, e.Weight))
		views[e.Target].In = append(views[e.Target].In, fmt.Sprint(e.Label, e.Weight))
	}
	result := map[string]view{}
	for v, seen := range views {
		result[strconv.Itoa(v)] = *seen
	}
	return result
}

func sameView(a, b view) bool {
	same := func(x, y []string) bool {
		return slices.Equal(slices.Sorted(slices.Values(x)), slices.Sorted(slices.Values(y)))
	}
	return a.Maker == b.Maker && a.Heard == b.Heard && same(a.Out, b.Out) && same(a.In, b.In)
}

func TestMutationsFollowTheConflictRules(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := graphtest.Draw(t, 70, "p", "q")
		vertex := rapid.IntRange(0, m.Vertices-1)
		wishes := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) wish {
			w := wish{
				Kind:      rapid.SampledFrom([]string{"remove edges", "remove vertex", "add vertex", "add edge"}).Draw(t, "kind"),
				Superstep: rapid.IntRange(0, mutatingSupersteps-1).Draw(t, "superstep"),
				By:        vertex.Draw(t, "by"),
				Edge:      graphtest.Edge{Source: vertex.Draw(t, "source"), Target: vertex.Draw(t, "target"), Label: "new", Weight: 9},
			}
			if len(m.Edges) > 0 && rapid.Bool().Draw(t, "exists") {
				w.Edge = rapid.SampledFrom(m.Edges).Draw(t, "edge")
			}
			return w
		}), 5, 40).Draw(t, "wishes")
		combiner := rapid.SampledFrom([]pregel.Combiner[int]{{}, pregel.Sum[int]()}).Draw(t, "combiner")
		g := m.Build()
		got, err := graphtest.Values(graphtest.DrawSetup(t), g, mutator(wishes, m.Vertices, combiner))
		if want := mutateByHand(m, wishes); err != nil || !maps.EqualFunc(got, want, sameView) {
			t.Fatalf("got %v, %v\nwant %v", got, err, want)
		}
		if g.NumEdges() != int64(len(m.Edges)) {
			t.Fatal("the input graph has changed")
		}
	})
}
