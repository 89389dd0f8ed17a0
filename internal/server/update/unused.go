package update

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// unused has the labels and properties that nothing in the graph has any more. They must go, since queries take
// every listed name to exist: it gets no warning, and hides the other spellings of what they ask for.
type unused struct {
	// The labels are given by their ascending numbers.
	edgeLabels, vertexLabels []uint32
	properties               map[string]bool
}

// usage tells which vertex labels and properties one part has. All parts number them alike.
type usage struct{ Labels, Properties codec.Packed[bool] }

func usageIn(p *store.Part) usage {
	u := usage{make([]bool, len(p.LabelNames)), make([]bool, len(p.Properties))}
	for _, label := range p.LabelIDs {
		u.Labels[label] = true
	}
	for i := range p.Properties {
		for v := 0; v < p.Properties[i].Values.Len() && !u.Properties[i]; v++ {
			u.Properties[i] = p.Properties[i].At(uint32(v)) != ""
		}
	}
	return u
}

func findUnused(whole *store.Catalog, p *store.Part, uses []usage) unused {
	u := unused{properties: map[string]bool{}}
	for i, label := range whole.Labels {
		if label.Edges == 0 {
			u.edgeLabels = append(u.edgeLabels, uint32(i))
		}
	}
	for i := range p.LabelNames {
		if !slices.ContainsFunc(uses, func(part usage) bool { return part.Labels[i] }) {
			u.vertexLabels = append(u.vertexLabels, uint32(i))
		}
	}
	for i, name := range whole.Properties {
		if !slices.ContainsFunc(uses, func(part usage) bool { return part.Properties[i] }) {
			u.properties[name] = true
		}
	}
	return u
}

// dropFrom takes over a part that an edit has made, and gives it the catalog. No slot changes.
func (u unused) dropFrom(p *store.Part, catalog *store.Catalog, threads int) (*store.Part, error) {
	if p.Index < 0 {
		return store.Empty(p.Index, p.Count, catalog), nil
	}
	p.Properties = slices.DeleteFunc(p.Properties, func(column store.Property) bool {
		return u.properties[column.Name]
	})
	if len(u.vertexLabels) > 0 {
		p.LabelNames = Kept(p.LabelNames, u.vertexLabels)
		p.LabelIDs = slices.Clone(p.LabelIDs)
		for i, label := range p.LabelIDs {
			p.LabelIDs[i] = renumberWithout(label, u.vertexLabels)
		}
		if len(p.LabelIDs) == 0 {
			p.LabelEnds = nil
		}
	}
	p.Catalog = catalog
	if len(u.edgeLabels) == 0 {
		return p, nil
	}
	assembly := store.NewAssembly(p.Index, p.Count, p.Vertices)
	eachEdge(p, func(source, target uint64, edge store.Edge) {
		assembly.Add(source, target, renumberWithout(edge.Label, u.edgeLabels), edge.Weight)
	})
	p, err := assembly.Finish(len(catalog.Labels), catalog.Weighted, threads)
	if err == nil {
		p.Catalog = catalog
	}
	return p, err
}

// renumberWithout returns what a number becomes when some others, which are ascending, are taken out.
func renumberWithout(number uint32, removed []uint32) uint32 {
	below, _ := slices.BinarySearch(removed, number)
	return number - uint32(below)
}
