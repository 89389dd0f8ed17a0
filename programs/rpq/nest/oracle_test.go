package nest_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/rpq/nest"
)

// problem is a graph and a query as plain data. Some vertices have the label odd, and some a rank.
type problem struct {
	graphtest.Model
	Via                                          []string
	Backward, Keep, Weighted, Described          bool
	HasVertexPattern, HasEdgePattern, Attributes bool
}

func drawProblem(t *rapid.T) problem {
	on := func(name string) bool { return rapid.Bool().Draw(t, name) }
	p := problem{
		graphtest.Draw(t, 24, "a", "b", "c"),
		rapid.SampledFrom([][]string{{"a"}, {"a"}, {"b", "a"}, {"a", "a", "absent"}, {"absent"}, nil}).Draw(t, "via"),
		on("backward"), on("keep"), on("weighted"), on("described"), on("vertex pattern"), on("edge pattern"), on("attributes"),
	}
	for i := 0; i < len(p.Edges) && !p.Weighted; i++ {
		p.Edges[i].Weight = 1
	}
	return p
}

func (p problem) labels(v int) []string {
	if p.Attributes && v%2 == 1 {
		return []string{"odd"}
	}
	return nil
}

func (p problem) properties(v int) map[string]string {
	if p.Attributes && v%3 > 0 {
		return map[string]string{"rank": fmt.Sprint(v % 5)}
	}
	return nil
}

func (p problem) graph() *graph.Graph {
	var b graph.Builder
	for v := range p.Vertices {
		b.AddVertex(graphtest.Name(v), p.labels(v)...)
		b.SetProperty(graphtest.Name(v), "rank", p.properties(v)["rank"])
	}
	for _, e := range p.Edges {
		if p.Weighted {
			b.AddWeightedEdge(graphtest.Name(e.Source), e.Label, graphtest.Name(e.Target), e.Weight)
		} else {
			b.AddEdge(graphtest.Name(e.Source), e.Label, graphtest.Name(e.Target))
		}
	}
	return must(b.Build())
}

func rank(n nest.Node) string { value, _ := n.Property("rank"); return value }

func (p problem) query() nest.Query {
	q := nest.Query{Via: p.Via, Backward: p.Backward, Keep: p.Keep}
	if p.HasVertexPattern {
		q.VertexPattern = func(l nest.Link) bool { return l.Weight < 4 && rank(l.Member) != "2" && l.Container.Name() != "1" }
	}
	if p.HasEdgePattern {
		q.EdgePattern = func(from, to nest.Link) bool {
			return from.Weight <= to.Weight && from.Label >= to.Label && rank(to.Container) != "3"
		}
	}
	if p.Described {
		q.VertexLabels = func(v nest.Vertex) []string { return append(v.Labels, fmt.Sprint("size", v.Len())) }
		q.VertexProperties = func(v nest.Vertex) map[string]string { return map[string]string{"old": "r" + v.Properties["rank"]} }
		q.EdgeLabel = func(e nest.Edge) string { return "to" + rank(e.Target) }
		q.EdgeWeight = func(e nest.Edge) float64 { return e.Weight + float64(len(slices.Collect(e.Links())))/64 }
	}
	return q
}

// oracle tries every edge against every other. An edge is known by its position in the model.
func (p problem) oracle() (records []string) {
	type pair struct{ source, target int }
	ends := func(i int) (container, member int) {
		if p.Backward {
			return p.Edges[i].Target, p.Edges[i].Source
		}
		return p.Edges[i].Source, p.Edges[i].Target
	}
	var links []int
	held := map[pair]map[int]bool{}
	matched := map[int]bool{}
	hold := func(holder pair, links ...int) {
		if held[holder] == nil {
			held[holder] = map[int]bool{}
		}
		for _, link := range links {
			held[holder][link] = true
		}
	}
	for i, e := range p.Edges {
		container, member := ends(i)
		if (p.Via == nil || slices.Contains(p.Via, e.Label)) && (!p.HasVertexPattern || e.Weight < 4 && p.properties(member)["rank"] != "2" && container != 1) {
			links = append(links, i)
			matched[container] = true
			matched[member] = true
			hold(pair{container, container}, i)
		} else if p.Keep {
			records = append(records, fmt.Sprint("edge ", e.Source, " ", e.Target, " ", e.Label, " ", e.Weight, " ", spellContents(nil, nil)))
		}
	}
	for _, i := range links {
		for _, j := range links {
			source, member := ends(i)
			target, other := ends(j)
			from, to := p.Edges[i], p.Edges[j]
			if source != target && member == other && (!p.HasEdgePattern || from.Weight <= to.Weight && from.Label >= to.Label && p.properties(target)["rank"] != "3") {
				hold(pair{source, target}, i, j)
			}
		}
	}
	node := func(v int) string { return fmt.Sprint(graphtest.Name(v), p.labels(v), p.properties(v)) }
	for holder, links := range held {
		var edges []string
		members := map[string]bool{}
		for i := range links {
			container, member := ends(i)
			members[node(member)] = true
			edges = append(edges, fmt.Sprint(node(container), p.Edges[i].Label, node(member), p.Edges[i].Weight, p.Backward))
		}
		contents := spellContents(slices.Collect(maps.Keys(members)), edges)
		labels := p.labels(holder.source)
		properties := p.properties(holder.source)
		label := nest.DefaultLabel
		weight := float64(len(members))
		if p.Described {
			labels = append(labels, fmt.Sprint("size", len(members)))
			properties = map[string]string{"old": "r" + properties["rank"]}
			label = "to" + p.properties(holder.target)["rank"]
			weight += float64(len(links)) / 64
		}
		if holder.source == holder.target {
			records = append(records, fmt.Sprint("vertex ", graphtest.Name(holder.source), labels, properties, " ", contents))
		} else {
			records = append(records, fmt.Sprint("edge ", holder.source, " ", holder.target, " ", label, " ", weight, " ", contents))
		}
	}
	for v := range p.Vertices {
		if p.Keep && !matched[v] {
			records = append(records, "vertex "+node(v)+" "+spellContents(nil, nil))
		}
	}
	slices.Sort(records)
	return records
}

func spellContents(members, links []string) string {
	slices.Sort(members)
	slices.Sort(links)
	return "{" + strings.Join(members, ", ") + " | " + strings.Join(links, ", ") + "}"
}

func spellNode(n nest.Node) string { return fmt.Sprint(n.Name(), n.Labels(), n.Properties()) }

func spell(c nest.Contents) string {
	var members, links []string
	for member := range c.Members() {
		members = append(members, spellNode(member))
	}
	for l := range c.Links() {
		links = append(links, fmt.Sprint(spellNode(l.Container), l.Label, spellNode(l.Member), l.Weight, l.Backward))
	}
	return spellContents(members, links)
}

func spellVertex(v nest.Vertex) string {
	return fmt.Sprint("vertex ", v.Name, v.Labels, v.Properties, " ", spell(v.Contents))
}

func spellEdge(e nest.Edge) string {
	return fmt.Sprint("edge ", e.Source.Name(), " ", e.Target.Name(), " ", e.Label, " ", e.Weight, " ", spell(e.Contents))
}
