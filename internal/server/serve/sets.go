package serve

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/server/host"
	"github.com/superstep-graph/superstep/internal/server/sedge"
)

func (k *keeper) newID() int { k.lastID++; return k.lastID }

// buildSet makes a set that complements all others. It takes the place of old, if that is not nil.
func (k *keeper) buildSet(old *sedge.Set) (err error) {
	router := k.now.router
	set := &sedge.Set{ID: k.newID()}
	place := &host.Place{Set: set.ID, Parts: k.parts}
	position := len(router.Sets)
	for i, other := range router.Sets {
		if other == old {
			position = i
		} else {
			place.Others = append(place.Others, other.ID)
		}
	}
	j := k.jobs.begin("partition", task.Args{"set": {strconv.Itoa(position + 1)}, "parts": {strconv.Itoa(k.parts)}})
	defer func() { k.jobs.end(j, 0, err) }()
	_, err = k.now.crew.All(k.ctx, &host.Order{Version: k.version, Place: place}, nil, j.timeline.Add)
	for part := 0; part < k.parts && err == nil; part++ {
		p := &sedge.Partition{Kind: sedge.Primary, Host: (part + position) % len(k.now.crew.Names()), Set: set, Part: part}
		set.Parts = append(set.Parts, p)
		err = k.cut(p, &host.Cut{Set: set.ID, Part: part}, &set.Directory)
	}
	if err != nil {
		return cmp.Or(k.discard(set.Parts, set), fmt.Errorf("making a partition set: %w", err))
	}
	set.Directory.Seal()
	var dropped []*sedge.Partition
	k.locked(func() { dropped = router.Install(set, old) })
	k.noteMade(set.Parts...)
	if old == nil {
		return nil
	}
	k.noteDropped(dropped, "its set has grown lopsided")
	return k.discard(dropped, old)
}

// cut makes a partition on its host. directory may be nil.
func (k *keeper) cut(p *sedge.Partition, cut *host.Cut, directory *sedge.Directory) error {
	p.ID = k.newID()
	cut.Fragment, cut.Host = p.ID, p.Host
	var entries []byte
	reply, err := k.order(host.Order{Cut: cut}, sinkFunc(func(data []byte) error { entries = append(entries, data...); return nil }))
	p.Shape = reply.Shapes[p.ID]
	if directory != nil {
		directory.Fill(cut.Part, entries)
	}
	return err
}

// discard frees what the router no longer has. A query that still comes for it starts again elsewhere.
func (k *keeper) discard(partitions []*sedge.Partition, sets ...*sedge.Set) error {
	var o host.Order
	for _, p := range partitions {
		o.Drop = append(o.Drop, p.ID)
	}
	for _, set := range sets {
		o.Forget = append(o.Forget, set.ID)
	}
	_, err := k.order(o, nil)
	return err
}

func (k *keeper) noteMade(made ...*sedge.Partition) {
	for _, p := range made {
		k.config.Metrics.Made.WithLabelValues(string(p.Kind)).Inc()
		k.config.Metrics.Partitions.WithLabelValues(string(p.Kind)).Inc()
		k.config.Logger.Info("partition made", "id", p.ID, "kind", p.Kind, "host", k.now.crew.Names()[p.Host], "vertices", p.Vertices, "bytes", p.Bytes)
	}
}

func (k *keeper) noteDropped(dropped []*sedge.Partition, reason string) {
	for _, p := range dropped {
		k.config.Metrics.Dropped.WithLabelValues(string(p.Kind)).Inc()
		k.config.Metrics.Partitions.WithLabelValues(string(p.Kind)).Dec()
		k.config.Logger.Info("partition dropped", "id", p.ID, "kind", p.Kind, "reason", reason)
	}
}
