package multiway

import (
	"math"
	"testing"

	"pgregory.net/rapid"
)

func tuplesSent(sizes []int64, shares []int, product int) (sum int64) {
	for i, size := range sizes {
		sum += size * int64(product/shares[i]/shares[i+1])
	}
	return sum
}

func leastTuples(sizes []int64, shares []int, product, left int) int64 {
	if len(shares) == len(sizes)-1 {
		return tuplesSent(sizes, append(shares, left, 1), product)
	}
	least := int64(math.MaxInt64)
	for share := 1; share <= left; share++ {
		if left%share == 0 {
			least = min(least, leastTuples(sizes, append(shares[:len(shares):len(shares)], share), product, left/share))
		}
	}
	return least
}

func TestSharesSendTheFewestTuples(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sizes := rapid.SliceOfN(rapid.Int64Range(0, 1e6), 2, 6).Draw(t, "sizes")
		product := rapid.IntRange(1, 72).Draw(t, "partitions")
		shares := bestShares(sizes, product)
		used := 1
		for _, share := range shares {
			used *= share
		}
		if used != product || tuplesSent(sizes, shares, product) != leastTuples(sizes, []int{1}, product, product) {
			t.Fatalf("got %v", shares)
		}
	})
}
