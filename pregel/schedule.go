package pregel

import (
	"github.com/superstep-graph/superstep/internal/engine/wakeup"
)

// SleepUntil halts the vertex, and has it run again in a superstep even if no message comes. A message can
// wake it before, and the request then stands until a later one replaces it. The phase does not end while any
// stands. A superstep that has already begun means the next.
func (v *Vertex[V, M]) SleepUntil(superstep int) {
	v.halted = true
	v.alarms = append(v.alarms, wakeup.Request{Slot: v.slot, Key: int64(superstep)})
}

// Postpone halts the vertex, and has it run again when its priority comes up. Whenever all vertices have halted,
// none is in [Vertex.SleepUntil] and no message is in flight, those that were postponed to the least number
// are woken. A message can wake a vertex before, and the request then stands until a later one replaces it.
//
// It lets a program do its work in a good order, such as the nearest vertices first in a search. Each distinct
// number takes a superstep, so round distances down to a few thousand.
func (v *Vertex[V, M]) Postpone(priority int64) {
	v.halted = true
	v.postponed = append(v.postponed, wakeup.Request{Slot: v.slot, Key: priority})
}

// Priority returns the priority that has last come up, or the least int64 if none has. See [Vertex.Postpone].
func (v *Vertex[V, M]) Priority() int64 { return v.phase.priority }

// schedule has a partition's vertices that have asked to run again.
type schedule struct{ alarms, postponed wakeup.Queue }

// collectRequests queues what the threads' vertices have asked for in a superstep, and says in the report what waits.
func (r *vertexPhase[V, M]) collectRequests(threads int, report *report) {
	vertices := r.driver.part.Len()
	for _, v := range r.threads[:threads] {
		if len(v.alarms)+len(v.postponed) > 0 {
			r.scheduled = true
			r.alarms.Add(v.alarms, vertices)
			r.postponed.Add(v.postponed, vertices)
			v.alarms = v.alarms[:0]
			v.postponed = v.postponed[:0]
		}
	}
	if r.scheduled {
		_, sleeping := r.alarms.Least()
		report.Awake = report.Awake || sleeping
		report.LeastPriority, report.Postponed = r.postponed.Least()
	}
}

// wakeDue wakes the vertices that have asked to run in the next superstep.
func (r *vertexPhase[V, M]) wakeDue(verdict *verdict) {
	if verdict.NextPriority {
		r.priority = verdict.Priority
	}
	if !r.scheduled {
		return
	}
	some := r.alarms.Take(int64(r.superstep+1), r.router.Wake)
	if verdict.NextPriority {
		some = r.postponed.Take(verdict.Priority, r.router.Wake) || some
	}
	if some {
		r.router.OrderActive()
	}
}
