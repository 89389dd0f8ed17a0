package snapshot

import (
	"fmt"
	"maps"
	"slices"
	"unsafe"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

const (
	placementSection    = "parts"
	outWeightsSection   = "out.weights"
	propertyEndsSection = "properties.ends"
	prefixEndsSection   = "prefixes.ends"
	ranksSection        = "ch.ranks"
)

// contents is a graph as nothing but flat arrays. The catalog's counts follow from them.
type contents struct {
	names                                   store.Names
	edgeLabels, vertexLabels, propertyNames store.Strings
	labelEnds, labelIDs                     []uint32
	values                                  []store.Strings
	out, in                                 store.Adjacency
	placement                               []uint32
	// prefixes has the name and then the IRI of each.
	prefixes                   store.Strings
	weighted, partitioned, rdf bool
	hierarchy                  *store.Hierarchy
	nesting                    *store.Nesting
	// operand is the snapshot of the nesting's Operand.
	operand []byte
}

// field ties the name of a section to an array of the contents.
type field struct {
	name string
	array
}

// array is comparable, and equal for the same slice variable.
type array interface {
	bytes() []byte
	view(b []byte)
	elementSize() int
}

type slice[T any] struct{ elements *[]T }

func arrayOf[T any](elements *[]T) array { return slice[T]{elements} }

func (s slice[T]) bytes() []byte { return mem.Bytes(*s.elements) }

func (s slice[T]) view(b []byte) { *s.elements = mem.View[T](b) }

func (slice[T]) elementSize() int { return int(unsafe.Sizeof(*new(T))) }

// fields lists the sections that a graph needs.
func (c *contents) fields() []field {
	fields := []field{
		{"names.index", arrayOf(&c.names.Index)},
		{"labelled.ends", arrayOf(&c.labelEnds)},
		{"labelled.labels", arrayOf(&c.labelIDs)},
	}
	if c.partitioned {
		// IsPartitioned looks for it in the first place.
		fields = slices.Insert(fields, 0, field{placementSection, arrayOf(&c.placement)})
	}
	for _, list := range c.lists() {
		fields = append(fields, field{list.name + ".text", arrayOf(&list.Text)},
			field{list.name + ".ends", arrayOf(&list.Ends)})
	}
	return slices.Concat(fields, c.sideFields("out", &c.out), c.sideFields("in", &c.in), hierarchyFields(c.hierarchy),
		c.nestingFields())
}

func (c *contents) sideFields(side string, a *store.Adjacency) []field {
	fields := []field{
		{side + ".start", arrayOf(&a.Start)},
		{side + ".heads", arrayOf(&a.Heads)},
		{side + ".runs", arrayOf(&a.Runs)},
		{side + ".ownerstart", arrayOf(&a.OwnerStart)},
		{side + ".owners", arrayOf(&a.Owners)},
		{side + ".neighbors", arrayOf(&a.Neighbors)},
	}
	if c.weighted {
		fields = append(fields, field{side + ".weights", arrayOf(&a.Weights)})
	}
	return fields
}

type namedList struct {
	name string
	*store.Strings
}

func (c *contents) lists() []namedList {
	lists := []namedList{
		{"names", &c.names.Strings},
		{"edgelabels", &c.edgeLabels},
		{"vertexlabels", &c.vertexLabels},
		{"properties", &c.propertyNames},
	}
	if c.rdf {
		lists = append(lists, namedList{"prefixes", &c.prefixes})
	}
	if c.nesting != nil {
		lists = append(lists, namedList{"nest.labels", &c.nesting.Labels})
	}
	for i := range c.values {
		lists = append(lists, namedList{fmt.Sprintf("values.%d", i), &c.values[i]})
	}
	return lists
}

func contentsOf(p *store.Part) *contents {
	c := &contents{names: p.Names, labelEnds: p.LabelEnds, labelIDs: p.LabelIDs, out: p.Out, in: p.In,
		weighted: p.Catalog.Weighted}
	c.placement = p.Placement
	c.partitioned = len(p.Placement) > 0
	c.hierarchy = p.Hierarchy
	c.nesting = p.Nesting
	for _, label := range p.Catalog.Labels {
		c.edgeLabels.Append(label.Name)
	}
	c.rdf = p.Catalog.RDF
	for _, name := range slices.Sorted(maps.Keys(p.Catalog.Prefixes)) {
		c.prefixes.Append(name)
		c.prefixes.Append(p.Catalog.Prefixes[name])
	}
	for _, name := range p.LabelNames {
		c.vertexLabels.Append(name)
	}
	for _, column := range p.Properties {
		c.propertyNames.Append(column.Name)
		c.values = append(c.values, column.Values)
	}
	return c
}

func (c *contents) vocabulary() store.Vocabulary {
	if !c.rdf {
		return store.Vocabulary{}
	}
	prefixes := map[string]string{}
	for i := range uint32(c.prefixes.Len() / 2) {
		prefixes[c.prefixes.At(2*i)] = c.prefixes.At(2*i + 1)
	}
	return store.Vocabulary{RDF: true, Prefixes: prefixes}
}

// part undoes contentsOf.
func (c *contents) part(catalog *store.Catalog) *store.Part {
	p := &store.Part{Count: 1, Catalog: catalog, Out: c.out, In: c.in, Placement: c.placement, Hierarchy: c.hierarchy,
		Nesting: c.nesting}
	p.Names = c.names
	p.LabelEnds = c.labelEnds
	p.LabelIDs = c.labelIDs
	for i := range uint32(c.vertexLabels.Len()) {
		p.LabelNames = append(p.LabelNames, c.vertexLabels.At(i))
	}
	for i, values := range c.values {
		p.Properties = append(p.Properties, store.Property{Name: c.propertyNames.At(uint32(i)), Values: values})
	}
	catalog.Properties = p.PropertyNames()
	return p
}
