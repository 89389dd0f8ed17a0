package serve

import (
	"context"
	"slices"
	"time"

	"github.com/superstep-graph/superstep/internal/server/host"
	"github.com/superstep-graph/superstep/internal/server/jobhost"
	"github.com/superstep-graph/superstep/internal/server/sedge"
)

const (
	// A query that reads more vertices than widestTrace is not worth a partition.
	widestTrace = 20_000
	// tracingTime bounds each of the two rounds of tracing, for which updates wait.
	tracingTime = 2 * time.Second
)

// adapt makes and drops the partitions that the latest period calls for.
func (k *keeper) adapt(spot *sedge.HotSpot) error {
	router := k.now.router
	if set := router.Lopsided(); set != nil {
		return k.buildSet(set)
	}
	if err := k.drop(sedge.IsIdle, "it is idle"); err != nil || k.spare == 0 {
		return err
	}
	if spot != nil {
		return k.relieve(spot)
	}
	hot := router.Overloaded()
	if hot == nil {
		return nil
	}
	p := &sedge.Partition{Kind: sedge.Copy, Host: router.QuietestHost(), Set: hot.Set, Part: hot.Part, Load: hot.Load / 2}
	return k.addSecondary(p, &host.Cut{Set: hot.Set.ID, Part: hot.Part})
}

func (k *keeper) drop(unwanted func(*sedge.Partition) bool, reason string) error {
	var dropped []*sedge.Partition
	k.locked(func() { dropped = k.now.router.Remove(unwanted) })
	if len(dropped) == 0 {
		return nil
	}
	k.noteDropped(dropped, reason)
	return k.discard(dropped)
}

// placeFor finds room for a secondary partition with some load: a free place, or else that of the slackest if it has less.
func (k *keeper) placeFor(load float64) (replaced *sedge.Partition, ok bool) {
	if len(k.now.router.Secondary) < k.spare {
		return nil, true
	}
	slackest := k.now.router.Slackest()
	return slackest, slackest.Load < load
}

func (k *keeper) addSecondary(p *sedge.Partition, cut *host.Cut) error {
	router := k.now.router
	slackest, ok := k.placeFor(p.Load)
	if !ok {
		return nil
	}
	if slackest != nil {
		if err := k.drop(func(other *sedge.Partition) bool { return other == slackest }, "it is the slackest"); err != nil {
			return err
		}
	}
	if err := k.cut(p, cut, p.Directory); err != nil {
		_ = k.discard([]*sedge.Partition{p}) // The first failure says more.
		return err
	}
	if p.Directory != nil {
		p.Directory.Seal()
	}
	k.locked(func() {
		router.Secondary = append(router.Secondary, p)
		router.Relieved()
	})
	k.noteMade(p)
	return nil
}

// relieve makes a partition for a hot border, if one built from some samples would also answer others.
func (k *keeper) relieve(spot *sedge.HotSpot) error {
	if _, ok := k.placeFor(float64(spot.Crossed)); !ok {
		return nil
	}
	trails, err := k.trace(spot.Samples, false)
	if err != nil {
		return err
	}
	known := len(trails) * 3 / 4
	regions, err := k.trace(k.withRegions(spot.Samples[:min(known, len(spot.Samples))]), true)
	if err != nil {
		return err
	}
	colors := sedge.Colors(slices.Concat(trails, regions))
	reply, err := k.order(host.Order{Weigh: &host.Weigh{Colors: colors}}, nil)
	if err != nil {
		return err
	}
	sack := sedge.Knapsack{Sizes: map[uint64]int64{}, Room: (k.now.catalog.Vertices + 2*k.now.catalog.Edges) / int64(k.parts)}
	for i, color := range colors {
		sack.Sizes[color] = reply.Sizes[i]
	}
	byBlocks, heldOut := sack, trails[known:]
	sack.Pack(trails[:known])
	sack.Pack(regions)
	byBlocks.PackBlocks(trails[:known], regions)
	if byBlocks.Covered(heldOut) > sack.Covered(heldOut) {
		sack = byBlocks
	}
	success := float64(sack.Covered(heldOut)) / float64(max(len(heldOut), 1))
	if success < 0.25 {
		k.locked(func() { k.now.router.Futile(spot) })
		return nil
	}
	sack.Pack(heldOut)
	p := &sedge.Partition{Kind: sedge.Border, Host: k.now.router.QuietestHost(), Directory: &sedge.Directory{}, Load: success * float64(spot.Crossed)}
	return k.addSecondary(p, &host.Cut{Colors: sack.Colors()})
}

// withRegions returns one query for each program and start, of those that read more with other seeds.
func (k *keeper) withRegions(samples []host.Query) (distinct []host.Query) {
	seen := map[[2]string]bool{}
	for _, q := range samples {
		if l := q.Task.Locality(k.now.catalog); l != nil && l.Region != nil && !seen[[2]string{q.Program, l.Anchors[0][0]}] {
			seen[[2]string{q.Program, l.Anchors[0][0]}] = true
			distinct = append(distinct, q)
		}
	}
	return distinct
}

// trace leaves out the queries that fail, or for which there is no time.
func (k *keeper) trace(queries []host.Query, region bool) (envelopes []sedge.Envelope, err error) {
	ctx, cancel := context.WithTimeout(k.ctx, tracingTime)
	defer cancel()
	for i := 0; i < len(queries) && ctx.Err() == nil; i++ {
		o := &host.Order{Version: k.version, Trace: &host.Trace{Query: queries[i], Region: region, Most: widestTrace}}
		if reply, err := k.now.crew.All(ctx, o, nil, nil); err == nil {
			envelopes = append(envelopes, reply.Colors)
		} else if jobhost.IsTransient(err) {
			return nil, err
		}
	}
	return envelopes, k.ctx.Err()
}
