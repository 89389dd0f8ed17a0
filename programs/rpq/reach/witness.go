package reach

import (
	"slices"

	"github.com/superstep-graph/superstep/pregel"
)

// tracing follows the trails from a meeting point to both ends, in a superstep for each border.
type tracing struct {
	trails *pregel.Values[[]visit]
	order  visitOrder
	from   meetingPoint
}

// stop is a vertex of the witness.
type stop struct {
	Position uint32
	Name     string
}

// Each partition keeps its stops until the walk is complete, since all copies get each total.
var stops = pregel.NewAggregator(pregel.Combine(func(a, b []stop) []stop { return slices.Concat(a, b) }))

func (t tracing) run(d *pregel.Driver) ([]string, error) {
	totals, err := pregel.RunPartitions(d, "witness", t)
	if err != nil {
		return nil, err
	}
	walk := make([]string, t.from.Length+1)
	for _, s := range stops.Get(totals) {
		walk[s.Position] = s.Name
	}
	return walk, nil
}

func (tracing) Globals() []pregel.Global { return []pregel.Global{stops} }

func (tracing) WhenIdle(m *pregel.Master) {
	if stops.Get(m) == nil {
		m.WakeAll()
	}
}

// sourceOnly is the tag of the source as the first vertex of a walk, where it has no visit.
const sourceOnly = ^uint32(0)

func (t tracing) Compute(p *pregel.Partition[[]stop, place], inbox []place) {
	p.Halt()
	switch at := t.from.At; {
	case p.Superstep() > 0 && len(inbox) == 0:
		stops.Add(p, *p.State())
	case p.Superstep() == 0 && p.Partition() == 0:
		inbox = []place{at, {at.Vertex, at.Tag + backward}}
	}
	for _, at := range inbox {
		t.follow(p, at)
	}
}

func (t tracing) follow(p *pregel.Partition[[]stop, place], at place) {
	for found := p.State(); ; {
		owner, v := p.Locate(at.Vertex)
		if owner != p.Partition() {
			p.Send(owner, at)
			return
		}
		if at.Tag == sourceOnly {
			*found = append(*found, stop{0, p.Name(v)})
			return
		}
		position, _ := t.order.find(t.trails.Local()[v], at.Tag)
		here := t.trails.Local()[v][position]
		if at.Tag%2 == forward {
			*found = append(*found, stop{here.Depth, p.Name(v)})
		} else {
			*found = append(*found, stop{t.from.Length - here.Depth, p.Name(v)})
			if here.Depth == 0 {
				return
			}
		}
		at = here.Parent
	}
}
