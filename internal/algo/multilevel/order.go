package multilevel

import "math/bits"

// shuffleBlock is how many consecutive vertices are visited together, to stay in the cache.
const shuffleBlock = 256

// shuffled returns 0..n-1 in an order that is random between blocks and within each.
func (r *run) shuffled(n int) []int32 {
	order := make([]int32, 0, n)
	for _, block := range r.random.Perm((n + shuffleBlock - 1) / shuffleBlock) {
		start := len(order)
		for v := block * shuffleBlock; v < min(n, (block+1)*shuffleBlock); v++ {
			order = append(order, int32(v))
		}
		r.shuffle(order[start:])
	}
	return order
}

func (r *run) shuffle(vertices []int32) {
	for i := len(vertices) - 1; i > 0; i-- {
		r.spend(1)
		j := r.random.IntN(i + 1)
		vertices[i], vertices[j] = vertices[j], vertices[i]
	}
}

// byMagnitude returns 0..n-1 by rising number of bits in their keys, and otherwise shuffled.
func (r *run) byMagnitude(n int, key func(v int32) int64) []int32 {
	magnitude := make([]uint8, n)
	var next [65]int
	for v := range int32(n) {
		r.spend(1)
		magnitude[v] = uint8(bits.Len64(uint64(key(v))))
		next[magnitude[v]+1]++
	}
	for i := 1; i < len(next); i++ {
		next[i] += next[i-1]
	}
	order := make([]int32, n)
	for _, v := range r.shuffled(n) {
		r.spend(1)
		order[next[magnitude[v]]] = v
		next[magnitude[v]]++
	}
	return order
}
