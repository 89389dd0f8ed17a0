package generate

import (
	"math/bits"

	"github.com/superstep-graph/superstep/internal/base/splitmix"
)

// random is the SplitMix64 generator.
type random struct{ state uint64 }

func newRandom(seed uint64) *random {
	// Mixed once, so that no simple step between seeds gives the same stream shifted.
	return &random{(&random{seed}).next()}
}

func (r *random) next() uint64 {
	drawn := splitmix.At(r.state, 0)
	r.state += splitmix.Increment
	return drawn
}

// below draws evenly from [0, n).
func (r *random) below(n uint64) uint64 {
	drawn, _ := bits.Mul64(r.next(), n)
	return drawn
}

// zipf draws from [0, n) by Zipf's law with exponent 1/2. Zero comes up once in √n draws, which
// makes hubs that grow with the graph without taking it over.
func (r *random) zipf(n uint64) uint64 {
	fraction := r.next()
	square, _ := bits.Mul64(fraction, fraction)
	drawn, _ := bits.Mul64(square, n)
	return drawn
}

// scrambler is a bijection on the numbers of some width that leaves zero in place.
type scrambler struct {
	mask    uint64
	shift   uint
	factors [3]uint64
}

func newScrambler(r *random, width int) *scrambler {
	return &scrambler{1<<width - 1, uint(width+1) / 2, [3]uint64{r.next() | 1, r.next() | 1, r.next() | 1}}
}

func (s *scrambler) apply(x uint64) uint64 {
	for _, odd := range &s.factors {
		x = x * odd & s.mask
		x ^= x >> (s.shift & 63)
	}
	return x
}

// shuffled returns a random bijection on [0, n), in constant memory, by cycle walking (Black and Rogaway, 2002).
func (r *random) shuffled(n uint64) func(uint64) uint64 {
	s := newScrambler(r, bits.Len64(n))
	offset := r.next()
	return func(x uint64) uint64 {
		// Following the cycle of a wider bijection until it comes back into range is one too.
		for {
			x = s.apply(x + offset)
			if x < n {
				return x
			}
		}
	}
}
