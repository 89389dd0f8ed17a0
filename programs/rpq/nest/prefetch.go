package nest

// prefetcher loads into the cache what a scanner and its sink are about to read at random. In its short
// loops the misses overlap, which they do not where the data is used.
type prefetcher struct {
	// named has ends whose names are in the batch.
	named []uint32
	// prefetchedFrom is the first of the links whose members were loaded last.
	prefetchedFrom uint32
	positions      []uint64
	// touched keeps the compiler from dropping the loads.
	touched uint32
}

func (s *scanner) prefetchNames() {
	s.local.PrefetchNames(s.named)
	s.named = s.named[:0]
}

// prefetchInLinks loads the in-links of the members of some links, and what targetOf has for their containers.
func (s *scanner) prefetchInLinks(from uint32) {
	// A long list is read in order anyway, and running on into the next one does no harm.
	const typical = 6
	positions, sum := s.positions[:0], uint32(0)
	starts := s.inStart
	inLinks := s.inLinks
	targetOf := s.targetOf
	for _, link := range s.links[from:min(int(from)+linksPerTask, len(s.links))] {
		if at := uint64(starts[link.Member]); at+typical <= uint64(len(inLinks)) {
			positions = append(positions, at)
			sum += starts[link.Member+1]
		}
	}
	for _, at := range positions {
		sum += inLinks[at].link + inLinks[at+typical-1].link
	}
	for _, at := range positions {
		for _, e := range (*[typical]inLink)(inLinks[at:]) {
			sum += targetOf[e.container]
		}
	}
	s.prefetchedFrom = from
	s.positions = positions
	s.touched += sum
}
