package serve_test

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/superstep-graph/superstep/internal/dist/shuffle"
	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/builtin"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/server/host"
	"github.com/superstep-graph/superstep/internal/server/serve"
	"github.com/superstep-graph/superstep/internal/server/update"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/internal/testkit/servertest"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/rpq/uncal"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

var programs, _ = builtin.With(nil)

// model is the oracle for updates: a graph as plain lists.
type model struct {
	vertices map[string]update.Vertex
	edges    []update.Edge
}

func name(v int) string { return "v" + strconv.Itoa(v) }

func pick[T any](r *rand.Rand, list ...T) T { return list[r.IntN(len(list))] }

// band joins vertices whose numbers are close, so that many queries are local.
func band(r *rand.Rand, vertices int) *model {
	m := &model{vertices: map[string]update.Vertex{}}
	c := &update.Change{}
	for v := range vertices {
		c.SetVertices = append(c.SetVertices, update.Vertex{
			Name: name(v), Labels: []string{pick(r, "X", "Y")}, Properties: map[string]string{"age": pick(r, "1", "2")},
		})
		for range 1 + r.IntN(2) {
			c.AddEdges = append(c.AddEdges, nearbyEdge(r, v, vertices))
		}
	}
	m.apply(c)
	return m
}

func nearbyEdge(r *rand.Rand, v, vertices int) update.Edge {
	return update.Edge{
		Source: name(v), Label: pick(r, "a", "a", "b"), Target: name((v + vertices - 1 + r.IntN(5)) % vertices),
		Weight: new(float64(1 + r.IntN(3))),
	}
}

func (m *model) apply(c *update.Change) {
	m.edges = slices.DeleteFunc(m.edges, func(e update.Edge) bool {
		e.Weight = nil
		return slices.Contains(c.RemoveEdges, e) || slices.Contains(c.RemoveVertices, e.Source) ||
			slices.Contains(c.RemoveVertices, e.Target)
	})
	for _, name := range c.RemoveVertices {
		delete(m.vertices, name)
	}
	set := slices.Clone(c.SetVertices)
	for _, e := range c.AddEdges {
		m.edges = append(m.edges, e)
		set = append(set, update.Vertex{Name: e.Source}, update.Vertex{Name: e.Target})
	}
	for _, v := range set {
		old := m.vertices[v.Name]
		properties := map[string]string{}
		maps.Copy(properties, old.Properties)
		maps.Copy(properties, v.Properties)
		if v.Labels == nil {
			v.Labels = old.Labels
		}
		m.vertices[v.Name] = update.Vertex{Name: v.Name, Labels: v.Labels, Properties: properties}
	}
}

// randomChange also names vertices beyond those that there were.
func (m *model) randomChange(r *rand.Rand, vertices int) *update.Change {
	c := &update.Change{}
	wider := vertices + vertices/4 + 1
	for range 1 + r.IntN(4) {
		switch v := r.IntN(wider); r.IntN(7) {
		case 0:
			c.RemoveVertices = append(c.RemoveVertices, name(v))
		case 1, 2:
			if len(m.edges) > 0 {
				e := pick(r, m.edges...)
				c.RemoveEdges = append(c.RemoveEdges, update.Edge{Source: e.Source, Label: e.Label, Target: e.Target})
			}
		case 3:
			labels := pick(r, nil, []string{}, []string{"X"}, []string{"Z", "Y"})
			c.SetVertices = append(c.SetVertices, update.Vertex{
				Name: name(v), Labels: labels, Properties: map[string]string{
					pick(r, "age", "size"): pick(r, "", "1", "3"),
				},
			})
		case 4:
			c.AddEdges = append(c.AddEdges, update.Edge{
				Source: name(v), Label: pick(r, "a", "c"), Target: name(r.IntN(wider)),
			})
		default:
			c.AddEdges = append(c.AddEdges, nearbyEdge(r, v, wider))
		}
	}
	return c
}

// write is for a model that has not changed.
func (m *model) write(t servertest.T, dir string) shuffle.Source {
	edges, vertices := "source\tlabel\ttarget\tweight\n", "id\tlabel\tage\n"
	for _, e := range m.edges {
		edges += fmt.Sprintf("%s\t%s\t%s\t%v\n", e.Source, e.Label, e.Target, *e.Weight)
	}
	for _, name := range slices.Sorted(maps.Keys(m.vertices)) {
		vertices += fmt.Sprintf("%s\t%s\t%s\n", name, m.vertices[name].Labels[0], m.vertices[name].Properties["age"])
	}
	return shuffle.Source{
		Path:     servertest.Write(t, dir, "edges.tsv", edges),
		Vertices: servertest.Write(t, dir, "vertices.tsv", vertices),
	}
}

func (m *model) build(t servertest.T) *graph.Graph {
	var b graph.Builder
	for name, v := range m.vertices {
		b.AddVertex(name, v.Labels...)
		for property, value := range v.Properties {
			if value != "" {
				b.SetProperty(name, property, value)
			}
		}
	}
	for _, e := range m.edges {
		if e.Weight == nil {
			e.Weight = new(1.0)
		}
		b.AddWeightedEdge(e.Source, e.Label, e.Target, *e.Weight)
	}
	g, err := b.Build()
	servertest.Check(t, err)
	return g
}

