package serve

import (
	"context"
	"slices"
	"time"

	"github.com/superstep-graph/superstep/internal/server/host"
	"github.com/superstep-graph/superstep/internal/server/hostgroup"
	"github.com/superstep-graph/superstep/internal/server/sedge"
)

const (
	// A query that reads more vertices than widestTrace is not worth a partition.
	widestTrace = 20_000
	// tracingTime bounds each of the two rounds of tracing, for which updates wait.
	tracingTime = 2 * time.Second
)

// adapt makes and drops the partitions that the latest period calls for.
func (w *writer) adapt(hotSpot *sedge.HotSpot) error {
	router := w.now.router
	if set := router.Unbalanced(); set != nil {
		return w.buildSet(set)
	}
	if err := w.drop(sedge.IsIdle, "it is idle"); err != nil || w.spare == 0 {
		return err
	}
	if hotSpot != nil {
		return w.replicateBorder(hotSpot)
	}
	hot := router.Overloaded()
	if hot == nil {
		return nil
	}
	p := &sedge.Partition{
		Kind: sedge.Copy, Host: router.QuietestHost(), Set: hot.Set, Part: hot.Part, Load: hot.Load / 2,
	}
	return w.addSecondary(p, &host.Cut{Set: hot.Set.ID, Part: hot.Part})
}

func (w *writer) drop(unwanted func(*sedge.Partition) bool, reason string) error {
	var dropped []*sedge.Partition
	w.locked(func() { dropped = w.now.router.Remove(unwanted) })
	if len(dropped) == 0 {
		return nil
	}
	w.noteDropped(dropped, reason)
	return w.discard(dropped)
}

// placeFor finds room for a secondary partition with some load: a free place, or else that of the least
// loaded one if that has less.
func (w *writer) placeFor(load float64) (replaced *sedge.Partition, ok bool) {
	if len(w.now.router.Secondary) < w.spare {
		return nil, true
	}
	replaced = w.now.router.LeastLoadedSecondary()
	return replaced, replaced.Load < load
}

func (w *writer) addSecondary(p *sedge.Partition, cut *host.Cut) error {
	router := w.now.router
	replaced, ok := w.placeFor(p.Load)
	if !ok {
		return nil
	}
	if replaced != nil {
		isReplaced := func(other *sedge.Partition) bool { return other == replaced }
		if err := w.drop(isReplaced, "it is the least loaded"); err != nil {
			return err
		}
	}
	if err := w.cut(p, cut, p.Directory); err != nil {
		_ = w.discard([]*sedge.Partition{p}) // The first failure says more.
		return err
	}
	if p.Directory != nil {
		p.Directory.Seal()
	}
	w.locked(func() {
		router.Secondary = append(router.Secondary, p)
		router.ResetCounts()
	})
	w.noteMade(p)
	return nil
}

// replicateBorder makes a partition for a hot border, if one built from some samples would also answer others.
func (w *writer) replicateBorder(hotSpot *sedge.HotSpot) error {
	if _, ok := w.placeFor(float64(hotSpot.Crossed)); !ok {
		return nil
	}
	envelopes, err := w.trace(hotSpot.Samples, false)
	if err != nil {
		return err
	}
	known := len(envelopes) * 3 / 4
	regions, err := w.trace(w.withRegions(hotSpot.Samples[:min(known, len(hotSpot.Samples))]), true)
	if err != nil {
		return err
	}
	colors := sedge.Colors(slices.Concat(envelopes, regions))
	reply, err := w.runOnAll(host.Operation{Weigh: &host.Weigh{Colors: colors}}, nil)
	if err != nil {
		return err
	}
	knapsack := sedge.Knapsack{
		Sizes: map[uint64]int64{}, Room: (w.now.catalog.Vertices + 2*w.now.catalog.Edges) / int64(w.parts),
	}
	for i, color := range colors {
		knapsack.Sizes[color] = reply.Sizes[i]
	}
	byBlocks, heldOut := knapsack, envelopes[known:]
	knapsack.Pack(envelopes[:known])
	knapsack.Pack(regions)
	byBlocks.PackBlocks(envelopes[:known], regions)
	if byBlocks.Covered(heldOut) > knapsack.Covered(heldOut) {
		knapsack = byBlocks
	}
	success := float64(knapsack.Covered(heldOut)) / float64(max(len(heldOut), 1))
	if success < 0.25 {
		w.locked(func() { w.now.router.NoRemedy(hotSpot) })
		return nil
	}
	knapsack.Pack(heldOut)
	p := &sedge.Partition{
		Kind: sedge.Border, Host: w.now.router.QuietestHost(), Directory: &sedge.Directory{},
		Load: success * float64(hotSpot.Crossed),
	}
	return w.addSecondary(p, &host.Cut{Colors: knapsack.Colors()})
}

// withRegions returns one query for each program and start, of those that read more with other seeds.
func (w *writer) withRegions(samples []host.Query) (distinct []host.Query) {
	seen := map[[2]string]bool{}
	for _, q := range samples {
		l := q.Task.Locality(w.now.catalog)
		if l == nil || l.Region == nil {
			continue
		}
		key := [2]string{q.Program, l.Anchors[0][0]}
		if !seen[key] {
			seen[key] = true
			distinct = append(distinct, q)
		}
	}
	return distinct
}

// trace leaves out the queries that fail, or for which there is no time.
func (w *writer) trace(queries []host.Query, region bool) (envelopes []sedge.Envelope, err error) {
	ctx, cancel := context.WithTimeout(w.ctx, tracingTime)
	defer cancel()
	for i := 0; i < len(queries) && ctx.Err() == nil; i++ {
		o := &host.Operation{
			Version: w.version, Trace: &host.Trace{Query: queries[i], Region: region, Most: widestTrace},
		}
		if reply, err := w.now.group.RunOnAll(ctx, o, nil, nil); err == nil {
			envelopes = append(envelopes, reply.Colors)
		} else if hostgroup.IsTransient(err) {
			return nil, err
		}
	}
	return envelopes, w.ctx.Err()
}
