package serve

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/server/host"
	"github.com/superstep-graph/superstep/internal/server/sedge"
)

func (w *writer) newID() int { w.lastID++; return w.lastID }

// buildSet makes a set that complements all others. It takes the place of old, if that is not nil.
func (w *writer) buildSet(old *sedge.Set) (err error) {
	router := w.now.router
	set := &sedge.Set{ID: w.newID()}
	place := &host.Place{Set: set.ID, Parts: w.parts}
	position := len(router.Sets)
	for i, other := range router.Sets {
		if other == old {
			position = i
		} else {
			place.Others = append(place.Others, other.ID)
		}
	}
	j := w.jobs.begin("partition", task.Args{"set": {strconv.Itoa(position + 1)}, "parts": {strconv.Itoa(w.parts)}})
	defer func() { w.jobs.end(j, 0, err) }()
	_, err = w.now.group.RunOnAll(w.ctx, &host.Operation{Version: w.version, Place: place}, nil, j.timeline.Observe)
	for part := 0; part < w.parts && err == nil; part++ {
		p := &sedge.Partition{
			Kind: sedge.Primary, Host: (part + position) % len(w.now.group.Names()), Set: set, Part: part,
		}
		set.Parts = append(set.Parts, p)
		err = w.cut(p, &host.Cut{Set: set.ID, Part: part}, &set.Directory)
	}
	if err != nil {
		return cmp.Or(w.discard(set.Parts, set), fmt.Errorf("making a partition set: %w", err))
	}
	set.Directory.Seal()
	var dropped []*sedge.Partition
	w.locked(func() { dropped = router.Install(set, old) })
	w.noteMade(set.Parts...)
	if old == nil {
		return nil
	}
	w.noteDropped(dropped, "its set has grown unbalanced")
	return w.discard(dropped, old)
}

// cut makes a partition on its host. directory may be nil.
func (w *writer) cut(p *sedge.Partition, cut *host.Cut, directory *sedge.Directory) error {
	p.ID = w.newID()
	cut.Fragment, cut.Host = p.ID, p.Host
	var entries []byte
	reply, err := w.runOnAll(host.Operation{Cut: cut}, sinkFunc(func(data []byte) error {
		entries = append(entries, data...)
		return nil
	}))
	p.Shape = reply.Shapes[p.ID]
	if directory != nil {
		directory.Fill(cut.Part, entries)
	}
	return err
}

// discard frees what the router no longer has. A query that still comes for it starts again elsewhere.
func (w *writer) discard(partitions []*sedge.Partition, sets ...*sedge.Set) error {
	var o host.Operation
	for _, p := range partitions {
		o.Drop = append(o.Drop, p.ID)
	}
	for _, set := range sets {
		o.Forget = append(o.Forget, set.ID)
	}
	_, err := w.runOnAll(o, nil)
	return err
}

func (w *writer) noteMade(made ...*sedge.Partition) {
	for _, p := range made {
		w.config.Metrics.Made.WithLabelValues(string(p.Kind)).Inc()
		w.config.Metrics.Partitions.WithLabelValues(string(p.Kind)).Inc()
		w.config.Logger.Info("partition made", "id", p.ID, "kind", p.Kind, "host", w.now.group.Names()[p.Host],
			"vertices", p.Vertices, "bytes", p.Bytes)
	}
}

func (w *writer) noteDropped(dropped []*sedge.Partition, reason string) {
	for _, p := range dropped {
		w.config.Metrics.Dropped.WithLabelValues(string(p.Kind)).Inc()
		w.config.Metrics.Partitions.WithLabelValues(string(p.Kind)).Dec()
		w.config.Logger.Info("partition dropped", "id", p.ID, "kind", p.Kind, "reason", reason)
	}
}
