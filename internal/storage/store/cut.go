package store

// Split cuts a whole graph into count parts. owner returns the part of a vertex.
func Split(whole *Part, count int, owner func(name string) int) ([]*Part, error) {
	ids := newIDs(whole, count, func(v uint32) int { return owner(whole.Names.At(v)) })
	parts := make([]*Part, count)
	for i := range parts {
		var err error
		if parts[i], err = cut(whole, i, count, ids, 1); err != nil {
			return nil, err
		}
	}
	return parts, nil
}

// Cut returns one of the parts that Split would, and looks only at the edges of its vertices. It
// stays valid after the mapping of a snapshot is released.
func Cut(whole *Part, index, count int, owner func(slot uint32) int, threads int) (*Part, error) {
	return cut(whole, index, count, newIDs(whole, count, owner), threads)
}

// newIDs returns the id that each vertex has in its part.
func newIDs(whole *Part, count int, owner func(slot uint32) int) []uint64 {
	ids := make([]uint64, whole.Len())
	sizes := make([]uint32, count)
	for v := range uint32(whole.Len()) {
		if !whole.Removed.Contains(v) {
			part := owner(v)
			ids[v] = MakeID(part, sizes[part])
			sizes[part]++
		}
	}
	return ids
}

func cut(whole *Part, index, count int, ids []uint64, threads int) (*Part, error) {
	var own []uint32
	var names Strings
	for v := range uint32(whole.Len()) {
		if int(ids[v]>>32) == index && !whole.Removed.Contains(v) {
			own = append(own, v)
			names.Append(whole.Names.At(v))
		}
	}
	assembly := NewAssembly(index, count, Vertices{Names: NewNames(names), Attributes: whole.pick(own)})
	for _, v := range own {
		for e := range whole.Out.Edges(v) {
			assembly.Add(ids[v], ids[e.Neighbor], e.Label, e.Weight)
		}
		for e := range whole.In.Edges(v) {
			if int(ids[e.Neighbor]>>32) != index {
				assembly.Add(ids[e.Neighbor], ids[v], e.Label, e.Weight)
			}
		}
	}
	part, err := assembly.Finish(len(whole.Catalog.Labels), whole.Catalog.Weighted, threads)
	if err == nil {
		part.Catalog = whole.Catalog
	}
	return part, err
}
