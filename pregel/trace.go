package pregel

import (
	"fmt"
	"strings"

	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/engine/messages"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// A line of a trace lists at most maxTracedMessages in each direction, and cuts a value after maxTracedValue bytes.
const maxTracedMessages, maxTracedValue = 16, 120

// TraceVertex calls observe after each superstep in which the vertex of that name has run, with a line that says
// what it received, held and sent:
//
//	spread, superstep 1: received 3, 5; held 9, then 3; sent 3 along 2 edges, 1 to "a"; halted
//
// Under a combiner a vertex receives one message, the combined one. A partition program has no steps for single
// vertices, and so gives no lines. A job that gives none at all ends with a warning. The text is for people, and
// may change.
func TraceVertex(name string, observe func(line string)) Option {
	return newOption(func(env *bsp.Env) { env.TracedVertex, env.Trace = name, observe })
}

// tracing wraps a program to describe one vertex. The line goes to the master in the partition's report.
type tracing[V, M any] struct {
	program Program[V, M]
	name    string
}

// traced returns the program that a phase is to run, which is the given one unless a vertex is traced.
func traced[V, M any](d *Driver, program Program[V, M]) Program[V, M] {
	if d.env.TracedVertex == "" {
		return program
	}
	return &tracing[V, M]{program, d.env.TracedVertex}
}

func (t *tracing[V, M]) Compute(v *Vertex[V, M], inbox []M) {
	if v.part.Nameless() || v.Name() != t.name {
		t.program.Compute(v, inbox)
		return
	}
	var received, sent messageList
	for _, message := range inbox {
		received.add(message, "")
	}
	if v.out.ReceivesByEdge() {
		for e, message := range v.out.Arrivals(v.slot) {
			received.add(*message, " from "+describeVertex(v.part, graph.ID(v.part.ID(e.Neighbor))))
		}
	}
	before := describeValue(v.Value())
	v.tracedSends = &sent
	v.out.OnBroadcast = func(message M, edges int, by messages.Weighting) {
		sent.add(message, describeBroadcast(edges, Weighting(by)))
	}
	defer func() { v.tracedSends, v.out.OnBroadcast = nil, nil }()

	t.program.Compute(v, inbox)

	held := before
	if after := describeValue(v.Value()); after != before {
		held += ", then " + after
	}
	line := fmt.Sprintf("%s, superstep %d: received %s; held %s; sent %s",
		v.Phase(), v.Superstep(), &received, held, &sent)
	if v.halted {
		line += "; halted"
	}
	v.phase.report.Trace = line
}

// traceSend stands apart so that SendTo stays small.
//
//go:noinline
func (v *Vertex[V, M]) traceSend(target graph.ID, message M) {
	v.tracedSends.add(message, " to "+describeVertex(v.part, target))
}

// passOnTrace gives the line of the superstep, if it has one, to the observer.
func (ph *phase) passOnTrace() {
	if d := ph.driver; ph.report.Trace != "" && d.env.Trace != nil {
		d.hasTraced = true
		d.env.Trace(ph.report.Trace)
	}
}

// warnOfEmptyTrace is called when a job has succeeded. One that has resumed cannot know of the earlier lines.
func (d *Driver) warnOfEmptyTrace(resumed bool) {
	if d.env.TracedVertex != "" && !d.hasTraced && !resumed {
		d.Warn(fmt.Sprintf("there is no trace of %q: the graph has no such vertex, it was never active, or the job "+
			"consists of partition programs, which have no steps for single vertices", d.env.TracedVertex))
	}
}

// messageList describes messages. It spells each at once, since the program may change what it points to.
type messageList struct {
	first []string
	more  int
}

func (l *messageList) add(message any, where string) {
	if len(l.first) == maxTracedMessages {
		l.more++
		return
	}
	l.first = append(l.first, describeValue(message)+where)
}

func (l *messageList) String() string {
	switch {
	case len(l.first) == 0:
		return "nothing"
	case l.more > 0:
		return fmt.Sprintf("%s and %d more", strings.Join(l.first, ", "), l.more)
	}
	return strings.Join(l.first, ", ")
}

func describeValue(value any) string {
	text := fmt.Sprintf("%+v", value)
	if _, isText := value.(string); isText {
		text = fmt.Sprintf("%q", value)
	}
	if len(text) > maxTracedValue {
		text = strings.ToValidUTF8(text[:maxTracedValue], "") + "..."
	}
	return strings.ReplaceAll(text, "\n", `\n`)
}

// describeVertex gives the name of a vertex of this partition. Of any other, only the id is known here.
func describeVertex(part *store.Part, id graph.ID) string {
	if slot, own := part.Own(uint64(id)); own {
		return describeValue(part.Names.At(slot))
	}
	partition, _ := store.SplitID(uint64(id))
	return fmt.Sprintf("id %d in partition %d", id, partition)
}

func describeBroadcast(edges int, by Weighting) string {
	along := fmt.Sprintf(" along %d edges", edges)
	if edges == 1 {
		along = " along 1 edge"
	}
	switch by {
	case Times:
		return " times the weight" + along
	case Plus:
		return " plus the weight" + along
	}
	return along
}
