package serve_test

import (
	"context"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/server/serve"
	"github.com/superstep-graph/superstep/internal/testkit/servertest"
	"github.com/superstep-graph/superstep/pregel/graph"
)

func TestAnswersEqualThoseOnAFreshGraph(t *testing.T) {
	cluster := servertest.StartCluster(t, 3, "")
	scopes := map[string]map[serve.Scope]int{}
	rapid.Check(t, func(t *rapid.T) {
		r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		vertices := rapid.IntRange(1, 120).Draw(t, "vertices")
		dir, err := os.MkdirTemp(cluster.Dir, "")
		servertest.Check(t, err)
		m := band(r, vertices)
		setup := servertest.Setup{Cluster: pick(r, nil, nil, nil, cluster), Config: serve.Config{
			Source: m.write(t, dir), State: pick(r, "", "", filepath.Join(dir, "state")), Parts: 1 + r.IntN(4),
			Sets: r.IntN(4), Period: 2 * time.Millisecond, FoldAfter: 2,
		}}
		if setup.Parts == 1 {
			setup.Sets = 1
		}
		s := servertest.Start(t, setup)
		for round := range 5 {
			awaitSets(t, s, setup.Parts*setup.Sets)
			g := m.build(t)
			for range 12 {
				q := randomQuestion(r, r.IntN(vertices+2))
				got, answer := served(s, q)
				if want := embedded(g, q); got != want {
					t.Fatalf("round %d, %s %v, %s:\ngot\n%s\nwant\n%s", round, q.Program, q.Args, answer.Scope, got,
						want)
				}
				if scopes[q.Program] == nil {
					scopes[q.Program] = map[serve.Scope]int{}
				}
				if setup.Parts > 1 {
					scopes[q.Program][answer.Scope]++
				}
			}
			for range 2 {
				c := m.randomChange(r, vertices)
				m.apply(c)
				_, err := s.Update(context.Background(), c, 1)
				servertest.Check(t, err)
			}
			if status := s.Status(); status.Vertices != int64(len(m.vertices)) || status.Edges != int64(len(m.edges)) {
				t.Fatalf("%+v, want %d vertices and %d edges", status, len(m.vertices), len(m.edges))
			}
			if setup.State != "" && round%2 == 1 {
				servertest.Check(t, s.Stop())
				s = servertest.Start(t, setup)
			}
		}
	})
	least := 10
	if testing.Short() {
		least = 1
	}
	for _, program := range []string{"rpq", "match", "query", "reach", "route", "neighbors", "walk", "rwr"} {
		if scopes[program][serve.Local] < least || scopes[program][serve.Cross] < least {
			t.Errorf("%s is hardly tested: %v", program, scopes[program])
		}
	}
}

// TestAnswersWhileAllChanges has one writer, so that it knows the graph of each version.
func TestAnswersWhileAllChanges(t *testing.T) {
	const vertices, readers = 600, 4
	cluster := servertest.StartCluster(t, 3, "")
	r := rand.New(rand.NewPCG(7, 7))
	m := band(r, vertices)
	s := servertest.Start(t, servertest.Setup{Cluster: cluster, Config: serve.Config{
		Source: m.write(t, cluster.Dir), State: filepath.Join(cluster.Dir, "state"), Parts: 6, Sets: 1, Spare: 1,
		Period: 20 * time.Millisecond, FoldAfter: 5,
	}})
	var graphs sync.Map
	graphs.Store(uint64(0), m.build(t))
	var hot atomic.Int64
	ctx, stop := context.WithCancel(t.Context())
	var clients sync.WaitGroup
	defer clients.Wait()
	defer stop()
	for i := range readers {
		clients.Go(func() {
			for r := rand.New(rand.NewPCG(uint64(i), 1)); ctx.Err() == nil; {
				q := question("neighbors", "from", name(int(hot.Load())+r.IntN(4)), "hops", "3", "direction", "both")
				if i == 0 {
					q = randomQuestion(r, r.IntN(vertices))
				}
				first := s.Status().Version
				got, answer := served(s, q)
				matches, last := false, answer.Version
				switch {
				case answer.Scope == "":
					// An error has no version.
					last = 1 << 62
				case first > last:
					t.Errorf("a query has seen version %d after %d", last, first)
				default:
					first = last
				}
				for g, known := graphs.Load(first); known && first <= last && !matches; g, known = graphs.Load(first) {
					matches = embedded(g.(*graph.Graph), q) == got
					first++
				}
				if !matches {
					t.Errorf("%s %v on version %d, %s: wrong answer\n%s", q.Program, q.Args, answer.Version,
						answer.Scope, got)
					return
				}
			}
		})
	}
	version := uint64(0)
	updateUntil := func(what string, done func() bool) {
		servertest.Await(t, what, func() bool {
			c := m.randomChange(r, vertices)
			m.apply(c)
			version++
			graphs.Store(version, m.build(t))
			if got, err := s.Update(ctx, c, 1); got != version || err != nil {
				t.Fatalf("got version %d, %v; want %d", got, err, version)
			}
			// The hotSpot stays where queries cross.
			if _, answer := served(s, question("neighbors", "from", name(int(hot.Load())), "hops", "3", "direction",
				"both")); answer.Scope != serve.Cross {
				hot.Store(int64(r.IntN(vertices)))
			}
			time.Sleep(10 * time.Millisecond)
			return done() || t.Failed()
		})
	}
	updateUntil("a border partition has replaced another", func() bool {
		return metric(t, s, "partitions_dropped_total", "border") > 0 && metric(t, s, "folds_total") > 0
	})
	servertest.Check(t, cluster.Workers[1].Close())
	made := metric(t, s, "partitions_made_total", "border")
	updateUntil("two workers make partitions", func() bool {
		return len(s.Status().Hosts) == 2 && metric(t, s, "partitions_made_total", "border") > made
	})
	if got := metric(t, s, "recoveries_total"); got < 1 {
		t.Errorf("%v recoveries", got)
	}
}
