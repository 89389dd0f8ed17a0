package pregel

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/pregel/graph"
)

// Lookup finds vertices by name, wherever they are. Names that the graph lacks are left out.
// Like a phase, it must be called by every copy of the job.
func (d *Driver) Lookup(names ...string) (map[string]graph.ID, error) {
	ids := make(map[string]graph.ID, len(names))
	if d.Partitions() == 1 && d.env.Master == nil && d.env.Worker == nil || len(names) == 0 {
		for _, name := range names {
			if slot, ok := d.part.Lookup(name); ok {
				ids[name] = graph.ID(slot)
			}
		}
		return ids, nil
	}
	totals, err := RunPartitions(d, "lookup", lookup(names))
	if err != nil {
		return nil, err
	}
	for _, match := range matches.Get(totals) {
		ids[names[match.Position]] = match.ID
	}
	return ids, nil
}

// Find is Lookup for one vertex that must exist, under the first of its names that the graph has.
// On RDF a name may also use a prefix that the input has declared.
func (d *Driver) Find(names ...string) (graph.ID, error) {
	for _, name := range names {
		prefix, local, prefixed := strings.Cut(name, ":")
		if iri, known := d.part.Catalog.Prefixes[prefix]; prefixed && known {
			names = append(slices.Clip(names), "<"+iri+local+">")
		}
	}
	ids, err := d.Lookup(names...)
	for _, name := range names {
		if id, ok := ids[name]; ok {
			return id, nil
		}
	}
	return graph.NoVertex, cmp.Or(err, fmt.Errorf("the graph has no vertex %q", cmp.Or(names...)))
}

type lookup []string

type match struct {
	Position int
	ID       graph.ID
}

var matches = NewAggregator(Concat[match]())

func (lookup) Globals() []Global { return []Global{matches} }

func (names lookup) Compute(p *Partition[struct{}, struct{}], _ []struct{}) {
	var found []match
	for position, name := range names {
		if slot, ok := p.Lookup(name); ok {
			found = append(found, match{position, p.ID(slot)})
		}
	}
	matches.Add(p, found)
	p.Halt()
}
