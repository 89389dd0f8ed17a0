package serve_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/superstep-graph/superstep/internal/dist/shuffle"
	"github.com/superstep-graph/superstep/internal/server/serve"
	"github.com/superstep-graph/superstep/internal/server/update"
	"github.com/superstep-graph/superstep/internal/testkit/servertest"
)

func around(v int) *serve.Question {
	return question("neighbors", "from", name(v), "hops", "3", "direction", "both")
}

// crossing lists the vertices whose neighbours no partition has.
func crossing(s *servertest.Server, vertices int) (list []int) {
	for v := range vertices {
		if _, answer := served(s, around(v)); answer.Scope != serve.Local {
			list = append(list, v)
		}
	}
	return list
}

func TestSetsComplementEachOther(t *testing.T) {
	source := ring(t, t.TempDir(), 2000)
	crossed := map[int]int{}
	for _, sets := range []int{1, 4} {
		s := servertest.Start(t, servertest.Setup{Config: serve.Config{Source: source, Parts: 16, Sets: sets}})
		awaitSets(t, s, 16*sets)
		crossed[sets] = len(crossing(s, 2000))
	}
	if crossed[1] == 0 || crossed[4] > crossed[1]/3 {
		t.Errorf("cross-partition queries by sets: %v", crossed)
	}
}

// ring returns a source on which every border is alike.
func ring(t *testing.T, dir string, vertices int) shuffle.Source {
	var edges strings.Builder
	for v := range vertices {
		edges.WriteString(name(v) + "\t" + name((v+1)%vertices) + "\n")
	}
	return shuffle.Source{Path: servertest.Write(t, dir, "ring.tsv", edges.String())}
}

func TestBorderPartitionFollowsAHotSpot(t *testing.T) {
	s := servertest.Start(t, servertest.Setup{
		Config: serve.Config{
			Source: ring(t, t.TempDir(), 4000), Parts: 4, Sets: 1, Spare: 1, Period: 10 * time.Millisecond,
		},
	})
	awaitSets(t, s, 4)
	borders := crossing(s, 4000)
	for _, hotSpot := range []int{borders[4], borders[4], borders[len(borders)/2+4]} {
		servertest.Await(t, "the hot spot has a partition", func() bool {
			_, answer := served(s, around(hotSpot))
			return answer.Scope == serve.Local
		})
	}
	if n, dropped := count(s, "border"), metric(t, s, "partitions_dropped_total", "border"); n != 1 || dropped < 1 {
		t.Errorf("%d border partitions, %v dropped", n, dropped)
	}
	servertest.Await(t, "the idle partition is dropped", func() bool { return count(s, "border") == 0 })
}

func TestHotPartitionIsCopied(t *testing.T) {
	cluster := servertest.StartCluster(t, 2, "")
	s := servertest.Start(t, servertest.Setup{
		Cluster: cluster, Config: serve.Config{
			Source: ring(t, cluster.Dir, 400), Sets: 1, Spare: 1, Period: 500 * time.Millisecond,
		},
	})
	awaitSets(t, s, 2)
	borders := crossing(s, 400)
	inside := 0
	for slices.Contains(borders, inside) {
		inside++
	}
	used := map[int]bool{}
	servertest.Await(t, "two partitions share the load", func() bool {
		for range 100 {
			_, answer := served(s, around(inside))
			used[answer.Partition] = true
		}
		return len(used) == 2
	})
	partitions := slices.DeleteFunc(s.Status().Partitions, func(p serve.Partition) bool { return !used[p.ID] })
	if original, duplicate := partitions[0], partitions[1]; duplicate.Kind != "copy" ||
		duplicate.Host == original.Host || duplicate.Part != original.Part {
		t.Errorf("%+v", partitions)
	}
}

func TestUnbalancedSetIsMadeAfresh(t *testing.T) {
	s := servertest.Start(t, servertest.Setup{
		Config: serve.Config{Source: ring(t, t.TempDir(), 400), Parts: 4, Sets: 2, Period: 5 * time.Millisecond},
	})
	awaitSets(t, s, 8)
	tail := &update.Change{}
	for v := 399; v < 799; v++ {
		tail.AddEdges = append(tail.AddEdges, update.Edge{Source: name(v), Target: name(v + 1)})
	}
	_, err := s.Update(t.Context(), tail, 1)
	servertest.Check(t, err)
	servertest.Await(t, "both sets are replaced", func() bool {
		return metric(t, s, "partitions_dropped_total", "primary") == 8
	})
	for _, p := range s.Status().Partitions {
		if p.Vertices < 150 || p.Vertices > 210 {
			t.Errorf("%+v", p)
		}
	}
}
