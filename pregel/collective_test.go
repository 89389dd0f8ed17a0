package pregel_test

import (
	"fmt"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
)

// describing has each partition say something of each of its vertices, after waiting for some supersteps
// in which a checkpoint may fall.
type describing func(t *pregel.Thread, v pregel.Slot) []string

var descriptions = pregel.NewAggregator(pregel.Concat[string]())

func (describing) Globals() []pregel.Global { return []pregel.Global{descriptions} }

func (describe describing) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	if p.Superstep() < 3 {
		return
	}
	for v := range pregel.Slot(p.Len()) {
		descriptions.Add(p, describe(p.Thread, v))
	}
	p.Halt()
}

func (describe describing) run(d *pregel.Driver) ([]string, error) {
	totals, err := pregel.RunPartitions(d, "describe", describe)
	if err != nil {
		return nil, err
	}
	return descriptions.Get(totals), nil
}

func wantLines(t *rapid.T, m graphtest.Model, job pregel.Job[[]string], want []string) {
	got, err := graphtest.Run(graphtest.DrawSetup(t), m.Build(), job)
	got = slices.Sorted(slices.Values(got))
	slices.Sort(want)
	if err != nil || !slices.Equal(got, want) {
		t.Fatalf("got %q, %v\nwant %q", got, err, want)
	}
}

func TestAllGatherAndAllReduce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := graphtest.Draw(t, 30, "a")
		want := []string{fmt.Sprint("count ", m.Vertices)}
		for v := range m.Vertices {
			want = append(want, graphtest.Name(v))
		}
		wantLines(t, m, func(d *pregel.Driver) ([]string, error) {
			local := d.Local()
			var own []string
			for v := range pregel.Slot(local.Len()) {
				own = append(own, local.Name(v))
			}
			names, err := pregel.AllGather(d, "names", own)
			if err != nil {
				return nil, err
			}
			count, err := pregel.AllReduce(d, "count", len(own), pregel.Sum[int]())
			return append(slices.Clone(names), fmt.Sprint("count ", count)), err
		}, want)
	})
}

// The names of ghosts turn each way of reading edges into lines that the model can be asked for.
func TestEdgesBySlotsWithTheNamesOfGhosts(t *testing.T) {
	labels := []string{"a", "b", "c"}
	rapid.Check(t, func(t *rapid.T) {
		m := graphtest.Draw(t, 80, labels...)
		along := pregel.Out(rapid.SliceOfN(rapid.SampledFrom(labels), 0, 2).Draw(t, "labels")...)
		var want []string
		for _, e := range m.Edges {
			if along.Takes(e.Label) {
				want = append(want,
					fmt.Sprintf("run %d %s %d %v", e.Source, e.Label, e.Target, e.Weight),
					fmt.Sprintf("weighted %d %d %v", e.Source, e.Target, e.Weight),
					"degree "+strconv.Itoa(e.Source))
			}
		}
		wantLines(t, m, func(d *pregel.Driver) ([]string, error) {
			local := d.Local()
			ghosts, err := pregel.GhostValues(d, "names", local.Name)
			if err != nil {
				return nil, err
			}
			name := func(v pregel.Slot) string {
				if v >= local.FirstGhost() {
					return ghosts.At(v)
				}
				return local.Name(v)
			}
			edges := local.Select(along)
			return describing(func(t *pregel.Thread, v pregel.Slot) (lines []string) {
				for run := range edges.Runs(v) {
					for i, w := range run.Neighbors {
						label := t.EdgeLabelName(run.Label)
						lines = append(lines, fmt.Sprintf("run %s %s %s %v", name(v), label, name(w), run.Weight(i)))
					}
				}
				var all pregel.EdgeRun
				all.Neighbors, all.Weights = t.WeightedNeighbors(v, edges)
				for i, w := range all.Neighbors {
					lines = append(lines, fmt.Sprintf("weighted %s %s %v", name(v), name(w), all.Weight(i)))
				}
				return append(lines, slices.Repeat([]string{"degree " + name(v)}, t.Degree(v, edges))...)
			}).run(d)
		}, want)
	})
}
