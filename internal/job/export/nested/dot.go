package nested

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/superstep-graph/superstep/internal/text/dot"
	"github.com/superstep-graph/superstep/programs/rpq/nest"
)

// The statements from AppendDOT stand between these, in any order.
const (
	DOTHeader = "digraph {\n  compound=true;\n"
	DOTFooter = "}\n"
)

// shownMembers keeps the label of an edge readable.
const shownMembers = 10

// Each kind of identifier has a prefix, so that no name can be mistaken for another thing.
func vertexID(name string) string { return strconv.Quote("v:" + name) }

func clusterID(name string) string { return strconv.Quote("cluster:" + name) }

// memberID differs for each container, since a node can be in only one cluster.
func memberID(container, member string) string {
	return strconv.Quote(fmt.Sprintf("m%d:%s:%s", len(container), container, member))
}

// AppendDOT appends a cluster for each nested vertex, and for each nested edge one that lists its members.
func AppendDOT(b []byte, batch nest.Batch) []byte {
	node := func(indent, name string) {
		b = fmt.Appendf(b, "%s%s [label=%s];\n", indent, vertexID(name), dot.Label(name))
	}
	for _, v := range batch.Vertices {
		if v.Kept() {
			node("  ", v.Name)
			continue
		}
		b = fmt.Appendf(b, "  subgraph %s {\n", clusterID(v.Name))
		node("    ", v.Name)
		b = append(appendMembers(b, v), "  }\n"...)
	}
	for _, e := range batch.Edges {
		source := e.Source.Name()
		target := e.Target.Name()
		if e.Kept() {
			// An end may be a member, which nothing else declares.
			node("  ", source)
			node("  ", target)
			b = fmt.Appendf(b, "  %s -> %s [label=%s, style=dashed];\n",
				vertexID(source), vertexID(target), dot.Label(e.Label))
			continue
		}
		lines := memberNames(e.Contents, true)
		if more := len(lines) - shownMembers; more > 0 {
			lines = append(lines[:shownMembers], fmt.Sprintf("(%d more)", more))
		}
		if showsLabel(&e) {
			lines = append([]string{e.Label + ":"}, lines...)
		}
		b = fmt.Appendf(b, "  %s -> %s [ltail=%s, lhead=%s, label=%s];\n",
			vertexID(source), vertexID(target), clusterID(source), clusterID(target), dot.Label(strings.Join(lines,
				"\n")))
	}
	return b
}

func appendMembers(b []byte, v nest.Vertex) []byte {
	for member := range v.Members() {
		b = fmt.Appendf(b, "    %s [label=%s, shape=box];\n", memberID(v.Name, member.Name()), dot.Label(member.Name()))
	}
	for link := range v.Links() {
		from := vertexID(v.Name)
		to := memberID(v.Name, link.Member.Name())
		if link.Backward {
			from, to = to, from
		}
		b = fmt.Appendf(b, "    %s -> %s [label=%s];\n", from, to, dot.Label(link.Label))
	}
	return b
}
