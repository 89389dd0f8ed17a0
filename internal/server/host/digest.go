package host

import (
	"math"

	"github.com/cespare/xxhash/v2"

	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/server/sedge/fragment"
)

// digest does not depend on how the graph is partitioned, or on the order of anything.
func (c *call) digest() error {
	p := c.base
	names := make([]uint64, p.Len())
	for v := range names {
		names[v] = xxhash.Sum64String(p.Names.At(uint32(v)))
	}
	names, err := fragment.WithGhosts(c.share(), names)
	if err != nil {
		return err
	}
	labels := make([]uint64, len(p.Catalog.Labels))
	for i, label := range p.Catalog.Labels {
		labels[i] = xxhash.Sum64String(label.Name)
	}
	var sum uint64
	for v := range uint32(p.Len()) {
		sum += scramble(names[v])
		for _, label := range p.LabelsOf(v) {
			sum += scramble(names[v] ^ scramble(xxhash.Sum64String(p.LabelNames[label])))
		}
		for i := range p.Properties {
			if value := p.Properties[i].At(v); value != "" {
				key := xxhash.Sum64String(p.Properties[i].Name)
				sum += scramble(names[v] ^ key ^ scramble(xxhash.Sum64String(value)))
			}
		}
		for e := range p.Out.Edges(v) {
			sum += scramble(names[v] ^ scramble(names[e.Neighbor]^labels[e.Label]+math.Float64bits(e.Weight)))
		}
	}
	sums, _, err := bsp.Gather(c.ctx, c.env, sum)
	for _, sum := range sums {
		c.reply.Digest += sum
	}
	return err
}

// scramble is one to one. Logs hold digests, so it must not change.
func scramble(x uint64) uint64 {
	x = (x ^ x>>33) * 0xff51afd7ed558ccd
	x = (x ^ x>>33) * 0xc4ceb9fe1a85ec53
	return x ^ x>>33
}
