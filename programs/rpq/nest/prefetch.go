package nest

import "github.com/superstep-graph/superstep/internal/storage/store"

// warmer loads into the cache what a scanner and its sink are about to read at random. In its short
// loops the misses overlap, which they do not where the data is used.
type warmer struct {
	// named has ends whose names are in the batch.
	named []uint32
	// warmFrom is the first of the links whose rosters were loaded last.
	warmFrom  uint32
	positions []uint64
	// touched keeps the compiler from dropping the loads.
	touched uint32
}

func (w *warmer) warmNames(names *store.Strings) {
	ends := names.Ends
	text := names.Text
	positions := w.positions[:0]
	sum := byte(0)
	for _, v := range w.named {
		if v > 0 && int(v) < len(ends) {
			positions = append(positions, ends[v-1], ends[v]-1)
		}
	}
	for _, at := range positions {
		if at < uint64(len(text)) {
			sum += text[at]
		}
	}
	w.named = w.named[:0]
	w.positions = positions
	w.touched += uint32(sum)
}

func (s *scanner) warmRosters(from uint32) {
	// A long roster is read in order anyway, and running on into the next one does no harm.
	const typical = 6
	positions, sum := s.positions[:0], uint32(0)
	starts := s.rosterStart
	rosters := s.rosters
	places := s.places
	for _, link := range s.links[from:min(int(from)+linksPerTurn, len(s.links))] {
		if at := uint64(starts[link.Member]); at+typical <= uint64(len(rosters)) {
			positions = append(positions, at)
			sum += starts[link.Member+1]
		}
	}
	for _, at := range positions {
		sum += rosters[at].link + rosters[at+typical-1].link
	}
	for _, at := range positions {
		for _, e := range (*[typical]entry)(rosters[at:]) {
			sum += places[e.container]
		}
	}
	s.warmFrom = from
	s.positions = positions
	s.touched += sum
}
