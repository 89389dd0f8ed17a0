package partition

// goal is what swaps of colours are to bring about.
type goal int

const (
	fewCrossEdges goal = iota
	fewInputNodes
)

// cost returns a vertex's share of the measure that is to fall.
func (g goal) cost(n *node) (cost int64) {
	if g == fewInputNodes {
		return int64(min(n.Foreign, 1))
	}
	for _, w := range n.Neighbors {
		if w.Colour != n.Colour {
			cost += int64(w.Out)
		}
	}
	return cost
}

// manyForeign is the number of foreign in-neighbours from which one more or less makes no difference.
const manyForeign = 12

// internality values a vertex by its foreign in-neighbours. Only one with none is no input node, but
// without credit for coming closer, a vertex with several would never lose them.
func internality(foreign int64) int64 { return 1 << (manyForeign - 2) >> foreign }

// affinity is what binds a vertex to one colour.
type affinity struct {
	// gain counts edges, or for few input nodes, the internality that out-neighbours would gain.
	gain        int64
	inNeighbors int64
}

// scores says how well each colour would suit one vertex.
type scores struct {
	goal        goal
	node        node
	byColour    []affinity
	inNeighbors int64
	// used lists the colours that must be cleared for the next vertex.
	used []uint32
}

// scoresOf returns scores that are valid until the thread asks again.
func (s swapping) scoresOf(v *swapVertex, n *node) *scores {
	c := s.scratch[v.ThreadIndex()]
	if c == nil {
		c = &scores{goal: s.goal, byColour: make([]affinity, s.parts)}
		s.scratch[v.ThreadIndex()] = c
	}
	for _, colour := range c.used {
		c.byColour[colour] = affinity{}
	}
	c.node = *n
	c.inNeighbors = 0
	c.used = c.used[:0]
	for i := range n.Neighbors {
		w := &n.Neighbors[i]
		t := c.affinityTo(w)
		sum := &c.byColour[w.Colour]
		*sum = affinity{sum.gain + t.gain, sum.inNeighbors + t.inNeighbors}
		c.inNeighbors += t.inNeighbors
		c.used = append(c.used, w.Colour)
	}
	return c
}

func (c *scores) affinityTo(w *neighbor) affinity {
	if c.goal == fewCrossEdges {
		return affinity{gain: int64(w.Out) + int64(w.In)}
	}
	t := affinity{inNeighbors: int64(min(w.In, 1))}
	if others := int64(w.Foreign); w.Out > 0 {
		if w.Colour != c.node.Colour {
			others--
		}
		t.gain = internality(others) - internality(others+1)
	}
	return t
}

// of returns the score of a colour. partner, if not nil, has that colour and is about to give it up.
func (c *scores) of(colour uint32, partner *neighbor) int64 {
	t := c.byColour[colour]
	if partner != nil {
		lost := c.affinityTo(partner)
		t = affinity{t.gain - lost.gain, t.inNeighbors - lost.inNeighbors}
	}
	if c.goal == fewCrossEdges {
		return t.gain
	}
	return t.gain + internality(c.inNeighbors-t.inNeighbors) - internality(c.inNeighbors)
}

func (c *scores) offer(wanted uint32, partner *neighbor) offer {
	return offer{wanted, c.of(c.node.Colour, nil), c.of(wanted, partner)}
}

// bestPartner returns one of the neighbours with the best other colour, or nil if all have the vertex's own.
func (c *scores) bestPartner(random uint64) (best *neighbor) {
	all := c.node.Neighbors
	if len(all) == 0 {
		return nil
	}
	most, first := int64(-1), random%uint64(len(all))
	for _, some := range [][]neighbor{all[first:], all[:first]} {
		for i := range some {
			if w := &some[i]; w.Colour != c.node.Colour && c.of(w.Colour, nil) > most {
				best = w
				most = c.of(w.Colour, nil)
			}
		}
	}
	return best
}
