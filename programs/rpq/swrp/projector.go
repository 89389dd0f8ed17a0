package swrp

import (
	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/internal/lang/selectwhere/recursion"
	"github.com/superstep-graph/superstep/pregel"
)

// A walk looks ahead through at most this many edges, and this many more for each that it has of its
// own or has built. So walks cost in proportion to the input and the result, and eelim shares the rest.
const (
	freeSteps    = 512
	stepsPerEdge = 32
)

// projector evaluates terms for one thread of bulk, one vertex of the result at a time. It is the projection
// function of Tung (2016, section 3.3.1).
//
// A vertex of the result is a term at a vertex of the source. Its key follows from the two, so any partition can refer
// to it without asking. After the root, the first keys of partition 0 are the terms that depend on nothing. Then each
// partition has one for each node at each slot, and then those of terms that depend on a label.
type projector struct {
	*machine
	out             *pregel.Edges
	thread, threads int

	// These describe the node in hand: its key, its edges so far, and the steps that it has looked ahead. toRoot is set
	// if its edges are those of the root, and leaves once it has an ε-edge.
	key            uint64
	set            derived.Set
	steps          int
	toRoot, leaves bool
	// unmarked is set once it has gone where mark has not, and must ask for all that it refers to.
	unmarked bool
	// ahead has the calls at other vertices that are yet to be made, and level those being made.
	ahead, level []request

	// pending has nodes that edges lead to and that no state stands for. made has all that this thread knows.
	pending   []pendingNode
	made      map[pendingNode]uint64
	constants []bool
	// requests has the states that the vertex must ask for, and asked some recent ones.
	requests []request
	asked    [256]request
}

// node is a vertex of the result before eelim. Its edges are valid until the next is made.
type node struct {
	key   uint64
	edges []derived.Edge
	// open is set if ε-edges leave it or may reach it, and shared if other threads may add to it.
	open, survives, shared bool
}

// pendingNode is a term at a slot, with the label that it depends on.
type pendingNode struct {
	code  *code
	slot  uint32
	label uint64
	key   uint64
}

// request is a state at a vertex.
type request struct {
	slot uint32
	state
}

func newProjector(m *machine, thread, threads int) projector {
	return projector{
		machine: m, out: m.source.local.Select(pregel.Out()), thread: thread, threads: threads,
		made: map[pendingNode]uint64{}, constants: make([]bool, m.nodes+1),
	}
}

// keyAt returns the key of a numbered node at the vertex in any slot.
func (w *projector) keyAt(slot uint32, number int) uint64 {
	local := w.source.local
	partition, slot := pregel.SplitID(local.ID(slot))
	return derived.Key((uint64(slot)+1)*uint64(w.nodes)+uint64(number), partition, local.Partitions())
}

func (w *projector) begin(key uint64, toRoot bool) {
	w.key = key
	w.steps = -freeSteps
	w.toRoot = toRoot
	w.leaves = false
	w.set.Reset()
}

// finish makes the calls that lie ahead, a level at a time, so that their cache misses overlap.
func (w *projector) finish() {
	for len(w.ahead) > 0 && !w.interrupted() {
		w.level, w.ahead = w.ahead, w.level[:0]
		for _, r := range w.level {
			w.out.PrefetchRuns(r.slot)
		}
		for _, r := range w.level {
			w.unmarked = w.unmarked || r.code.passesOn
			if !w.call(r.code, r.slot, false) {
				w.leave(r.code, r.slot)
			}
		}
	}
}

// ask has a vertex build the node of a state. Many edges in a row often lead to the same.
func (w *projector) ask(r request) {
	if recent := &w.asked[r.slot%uint32(len(w.asked))]; *recent != r {
		*recent = r
		w.requests = append(w.requests, r)
	}
}

// node builds what a state stands for at a vertex.
func (w *projector) node(s state, slot uint32) node {
	c := s.code
	switch s.role {
	case atRoot:
		w.begin(rootKey, true)
	case survivor:
		w.begin(w.keyAt(slot, c.outer), false)
	default:
		w.begin(w.keyAt(slot, c.inner), false)
	}
	if c.op == recursion.Call {
		w.unmarked = w.unmarked || c.passesOn && !w.toRoot
		w.call(c, slot, true)
	} else {
		w.walk(c, slot, 0, true)
	}
	w.finish()
	return node{w.key, w.set.Edges, w.leaves || s.role == inner || c.looping, s.role == survivor, w.toRoot}
}

// rootNode builds what the stage itself adds to the root.
func (w *projector) rootNode(slot uint32) node {
	w.begin(rootKey, !w.everywhere)
	w.walk(w.root, slot, 0, true)
	w.finish()
	return node{key: rootKey, edges: w.set.Edges, shared: true}
}

