package snapshot

import "github.com/superstep-graph/superstep/internal/storage/store"

func hierarchyFields(h *store.Hierarchy) []field {
	if h == nil {
		return nil
	}
	fields := []field{{ranksSection, arrayOf(&h.Ranks)}, {"ch.slots", arrayOf(&h.Slots)}, {"ch.core", arrayOf(&h.Core)}}
	for i, a := range []*store.Arcs{&h.Up, &h.Down} {
		side := []string{"ch.up", "ch.down"}[i]
		fields = append(fields, field{side + ".start", arrayOf(&a.Start)}, field{side + ".ends", arrayOf(&a.Ends)},
			field{side + ".weights", arrayOf(&a.Weights)}, field{side + ".middles", arrayOf(&a.Middles)})
	}
	return fields
}

func hierarchyFits(h *store.Hierarchy, vertices int) bool {
	fits := func(a *store.Arcs) bool {
		return len(a.Start) == vertices+1 && endsAt(a.Start, len(a.Ends)) && len(a.Weights) == len(a.Ends) &&
			len(a.Middles) == len(a.Ends)
	}
	return h == nil || len(h.Ranks) == vertices && len(h.Slots) == vertices && len(h.Core) == 1 &&
		int64(h.Core[0]) <= int64(vertices) && fits(&h.Up) && fits(&h.Down)
}

// addHierarchy checks what keeps a search in range and makes it end. That the weights are those of
// cheapest walks rests on the checksums.
func (v *validator) addHierarchy() {
	h := v.hierarchy
	if h == nil {
		return
	}
	v.requireBelow(&h.Slots, len(h.Slots))
	v.rules[arrayOf(&h.Ranks)] = rule{standalone, func(_, lo, hi int) bool {
		for slot := lo; slot < hi; slot++ {
			if rank := h.Ranks[slot]; int64(rank) >= int64(len(h.Slots)) || int64(h.Slots[rank]) != int64(slot) {
				return false
			}
		}
		return true
	}}
	for _, a := range []*store.Arcs{&h.Up, &h.Down} {
		v.requireBelow(&a.Ends, len(h.Slots))
		v.rules[arrayOf(&a.Start)] = rule{standalone, func(_, lo, hi int) bool {
			return arcsRise(a, lo, hi, h.Core[0], a == &h.Up)
		}}
		v.rules[arrayOf(&a.Weights)] = rule{standalone, func(_, lo, hi int) bool {
			finite, negative := scanWeights(a.Weights[lo:hi])
			return finite && !negative
		}}
	}
}

// arcsRise checks the arcs of some ranks.
func arcsRise(a *store.Arcs, lo, hi int, core uint32, inCore bool) bool {
	for rank := uint32(lo); int(rank) < min(hi, len(a.Start)-1); rank++ {
		first, end := a.Start[rank], a.Start[rank+1]
		if first > end || int64(end) > int64(len(a.Ends)) || first < end && rank >= core && !inCore {
			return false
		}
		for at := first; at < end; at++ {
			middle := a.Middles[at]
			if a.Ends[at] < min(rank+1, core) || middle != store.NoMiddle && middle >= min(rank, core) {
				return false
			}
		}
	}
	return true
}
