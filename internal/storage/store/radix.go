package store

import "github.com/superstep-graph/superstep/internal/base/mem"

const maxDigitBits = 11

// radixSorter is a least-significant-digit radix sort (Knuth, The Art of Computer Programming, volume 3, section
// 5.2.5) that carries weights along, with buffers that it reuses. After each pass the keys are in order by the digits
// seen so far. It is stable, and takes one pass over the keys for every maxDigitBits of their width.
type radixSorter struct {
	keys    []uint64
	weights []float64
}

// sort orders keys of the given width. weights is nil or as long as keys.
func (r *radixSorter) sort(arena *mem.Arena, keys []uint64, weights []float64, width int) {
	if len(keys) < 2 {
		return
	}
	if len(r.keys) < len(keys) {
		r.keys = mem.Allocate[uint64](arena, max(len(keys), 2*len(r.keys)))
	}
	if len(r.weights) < len(weights) {
		r.weights = mem.Allocate[float64](arena, len(r.keys))
	}
	passes := (width + maxDigitBits - 1) / maxDigitBits
	digitBits := (width + passes - 1) / passes
	from, to := keys, r.keys[:len(keys)]
	fromWeights, toWeights := weights, r.weights[:len(weights)]
	for pass := range passes {
		radixPass(from, to, fromWeights, toWeights, uint(pass*digitBits)&63, 1<<digitBits-1)
		from, to = to, from
		fromWeights, toWeights = toWeights, fromWeights
	}
	if passes%2 == 1 {
		copy(keys, from)
		copy(weights, fromWeights)
	}
}

func radixPass(from, to []uint64, fromWeights, toWeights []float64, shift uint, mask uint64) {
	var next [1 << maxDigitBits]uint32
	shift, mask = shift&63, mask&(1<<maxDigitBits-1)
	for _, key := range from {
		next[key>>shift&mask]++
	}
	var sum uint32
	for digit := range mask + 1 {
		next[digit], sum = sum, sum+next[digit]
	}
	for i, key := range from {
		at := next[key>>shift&mask]
		next[key>>shift&mask] = at + 1
		to[at] = key
		if i < len(fromWeights) {
			toWeights[at] = fromWeights[i]
		}
	}
}
