package store

// Index completes an adjacency that has only Start, Neighbors and Weights, in their proper order.
// labelOf has the label of each edge, which is below labels.
func (a *Adjacency) Index(labelOf []uint32, labels int) {
	vertices := len(a.Start) - 1
	a.Heads = make([]Head, vertices+1)
	for v := range vertices {
		head := Head{FirstRun: uint32(len(a.Runs))}
		for at := a.Start[v]; at < a.Start[v+1]; at++ {
			if label := labelOf[at]; at == a.Start[v] || label != labelOf[at-1] {
				head.Mask |= LabelBit(label)
				a.Runs = append(a.Runs, Run{label, at})
			}
		}
		a.Heads[v] = head
	}
	a.Heads[vertices].FirstRun = uint32(len(a.Runs))
	a.Runs = append(a.Runs, Run{Start: a.Start[vertices]})
	a.listOwners(labels)
}
