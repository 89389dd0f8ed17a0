package pregel

import (
	"fmt"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

// Subgraph has the following phases run on a part of the graph: the vertices for which keep is true, with the
// out-edges among them that along picks. A nil keep keeps all vertices. Each partition makes its own share.
//
// The vertices keep their ids, names, labels and properties, and the others count as removed. So [Values] can be
// read on both graphs. To go back, pass to [Driver.SetGraph] what [Driver.Graph] returned before.
//
// Cost: three supersteps, and O(V + E).
func Subgraph(d *Driver, keep *Values[bool], along Selector) error {
	if keep != nil && d.history.resuming == nil && !sameNumbering(keep.part, d.part) {
		return fmt.Errorf("subgraph: %w", errOtherGraph)
	}
	s := &subgraph{driver: d, keep: keep, filter: along.filter()}
	var err error
	if s.ghosts, err = GhostValues(d, "subgraph", s.keepsOwn); err != nil {
		return err
	}
	totals, err := RunPartitions(d, "subgraph", s)
	if err != nil {
		return err
	}
	catalog := store.MergeCatalogs(partCatalogs.Get(totals))
	switch {
	case d.env.Master != nil || d.history.resuming != nil:
		s.part = store.Empty(d.part.Index, d.part.Count, catalog)
	case s.part == nil:
		// The job has resumed at the end of the phase.
		if err := s.build(); err != nil {
			return err
		}
	}
	s.part.Catalog = catalog
	d.rememberPart()
	d.part = s.part
	d.graphNumber++
	return nil
}

// partCatalogs has the share that each partition has of a new graph's catalog.
var partCatalogs = NewAggregator(Concat[*store.Catalog]())

type subgraph struct {
	driver *Driver
	keep   *Values[bool]
	ghosts *Ghosts[bool]
	filter store.Filter
	part   *store.Part
}

func (s *subgraph) keepsOwn(v Slot) bool {
	return !s.driver.part.Removed.Contains(v) && (s.keep == nil || s.keep.inSlot(v))
}

func (*subgraph) Globals() []Global { return []Global{partCatalogs} }

func (s *subgraph) Compute(p *Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	if err := s.build(); err != nil {
		p.Fail(err)
		return
	}
	old := p.part.Catalog
	share := s.part.LocalCatalog(old.LabelNames(), old.Weighted)
	share.Vocabulary = old.Vocabulary
	// Names keep their order.
	share.TextNames = old.TextNames
	partCatalogs.Add(p, []*store.Catalog{share})
}

func (s *subgraph) build() (err error) {
	d := s.driver
	old := d.part
	vertices := old.Detached()
	vertices.Removed = old.Removed.Resized(old.Len())
	for v := range Slot(old.Len()) {
		if !s.keepsOwn(v) {
			vertices.Removed.Add(v)
		}
	}
	keeps := func(v Slot) bool {
		if v >= old.GhostBase() {
			return s.ghosts.At(v)
		}
		return !vertices.Removed.Has(v)
	}
	out := old.Select(store.Filter{Only: s.filter.Only, Labels: s.filter.Labels})
	in := old.Select(store.Filter{Backward: true, Only: s.filter.Only, Labels: s.filter.Labels})
	assembly := store.NewAssembly(old.Index, old.Count, vertices)
	for v := range Slot(old.Len()) {
		if d.interrupted() {
			assembly.Close()
			return d.err()
		}
		if !keeps(v) {
			continue
		}
		for e := range out.EdgesOf(v) {
			if keeps(e.Neighbor) && (e.Neighbor != v || !s.filter.NoLoops) {
				assembly.Add(old.ID(v), old.ID(e.Neighbor), e.Label, e.Weight)
			}
		}
		if len(old.Ghosts) == 0 {
			continue
		}
		for e := range in.EdgesOf(v) {
			if e.Neighbor >= old.GhostBase() && keeps(e.Neighbor) {
				assembly.Add(old.ID(e.Neighbor), old.ID(v), e.Label, e.Weight)
			}
		}
	}
	s.part, err = assembly.Finish(len(old.Catalog.Labels), old.Catalog.Weighted, d.env.Threads)
	return err
}
