package partialeval

// pages has a number for each node. It makes room only where nodes are looked at.
type pages struct {
	slots   int
	byState [][]*page
	// spare is carved up for new pages.
	spare []page
	bytes int64
}

const pageSlots = 256

type page [pageSlots]uint32

func (p *pages) at(n node) *uint32 {
	if int(n.state) >= len(p.byState) || p.byState[n.state] == nil || p.byState[n.state][n.v/pageSlots] == nil {
		p.makeRoom(n)
	}
	return &p.byState[n.state][n.v/pageSlots][n.v%pageSlots]
}

func (p *pages) makeRoom(n node) {
	for int(n.state) >= len(p.byState) {
		p.byState = append(p.byState, nil)
	}
	if p.byState[n.state] == nil {
		p.byState[n.state] = make([]*page, p.slots/pageSlots+1)
		p.bytes += 8 * int64(len(p.byState[n.state]))
	}
	if len(p.spare) == 0 {
		p.spare = make([]page, min(1+p.bytes>>14, 256))
	}
	p.byState[n.state][n.v/pageSlots], p.spare = &p.spare[0], p.spare[1:]
	p.bytes += 4 * pageSlots
}
