package swrp

import "math/bits"

// sketch estimates how many different things have been added to it, typically to within a quarter. It is the
// HyperLogLog of Flajolet, Fusy, Gandouet and Meunier (2007) with 16 registers, so each operation takes constant time.
//
// It makes no correction for small sets, which all count as about 11. In return a subset never gets a greater estimate.
type sketch [16]uint8

// maxRank is the greatest value of a register.
const maxRank = 40

// add takes a hash whose bits all look random.
func (s *sketch) add(hash uint64) {
	register := hash % uint64(len(s))
	rank := min(bits.LeadingZeros64(hash)+1, maxRank)
	s[register] = max(s[register], uint8(rank))
}

func (s *sketch) unite(other *sketch) {
	for i := range s {
		s[i] = max(s[i], other[i])
	}
}

func (s *sketch) estimate() int64 {
	// The paper's constant is 0.673 times the square of the number of registers.
	const scale = 172
	var sum int64
	for _, rank := range s {
		sum += 1 << (maxRank - rank)
	}
	return scale << maxRank / sum
}
