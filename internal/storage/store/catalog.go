package store

import (
	"math/bits"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/cespare/xxhash/v2"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/text/nameorder"
)

// Catalog describes a whole graph. Every part has the same one.
type Catalog struct {
	Vertices, Edges int64
	Labels          []LabelCounts
	Weighted        bool
	// Negative is set if some weight is below zero.
	Negative bool
	// TextNames is set if some vertex's name is not an integer.
	TextNames bool
	// Properties has the names of the vertices' properties.
	Properties []string
	Vocabulary

	index labelIndex `msgpack:"-"`
}

// LabelCounts counts the edges with one label, and the distinct vertices at either end of them.
type LabelCounts struct {
	Name                    string
	Edges, Sources, Targets int64
}

// labelIndex is a hash table of label numbers plus one. It is built only when searching has cost as
// much, since a graph may have millions of labels and a query mostly names the commonest.
type labelIndex struct {
	searched atomic.Int64
	once     sync.Once
	slots    []uint32
}

// Label returns the number of an edge label.
func (c *Catalog) Label(name string) (uint32, bool) {
	const searchesPerIndex = 16
	if c.index.searched.Load() < searchesPerIndex*int64(len(c.Labels)) {
		for i := range c.Labels {
			if c.Labels[i].Name == name {
				c.index.searched.Add(int64(i))
				return uint32(i), true
			}
		}
		c.index.searched.Add(int64(len(c.Labels)))
		return 0, false
	}
	c.index.once.Do(func() {
		c.index.slots = hashSlots(len(c.Labels), func(i uint32) string { return c.Labels[i].Name })
	})
	for at, mask := xxhash.Sum64String(name), uint64(len(c.index.slots)-1); c.index.slots[at&mask] != 0; at++ {
		if label := c.index.slots[at&mask] - 1; c.Labels[label].Name == name {
			return label, true
		}
	}
	return 0, false
}

// HasRepeatedLabel reports whether two labels have the same name.
func (c *Catalog) HasRepeatedLabel() bool {
	// A few bits for each label find the few that share a hash with another, and stay in the cache.
	words := 1 << bits.Len(uint(len(c.Labels)/4))
	once := make(bitset.Set, words)
	twice := make(bitset.Set, words)
	hashes := make([]uint32, len(c.Labels))
	for i := range c.Labels {
		hashes[i] = uint32(xxhash.Sum64String(c.Labels[i].Name)) & uint32(64*words-1)
		if once.Has(hashes[i]) {
			twice.Add(hashes[i])
		}
		once.Add(hashes[i])
	}
	var suspects dictionary
	for i, hash := range hashes {
		before := len(suspects.names)
		if twice.Has(hash) && int(suspects.number(mem.StringBytes(c.Labels[i].Name))) < before {
			return true
		}
	}
	return false
}

// LabelNames returns the edge labels in the order of their numbers.
func (c *Catalog) LabelNames() []string {
	names := make([]string, len(c.Labels))
	for i, label := range c.Labels {
		names[i] = label.Name
	}
	return names
}

// LocalCatalog counts what this part holds of the graph. MergeCatalogs adds those of all parts up to the catalog.
func (p *Part) LocalCatalog(labels []string, weighted bool) *Catalog {
	c := &Catalog{Edges: int64(len(p.Out.Neighbors)), Labels: make([]LabelCounts, len(labels)), Weighted: weighted,
		Properties: p.PropertyNames()}
	for v := range uint32(p.Len()) {
		if !p.Removed.Contains(v) {
			c.Vertices++
			c.TextNames = c.TextNames || !nameorder.IsInteger(p.Names.At(v))
		}
	}
	for i, name := range labels {
		sources := p.Out.OwnersOf(uint32(i))
		targets := p.In.OwnersOf(uint32(i))
		c.Labels[i] = LabelCounts{Name: name, Sources: int64(len(sources)), Targets: int64(len(targets))}
	}
	for r, run := range p.Out.Runs[:len(p.Out.Runs)-1] {
		c.Labels[run.Label].Edges += int64(p.Out.Runs[r+1].Start - run.Start)
	}
	c.Negative = slices.ContainsFunc(p.Out.Weights, func(w float64) bool { return w < 0 })
	return c
}

// MergeCatalogs adds up what LocalCatalog has returned in each part, for the same labels. The properties and the
// vocabulary are those of the first.
func MergeCatalogs(locals []*Catalog) *Catalog {
	total := &Catalog{Labels: make([]LabelCounts, len(locals[0].Labels)), Properties: locals[0].Properties,
		Vocabulary: locals[0].Vocabulary}
	for _, local := range locals {
		total.Vertices += local.Vertices
		total.Edges += local.Edges
		total.Weighted = total.Weighted || local.Weighted
		total.Negative = total.Negative || local.Negative
		total.TextNames = total.TextNames || local.TextNames
		for i, label := range local.Labels {
			sum := &total.Labels[i]
			*sum = LabelCounts{
				label.Name, sum.Edges + label.Edges, sum.Sources + label.Sources, sum.Targets + label.Targets,
			}
		}
	}
	return total
}

// CompareNames orders vertex names: as numbers if every name in the graph is an integer, and
// otherwise, or if the numbers are equal as with 7 and 007, by bytes.
func (c *Catalog) CompareNames(a, b string) int {
	if c.TextNames || a == "" || b == "" {
		return strings.Compare(a, b)
	}
	return nameorder.CompareIntegers(a, b)
}
