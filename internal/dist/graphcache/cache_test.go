package graphcache

import (
	"strconv"
	"testing"
)

func TestCacheLimits(t *testing.T) {
	for _, c := range []struct {
		limit               int64
		parts, inputs, want int
	}{
		{0, maxParts, maxParts, maxParts},
		{0, maxParts + 1, maxParts + 1, maxParts},
		{0, maxParts + 1, 1, maxParts + 1},
		{30, 3, 3, 3},
		{29, 3, 3, 2},
		{1, 3, 1, 3},
	} {
		cache := Cache{Limit: c.limit}
		for i := range c.parts {
			cache.put(&Graph{source: strconv.Itoa(i % c.inputs), bytes: 10})
		}
		if got, _ := cache.Size(); got != c.want {
			t.Errorf("%+v: %d are kept", c, got)
		}
	}
}
