package pregel_test

import (
	"fmt"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// listing has each vertex describe its edges in both directions, after some supersteps in which a checkpoint may fall.
type listing struct{}

func (listing) ReceivesAlong() pregel.Selector { return pregel.Both() }

func (listing) Compute(v *pregel.Vertex[[]string, string], _ []string) {
	if v.Superstep() == 2 {
		v.SendAlong(pregel.Both(), v.Name())
	}
	if v.Superstep() < 3 {
		return
	}
	lines := []string{fmt.Sprintf("of %d and %d", v.NumVertices(), v.NumEdges())}
	for arrival, name := range v.Received() {
		lines = append(lines, edgeLine(arrival.Index < len(slices.Collect(v.OutEdges())), name, arrival.Label, arrival.Weight))
	}
	v.SetValue(slices.Sorted(slices.Values(lines)))
	v.Halt()
}

func edgeLine(out bool, neighbor, label string, weight float64) string {
	return fmt.Sprintln(out, neighbor, label, weight)
}

// listingOf is the oracle for listing.
func listingOf(vertices []int, edges []graphtest.Edge) map[string][]string {
	lines := map[string][]string{}
	for _, v := range vertices {
		lines[graphtest.Name(v)] = []string{fmt.Sprintf("of %d and %d", len(vertices), len(edges))}
	}
	for _, e := range edges {
		source, target := graphtest.Name(e.Source), graphtest.Name(e.Target)
		lines[source] = append(lines[source], edgeLine(true, target, e.Label, e.Weight))
		lines[target] = append(lines[target], edgeLine(false, source, e.Label, e.Weight))
	}
	for _, list := range lines {
		slices.Sort(list)
	}
	return lines
}

func TestSubgraph(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := graphtest.Draw(t, 80, "a", "b")
		oneIn := rapid.IntRange(2, 5).Draw(t, "drop one in")
		var vertices []int
		for v := range m.Vertices {
			if v%oneIn != 1 {
				vertices = append(vertices, v)
			}
		}
		edges := slices.DeleteFunc(slices.Clone(m.Edges), func(e graphtest.Edge) bool {
			return e.Source%oneIn == 1 || e.Target%oneIn == 1 || e.Label != "a" || e.Source == e.Target
		})
		wantValues(t, m, func(d *pregel.Driver) (*pregel.Values[[]string], error) {
			keep, err := runEach(d, func(v *pregel.Vertex[bool, int]) { v.SetValue(numberOf(v)%oneIn != 1) })
			if err == nil {
				err = pregel.Subgraph(d, keep, pregel.Out("a").NoLoops())
			}
			if err != nil {
				return nil, err
			}
			return pregel.RunVertices(d, "list", listing{})
		}, listingOf(vertices, edges))
	})
}

// contracted has the job go on with the groups that groupOf gives, in which -1 stands for none.
func contracted(d *pregel.Driver, groupOf []int) (*pregel.Level, *pregel.Values[int], error) {
	var names []string
	for v := range groupOf {
		names = append(names, graphtest.Name(v))
	}
	ids, err := d.Lookup(names...)
	if err != nil {
		return nil, nil, err
	}
	ids["-1"] = graph.NoVertex
	numbers, err := runEach(d, func(v *pregel.Vertex[int, int]) { v.SetValue(numberOf(v)) })
	if err != nil {
		return nil, nil, err
	}
	groups := pregel.Map(d, numbers, func(v int) graph.ID { return ids[strconv.Itoa(groupOf[v])] })
	level, err := pregel.Contract(d, groups, pregel.Sum[float64]())
	return level, numbers, err
}

func drawGroups(t *rapid.T) (graphtest.Model, []int) {
	m := graphtest.Draw(t, 80, "a", "b")
	most := rapid.IntRange(0, m.Vertices-1).Draw(t, "most")
	return m, rapid.SliceOfN(rapid.IntRange(-1, most), m.Vertices, m.Vertices).Draw(t, "groups")
}

func TestContract(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, groupOf := drawGroups(t)
		weights := map[[2]int]float64{}
		for _, e := range m.Edges {
			if groupOf[e.Source] >= 0 && groupOf[e.Target] >= 0 {
				weights[[2]int{groupOf[e.Source], groupOf[e.Target]}] += e.Weight
			}
		}
		var edges []graphtest.Edge
		for ends, weight := range weights {
			edges = append(edges, graphtest.Edge{Source: ends[0], Target: ends[1], Weight: weight})
		}
		groups := slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(groupOf))), func(g int) bool { return g < 0 })
		wantValues(t, m, func(d *pregel.Driver) (*pregel.Values[[]string], error) {
			if _, _, err := contracted(d, groupOf); err != nil {
				return nil, err
			}
			return pregel.RunVertices(d, "list", listing{})
		}, listingOf(groups, edges))
	})
}

func TestLiftAndProject(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, groupOf := drawGroups(t)
		sums := map[int]int{}
		for v, group := range groupOf {
			sums[group] += v
		}
		wantSums := map[string]int{}
		wantNames := map[string]string{}
		for v, group := range groupOf {
			wantSums[graphtest.Name(v)], wantNames[graphtest.Name(v)] = 0, ""
			if group >= 0 {
				wantSums[graphtest.Name(v)], wantNames[graphtest.Name(v)] = sums[group], graphtest.Name(group)
			}
		}
		wantValues(t, m, func(d *pregel.Driver) (*pregel.Values[int], error) {
			level, numbers, err := contracted(d, groupOf)
			if err != nil {
				return nil, err
			}
			sums, err := pregel.Lift(d, level, numbers, pregel.Sum[int]())
			if err != nil {
				return nil, err
			}
			return pregel.Project(d, level, sums)
		}, wantSums)
		wantValues(t, m, func(d *pregel.Driver) (*pregel.Values[string], error) {
			level, _, err := contracted(d, groupOf)
			if err != nil {
				return nil, err
			}
			ids, err := runEach(d, func(v *pregel.Vertex[graph.ID, int]) { v.SetValue(v.ID()) })
			if err == nil {
				ids, err = pregel.Project(d, level, ids)
			}
			if err != nil {
				return nil, err
			}
			return pregel.NamesOf(d, ids)
		}, wantNames)
	})
}

func TestProjectedValuesShareNoMemory(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := graphtest.Star(3)
		wantValues(t, m, func(d *pregel.Driver) (*pregel.Values[[]int], error) {
			level, _, err := contracted(d, []int{0, 0, 0, 0})
			if err != nil {
				return nil, err
			}
			counts, err := runEach(d, func(v *pregel.Vertex[[]int, int]) { v.SetValue([]int{0}) })
			if err == nil {
				counts, err = pregel.Project(d, level, counts)
			}
			if err != nil {
				return nil, err
			}
			count := each[[]int](func(v *pregel.Vertex[[]int, int]) { v.Value()[0]++ })
			return counts, pregel.Continue(d, "count", count, counts)
		}, map[string][]int{"0": {1}, "1": {1}, "2": {1}, "3": {1}})
	})
}
