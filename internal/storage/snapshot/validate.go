package snapshot

import (
	"slices"
	"sync/atomic"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// rule checks the elements [lo, hi) of an array.
type rule struct {
	stage stage
	holds func(thread, lo, hi int) bool
}

type stage int

const (
	// A standalone rule trusts only what checkLengths has seen.
	standalone stage = iota
	// A dependent rule follows offsets that the standalone rules have passed.
	dependent
)

// validator has the rules for one file's arrays. They also gather the catalog, which is not stored
// and so cannot disagree with the arrays.
type validator struct {
	*contents
	rules               map[array]rule
	outSide, inSide     *side
	negative, textNames atomic.Bool
}

func newValidator(c *contents, threads int) *validator {
	v := &validator{contents: c, rules: map[array]rule{}}
	for _, list := range c.lists() {
		v.moveToHeap(&list.Text)
		requireOrder(v, &list.Ends)
	}
	v.rules[arrayOf(&c.names.Ends)] = rule{dependent, v.checkNames}
	v.requireBelow(&c.names.Index, c.names.Len()+1)
	requireOrder(v, &c.labelEnds)
	v.requireBelow(&c.labelIDs, c.vertexLabels.Len())
	v.requireBelow(&c.placement, store.MaxParts)
	v.addHierarchy()
	v.addNesting()
	v.outSide, v.inSide = v.addSide(&c.out, threads), v.addSide(&c.in, threads)
	return v
}

func (v *validator) addSide(a *store.Adjacency, threads int) *side {
	s := &side{a, make([][]uint32, threads)}
	v.requireBelow(&a.Neighbors, v.names.Len())
	requireOrder(v, &a.Start)
	requireOrder(v, &a.OwnerStart)
	v.rules[arrayOf(&a.Heads)] = rule{standalone, s.checkHeads}
	v.rules[arrayOf(&a.Runs)] = rule{dependent, s.checkRuns}
	v.rules[arrayOf(&a.Owners)] = rule{dependent, s.checkOwners}
	v.rules[arrayOf(&a.Weights)] = rule{standalone, func(_, lo, hi int) bool {
		finite, negative := scanWeights(a.Weights[lo:hi])
		if negative {
			v.negative.Store(true)
		}
		return finite
	}}
	return s
}

// moveToHeap lets strings outlive the mapping. The copy is complete after the standalone stage.
func (v *validator) moveToHeap(text *[]byte) {
	mapped := *text
	*text = mem.Large[byte](len(mapped))
	v.rules[arrayOf(text)] = rule{standalone, func(_, lo, hi int) bool {
		copy((*text)[lo:hi], mapped[lo:hi])
		return true
	}}
}

func (v *validator) requireBelow(values *[]uint32, bound int) {
	v.rules[arrayOf(values)] = rule{standalone, func(_, lo, hi int) bool {
		return allBelow((*values)[lo:hi], uint32(bound))
	}}
}

func requireOrder[T uint32 | uint64](v *validator, offsets *[]T) {
	v.rules[arrayOf(offsets)] = rule{standalone, func(_, lo, hi int) bool {
		return inOrder((*offsets)[max(lo-1, 0):hi])
	}}
}

func (v *validator) checkNames(_, lo, hi int) bool {
	text, ends := v.names.Text, v.names.Ends[lo:hi]
	var start uint64
	if lo > 0 {
		start = v.names.Ends[lo-1]
	}
	if start > ends[0] || !inOrder(ends) || ends[len(ends)-1] > uint64(len(text)) {
		return false
	}
	if !v.textNames.Load() && !allIntegers(text, start, ends) {
		v.textNames.Store(true)
	}
	return true
}

// catalog is for when all rules have held.
func (v *validator) catalog() (*store.Catalog, error) {
	edges := v.outSide.edgesByLabel()
	if !slices.Equal(edges, v.inSide.edgesByLabel()) {
		return nil, damaged("its two directions have different edges")
	}
	c := &store.Catalog{
		Vertices: int64(v.names.Len()), Edges: int64(len(v.out.Neighbors)),
		Labels:   make([]store.LabelCounts, len(edges)),
		Weighted: v.weighted, Negative: v.negative.Load(), TextNames: v.textNames.Load(), Vocabulary: v.vocabulary(),
	}
	for i := range uint32(len(edges)) {
		c.Labels[i] = store.LabelCounts{
			Name: v.edgeLabels.At(i), Edges: edges[i],
			Sources: int64(len(v.out.OwnersOf(i))), Targets: int64(len(v.in.OwnersOf(i))),
		}
	}
	if c.HasRepeatedLabel() {
		return nil, damaged("it lists an edge label twice")
	}
	return c, nil
}
