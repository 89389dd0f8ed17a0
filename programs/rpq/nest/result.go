package nest

import "iter"

// Link is an edge of the graph that is nested, between a container and one of its members.
type Link struct {
	Container, Member Node
	Label             string
	Weight            float64
	// Backward is set if the edge runs from the member to the container.
	Backward bool
}

// Vertex is a vertex of a nested graph. One that was kept has no members.
type Vertex struct {
	Name       string
	Labels     []string
	Properties map[string]string
	Contents
}

// Edge is an edge of a nested graph. One that was kept has no members, and its old label and weight.
type Edge struct {
	Source, Target Node
	Label          string
	Weight         float64
	Contents
}

// Batch is a piece of a nested graph.
type Batch struct {
	Vertices []Vertex
	Edges    []Edge
}

// Contents is what a nested vertex or edge holds.
type Contents struct {
	table *linkTable
	// Those with one member are side by side.
	memberships []membership
}

// membership is a member with up to two of its links: from the container or source, and from the target.
type membership struct{ member, from, to uint32 }

const noLink = ^uint32(0)

// Kept reports whether there are no members, as in what [Query.Keep] adds.
func (c Contents) Kept() bool { return len(c.memberships) == 0 }

// Len returns the number of members.
func (c Contents) Len() (members int) {
	for range c.Members() {
		members++
	}
	return members
}

// Members yields each member once, in no particular order.
func (c Contents) Members() iter.Seq[Node] {
	return func(yield func(Node) bool) {
		for i, h := range c.memberships {
			if (i == 0 || h.member != c.memberships[i-1].member) && !yield(c.table.node(h.member)) {
				return
			}
		}
	}
}

// Links yields the edges that matched, each as often as the graph has it. Those of one member follow each other.
func (c Contents) Links() iter.Seq[Link] {
	return func(yield func(Link) bool) {
		for _, h := range c.memberships {
			if h.from != noLink && !yield(c.table.link(h.from)) {
				return
			}
			if h.to != noLink && !yield(c.table.link(h.to)) {
				return
			}
		}
	}
}

// numberedLink is a link by the numbers of its ends and its label.
type numberedLink struct{ Container, Member, Label uint32 }

// linkTable has the links that one process knows, and their ends. An end is numbered by its slot,
// or if it is another partition's, by its position among the remote ones after those.
type linkTable struct {
	own      vertexSource
	ownCount uint32
	remote   vertexTable
	links    []numberedLink
	// weights is empty if all are 1.
	weights  []float64
	label    func(uint32) string
	backward bool
	// ordinal returns the place of a link among all those of its container.
	ordinal func(link uint32) uint32
}

func (t *linkTable) node(number uint32) Node {
	if number >= t.ownCount {
		return Node{t.remote.source(), number - t.ownCount}
	}
	return Node{t.own, number}
}

func (t *linkTable) weight(link uint32) float64 {
	if len(t.weights) == 0 {
		return 1
	}
	return t.weights[link]
}

func (t *linkTable) link(number uint32) Link { return t.describe(t.links[number], t.weight(number)) }

func (t *linkTable) describe(l numberedLink, weight float64) Link {
	return Link{t.node(l.Container), t.node(l.Member), t.label(l.Label), weight, t.backward}
}