// nextPending builds one of the pending nodes.
func (w *projector) nextPending() node {
	p := w.pending[len(w.pending)-1]
	w.pending = w.pending[:len(w.pending)-1]
	w.begin(p.key, false)
	w.walk(p.code, p.slot, p.label, false)
	w.finish()
	return node{w.key, w.set.Edges, w.leaves, true, !p.code.usesLabel}
}

// walk adds the edges of a term at a vertex that was reached by a label. atSource is set if that is the vertex
// of the node in hand.
func (w *projector) walk(c *code, slot uint32, label uint64, atSource bool) {
	switch c.op {
	case recursion.Edge:
		e := derived.Edge{Source: w.key, Label: c.label, Target: w.target(c.parts[0], slot, label)}
		if c.bound {
			e.Label = label
		}
		if w.toRoot {
			// eelim looks for repeats among all of the root's edges.
			w.set.Edges = append(w.set.Edges, e)
		} else {
			w.set.Add(e)
		}
	case recursion.If:
		w.walk(w.branch(c, slot), slot, label, atSource)
	case recursion.Call:
		switch {
		case w.toRoot:
			// That vertex is marked, and adds to the root itself.
		case c.looping || w.everywhere && !atSource || int(slot) >= w.source.local.Len():
			w.leave(c, slot)
		case atSource:
			w.unmarked = w.unmarked || c.passesOn
			w.call(c, slot, true)
		default:
			w.out.Prefetch(slot)
			w.ahead = append(w.ahead, request{slot, state{inner, c}})
		}
	default:
		for _, part := range c.parts {
			if w.interrupted() {
				return
			}
			w.walk(part, slot, label, atSource)
		}
	}
}

// leave adds an ε-edge to a term at a vertex.
func (w *projector) leave(c *code, slot uint32) {
	if target := w.keyAt(slot, c.inner); target != w.key {
		w.set.Add(derived.Edge{Source: w.key, Label: epsilon, Target: target})
		w.leaves = true
	}
	if w.unmarked || !c.looping && !w.everywhere {
		w.ask(request{slot, state{inner, c}})
	}
}

// call applies a function to the edges of a vertex. It reports whether it had the steps to finish.
func (w *projector) call(c *code, slot uint32, atSource bool) bool {
	// Looking up a few labels is quicker than going through all those of the vertex.
	const fewRules = 4
	if c.otherwise.isNothing() && len(c.rules) <= fewRules {
		for _, r := range c.rules {
			if !r.edges.MayHave(slot) {
				continue
			}
			for run := range r.edges.Runs(slot) {
				if !w.follow(r.body, &run, atSource) {
					return false
				}
			}
		}
		return true
	}
	for run := range w.out.Runs(slot) {
		body := c.otherwise
		if len(c.rules) > 0 {
			body = c.bodyFor(run.Label)
		}
		if !w.charge(1, atSource) || !w.follow(body, &run, atSource) {
			return false
		}
	}
	return true
}

// charge reports whether the node in hand may take some more steps, and counts them. Those at its own vertex are
// always allowed, and earn more.
func (w *projector) charge(steps int, atSource bool) bool {
	if atSource {
		w.steps -= stepsPerEdge * steps
		return true
	}
	if w.steps+steps > stepsPerEdge*len(w.set.Edges) {
		return false
	}
	w.steps += steps
	return true
}

// follow applies a body to the edges of one class.
func (w *projector) follow(body *code, run *pregel.EdgeRun, atSource bool) bool {
	if body.isNothing() || w.toRoot && !body.builds {
		return true
	}
	if !w.charge(len(run.Neighbors), atSource) {
		return false
	}
	label := uint64(run.Label)
	alone := body.standsAlone() && !w.toRoot
	for i, neighbor := range run.Neighbors {
		if w.interrupted() {
			break
		}
		if w.source.derived {
			label = uint64(run.Weights[i])
		}
		if alone {
			w.leave(body, neighbor)
		} else {
			w.walk(body, neighbor, label, false)
		}
	}
	return true
}

// target returns the key of a term that an edge leads to.
func (w *projector) target(c *code, slot uint32, label uint64) uint64 {
	if c.usesGraph && !c.usesLabel {
		if w.unmarked {
			w.ask(request{slot, state{survivor, c}})
		}
		return w.keyAt(slot, c.outer)
	}
	local := w.source.local
	if !c.usesLabel {
		key := derived.Key(uint64(c.outer), 0, local.Partitions())
		if !w.constants[c.outer] {
			w.constants[c.outer] = true
			w.pending = append(w.pending, pendingNode{code: c, key: key})
		}
		return key
	}
	p := pendingNode{code: c, label: label}
	if c.usesGraph {
		p.slot = slot
	}
	key, ok := w.made[p]
	if !ok {
		first := (uint64(local.Len())+1)*uint64(w.nodes) + 1
		key = derived.Key(first+uint64(len(w.made)*w.threads+w.thread), local.Partition(), local.Partitions())
		w.made[p] = key
		w.pending = append(w.pending, pendingNode{c, p.slot, label, key})
	}
	return key
}