func question(program string, pairs ...string) *serve.Question {
	q := &serve.Question{Query: host.Query{Program: program, Args: task.Args{}}, MaxRows: 1 << 30, MaxBytes: 1 << 30}
	for pair := range slices.Chunk(pairs, 2) {
		q.Args[pair[0]] = append(q.Args[pair[0]], pair[1])
	}
	p, err := programs.All.Find(program)
	if err == nil {
		q.Task, err = p.Bind(q.Args)
	}
	if err != nil {
		panic(err)
	}
	return q
}

func randomQuestion(r *rand.Rand, start int) *serve.Question {
	from := name(start)
	near := name(start + r.IntN(6))
	path := pick(r, "a", "a/b", "(a|b){1,3}", "^a/a", "b+", "b*/^c?", "!a/_", "a{2}|^b", "(a/b)*", "c")
	categories := pick(r, "X", "X/Y", "X|Z", "Y?/X")
	direction := pick(r, "out", "in", "both")
	switch r.IntN(13) {
	case 0:
		return question("rpq", "path", path, "from", from)
	case 1:
		return question("rpq", "path", path, "to", from, "count", "true")
	case 2:
		return question("rpq", "path", path, "from", from, "from", near, "to", near)
	case 3:
		return question("match", "query", fmt.Sprintf("SELECT * { %s %s ?x . ?y ?p ?x }", from, path))
	case 4:
		return question("match", "query", fmt.Sprintf(
			"SELECT ?x { { ?x a %s . ?x %s ?y . ?y b ?z } UNION { %s b ?x } }", from, path, near))
	case 5:
		return question("reach", "path", pick(r, categories, "!X{,2}", "_", "Y*"), "from", from, "to", near)
	case 6:
		return question("route", "path", categories, "from", from)
	case 7:
		return question("route", "path", pick(r, "X & Y", categories), "from", from, "to", near)
	case 8:
		return question("query", "query", "select {r: $x} where {b: $x} in $db", "root", from)
	case 9:
		return question("neighbors", "from", from, "hops", strconv.Itoa(r.IntN(4)), "direction", direction)
	case 10, 11:
		return question(pick(r, "walk", "rwr"), "from", from, "seed", strconv.Itoa(r.IntN(99)), "direction", direction)
	}
	return pick(r, question("wcc"), question("rpq", "path", path, "count", "true"),
		question("query", "query", "select {k: $i} where {X: $v} in $db, age.1 in $v || size.3 in $v, {id: $i} in $v"))
}

// gist leaves out of an answer what may differ among right ones.
func gist(q *serve.Question, lines []byte, err error) string {
	if err != nil {
		return "error: " + err.Error()
	}
	switch q.Program {
	case "route":
		cost, _, _ := strings.Cut(string(lines), ",")
		return cost
	case "query":
		var b uncal.Builder
		for line := range strings.Lines(string(lines)) {
			var cells [3]string
			if err := json.Unmarshal([]byte(line), &cells); err != nil {
				return err.Error()
			}
			source, _ := strconv.ParseUint(cells[0], 10, 64)
			target, _ := strconv.ParseUint(cells[2], 10, 64)
			b.Add(uncal.Edge{Source: source, Label: cells[1], Target: target})
		}
		var labels []string
		for e := range b.Graph().Minimize().Edges() {
			labels = append(labels, e.Label)
		}
		return strings.Join(slices.Sorted(slices.Values(labels)), " ")
	}
	return strings.Join(slices.Sorted(strings.Lines(string(lines))), "")
}

type lineSink struct {
	sync.Mutex
	lines []byte
}

func (s *lineSink) WriteRows(chunk []byte, _ int) error {
	s.Lock()
	defer s.Unlock()
	s.lines = append(s.lines, chunk...)
	return nil
}

// embedded answers as a command would.
func embedded(g *graph.Graph, q *serve.Question) string {
	var sink lineSink
	out := &task.Output{
		Table: &rows.Table{
			Style: rows.Style{Format: rows.JSONL, Arrays: true}, Sink: &sink,
		}, Part: (*store.Handle)(g).Part(), Leads: true, Warn: func(string) {},
	}
	write, err := q.Task.Job(out).Run(context.Background(), g)
	if err == nil {
		err = write()
	}
	return gist(q, sink.lines, err)
}

func served(s *servertest.Server, q *serve.Question) (string, *serve.Answer) {
	answer, err := s.Ask(context.Background(), q)
	return gist(q, answer.Lines, err), answer
}

func count(s *servertest.Server, kind string) (n int) {
	for _, p := range s.Status().Partitions {
		if string(p.Kind) == kind {
			n++
		}
	}
	return n
}

func awaitSets(t servertest.T, s *servertest.Server, partitions int) {
	servertest.Await(t, "the sets are made", func() bool {
		return s.Status().Ready && count(s, "primary") == partitions
	})
}

// metric adds up the series of a counter that have a label of some value, or all.
func metric(t servertest.T, s *servertest.Server, name string, value ...string) (sum float64) {
	families, err := s.Registry.Gather()
	servertest.Check(t, err)
	for _, family := range families {
		for _, m := range family.GetMetric() {
			if family.GetName() == "superstep_serve_"+name &&
				(len(value) == 0 || m.GetLabel()[0].GetValue() == value[0]) {
				sum += m.GetCounter().GetValue() + m.GetGauge().GetValue()
			}
		}
	}
	return sum
}
