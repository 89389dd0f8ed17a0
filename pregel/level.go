package pregel

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/base/hashtable"
	"github.com/superstep-graph/superstep/internal/base/inspect"
	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Level joins a graph with the coarser one that [Contract] has made of it.
type Level struct {
	fine, coarse *store.Part
	// groups has for each fine slot the id of its coarse vertex, or NoVertex.
	groups []graph.ID
	// origins has for each coarse slot the id of the fine vertex that it is named after.
	origins []graph.ID
}

func (l *Level) checkOnCoarse(d *Driver) error {
	if !sameNumbering(l.coarse, d.part) {
		return errors.New("the job is not on the coarse graph of the level")
	}
	return nil
}

// Project goes back to the fine graph, and gives each vertex a deep copy of the value of its group. One in no group
// gets the zero value. If the values are ids, each becomes that of the vertex which that group is named after;
// other values may not hold ids. It takes up to six supersteps.
func Project[V any](d *Driver, level *Level, coarse *Values[V]) (*Values[V], error) {
	err := level.checkOnCoarse(d)
	if err != nil {
		return nil, fmt.Errorf("project: %w", err)
	}
	if !sameNumbering(coarse.part, d.part) {
		return nil, fmt.Errorf("project: %w", errOtherGraph)
	}
	if ids, areIDs := any(coarse).(*Values[graph.ID]); areIDs {
		origins, err := fetchBy(d, "project", ids, func(_ *Thread, v Slot) graph.ID { return level.origins[v] })
		if err != nil {
			return nil, err
		}
		coarse = any(origins).(*Values[V])
	} else if idFinder.MayBeIn(reflect.TypeFor[V]()) {
		return nil, errors.New("project: the ids within a value are those of the coarse graph; project a Map of each")
	}
	fine := &Values[V]{part: level.fine, local: mem.Large[V](len(level.groups)), activity: d.activity}
	read := func(_ *Thread, v Slot) V { return coarse.inSlot(v) }
	if _, err := RunPartitions(d, "project", fetch[V]{read, &Values[graph.ID]{local: level.groups}, fine}); err != nil {
		return nil, err
	}
	if inspect.HoldsPointers(reflect.TypeFor[V]()) {
		for v := 0; v < len(fine.local) && !d.interrupted(); v++ {
			fine.local[v] = inspect.Clone(fine.local[v])
		}
	}
	d.part = level.fine
	d.graphNumber++
	return fine, nil
}

// Lift gives each vertex of the coarse graph, on which the job must be, the combined values of its members.
// Ids in the values stay those of the fine graph. It is a phase of up to two supersteps.
func Lift[V any](d *Driver, level *Level, fine *Values[V], c Combiner[V]) (*Values[V], error) {
	switch err := level.checkOnCoarse(d); {
	case err != nil:
		return nil, fmt.Errorf("lift: %w", err)
	case !sameNumbering(fine.part, level.fine):
		return nil, fmt.Errorf("lift: %w", errOtherGraph)
	case c.rule.Fold == nil:
		return nil, errors.New("lift: there is no combiner")
	}
	coarse := NewValues[V](d)
	_, err := RunPartitions(d, "lift", &lift[V]{level, fine, coarse, c, bitset.New(d.part.Len())})
	return coarse, err
}

type lift[V any] struct {
	level        *Level
	fine, coarse *Values[V]
	combiner     Combiner[V]
	// filled marks the coarse vertices that have a value.
	filled bitset.Set
}

// lifted has what the members in one partition add up to, for groups in another.
type lifted[V any] struct {
	Slots  List[Slot]
	Values List[V]
}

func (l *lift[V]) Compute(p *Partition[struct{}, lifted[V]], inbox []lifted[V]) {
	p.Halt()
	for _, message := range inbox {
		for i, v := range message.Slots {
			l.add(v, message.Values[i])
		}
	}
	if p.Superstep() > 0 {
		return
	}
	outgoing := make([]lifted[V], p.Partitions())
	positions := make([]hashtable.Numbering[graph.ID], p.Partitions())
	for member, group := range l.level.groups {
		owner, v := SplitID(group)
		value := l.fine.inSlot(Slot(member))
		switch {
		case group == graph.NoVertex || p.Interrupted():
		case owner == p.Partition():
			l.add(v, value)
		default:
			out := &outgoing[owner]
			if i, isNew := positions[owner].Add(group); isNew {
				out.Slots = append(out.Slots, v)
				out.Values = append(out.Values, value)
			} else {
				out.Values[i], _ = l.combiner.rule.Fold(out.Values[i], value)
			}
		}
	}
	for owner, message := range outgoing {
		if len(message.Slots) > 0 {
			p.Send(owner, message)
		}
	}
}

func (l *lift[V]) add(v Slot, value V) {
	if l.filled.Has(v) {
		value, _ = l.combiner.rule.Fold(l.coarse.local[v], value)
	}
	l.filled.Add(v)
	l.coarse.local[v] = value
}
