package programs

import (
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// leastNames gives each vertex the least name among those that have the same leader, which may be any vertex.
func leastNames(d *pregel.Driver, leaders *pregel.Values[graph.ID]) (*pregel.Values[string], error) {
	least := pregel.NewValues[string](d)
	if _, err := pregel.RunPartitions(d, "name", nameComponents{leaders, least}); err != nil {
		return nil, err
	}
	return pregel.Fetch(d, least, leaders)
}

// nameComponents leaves the least name of each component at its leader.
type nameComponents struct {
	leaders *pregel.Values[graph.ID]
	least   *pregel.Values[string]
}

func (n nameComponents) Compute(p *pregel.Partition[struct{}, map[graph.ID]string], inbox []map[graph.ID]string) {
	least := n.least.Local()
	remote := map[int]map[graph.ID]string{}
	offer := func(leader graph.ID, name string) {
		owner, slot := p.Locate(leader)
		if owner == p.Partition() {
			if least[slot] == "" || p.CompareNames(name, least[slot]) < 0 {
				least[slot] = name
			}
			return
		}
		if remote[owner] == nil {
			remote[owner] = map[graph.ID]string{}
		}
		if known, ok := remote[owner][leader]; !ok || p.CompareNames(name, known) < 0 {
			remote[owner][leader] = name
		}
	}
	if p.Superstep() == 0 {
		for v, leader := range n.leaders.Local() {
			if !p.Removed(pregel.Slot(v)) {
				offer(leader, p.Name(pregel.Slot(v)))
			}
		}
	}
	for _, offers := range inbox {
		for leader, name := range offers {
			offer(leader, name)
		}
	}
	for owner, offers := range remote {
		p.Send(owner, offers)
	}
	p.Halt()
}
