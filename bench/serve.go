package main

import (
	"bufio"
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// servedGraph has a path that is small from any vertex.
type servedGraph struct {
	title, name, smallPath string
	snapshot               string
	// starts are some of the vertices with out-edges, and firsts some with the first label of the path.
	starts, firsts []string
}

func (b *bench) servedGraphs() (graphs []*servedGraph, err error) {
	for _, g := range []*servedGraph{
		{title: "WordNet", name: "wordnet/edges.tsv.gz", smallPath: "sense/hypernym/^sense"},
		{title: "Bibliography", name: "bibliography:3800000", smallPath: "publishedIn/heldIn"},
	} {
		table, err := b.graph(g.name)
		if _, missing := os.Stat(table); err == nil && missing != nil {
			skipped(g.title, table)
			continue
		}
		g.snapshot = filepath.Join(b.work, g.title+".ssg")
		if err == nil {
			_, err = b.output(b.binary, "convert", table, "-o", g.snapshot)
		}
		if err == nil {
			err = b.sampleStarts(g)
		}
		if err != nil {
			return nil, err
		}
		graphs = append(graphs, g)
	}
	return graphs, nil
}

func (b *bench) sampleStarts(g *servedGraph) error {
	command := b.command(b.binary, "convert", g.snapshot)
	out, err := command.StdoutPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		return err
	}
	starts := map[string]bool{}
	firsts := map[string]bool{}
	for lines := bufio.NewScanner(out); lines.Scan(); {
		cells := strings.Split(lines.Text(), "\t")
		starts[cells[0]] = true
		if strings.HasPrefix(g.smallPath, cells[1]+"/") {
			firsts[cells[0]] = true
		}
	}
	sample := func(set map[string]bool) []string {
		names := slices.Sorted(maps.Keys(set))
		rand.New(rand.NewPCG(1, 1)).Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
		return slices.Clone(names[:min(len(names), 20_000)])
	}
	g.starts, g.firsts = sample(starts), sample(firsts)
	return command.Wait()
}

// from returns the targets that ask a query from each vertex in turn.
func from(query string, vertices []string) func(int) string {
	targets := make([]string, len(vertices))
	for i, vertex := range vertices {
		targets[i] = query + "&from=" + url.QueryEscape(vertex)
	}
	return func(i int) string { return targets[i%len(targets)] }
}

func healthCheck(int) string { return "/healthz" }

func (g *servedGraph) smallQuery() func(int) string {
	return from("/v1/rpq?path="+url.QueryEscape(g.smallPath), g.firsts)
}

// addEdge makes the i-th update, and returns its time in seconds.
func (s *server) addEdge(g *servedGraph, i int) (float64, error) {
	update := fmt.Sprintf(`{"add_edges": [{"source": %q, "target": %q}]}`, g.starts[i], "new"+strconv.Itoa(i))
	began := time.Now()
	err := s.ask("/v1/update", update, new(any))
	return time.Since(began).Seconds(), err
}

func (b *bench) serving() error {
	graphs, err := b.servedGraphs()
	if err != nil {
		return err
	}
	table("Small queries over HTTP", "Graph", "/healthz a second", "rpq a second", "Ratio", "p50", "p99",
		"Memory after 100,000, 500,000 and 1,000,000", "Adding an edge")
	for _, g := range graphs {
		if err := b.smallQueries(g); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) smallQueries(g *servedGraph) error {
	const round = 100_000
	s, err := b.startServer(g.snapshot, 0)
	if err != nil {
		return err
	}
	defer s.stop()
	var health, small []loadTest
	var memory []string
	// The two take turns, so that a slow spell of the machine hits both.
	for i := 1; i <= 10; i++ {
		h, errHealth := s.send(round/2, healthCheck)
		q, errQuery := s.send(round, g.smallQuery())
		now, _, err := memoryOf(s.process.Process.Pid)
		if err = cmp.Or(errHealth, errQuery, err); err != nil {
			return err
		}
		health = append(health, h)
		small = append(small, q)
		if i == 1 || i%5 == 0 {
			memory = append(memory, megabytes(now))
		}
	}
	var updates []loadTest
	for i := range 21 {
		seconds, err := s.addEdge(g, i)
		if err != nil {
			return err
		}
		updates = append(updates, loadTest{perSecond: 1 / seconds})
	}
	h := median(health)
	q := median(small)
	row(g.title, ratio(h.perSecond), ratio(q.perSecond), ratio(q.perSecond/h.perSecond), microseconds(q.p50),
		milliseconds(q.p99), strings.Join(memory, ", "), milliseconds(1/median(updates).perSecond))
	return nil
}

func median(loads []loadTest) loadTest {
	return slices.SortedFunc(slices.Values(loads),
		func(a, b loadTest) int { return cmp.Compare(a.perSecond, b.perSecond) })[len(loads)/2]
}
