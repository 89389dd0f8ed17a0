package store

import "math/bits"

// ghostWord covers 64 slots of a peer: which of them are ghosts here, and the slot here of the first that is.
type ghostWord struct {
	ghosts uint64
	first  uint32
}

// GhostSlot returns the slot of a ghost, in constant time. It ranks the id in a bit set for each peer, which is
// built at the first call and takes two bits for each of the peer's vertices.
func (p *Part) GhostSlot(id uint64) (slot uint32, ok bool) {
	p.ghostIndexOnce.Do(p.indexGhosts)
	peer, v := SplitID(id)
	if peer >= len(p.ghostIndex) || int(v>>6) >= len(p.ghostIndex[peer]) {
		return 0, false
	}
	word := p.ghostIndex[peer][v>>6]
	bit := uint64(1) << (v & 63)
	return word.first + uint32(bits.OnesCount64(word.ghosts&(bit-1))), word.ghosts&bit != 0
}

func (p *Part) indexGhosts() {
	p.ghostIndex = make([][]ghostWord, p.Count)
	// Going backwards meets each peer's highest slot first, and each word's lowest last.
	for i := len(p.Ghosts) - 1; i >= 0; i-- {
		peer, v := SplitID(p.Ghosts[i])
		if p.ghostIndex[peer] == nil {
			p.ghostIndex[peer] = make([]ghostWord, v>>6+1)
		}
		word := &p.ghostIndex[peer][v>>6]
		word.ghosts |= 1 << (v & 63)
		word.first = p.GhostBase() + uint32(i)
	}
}
