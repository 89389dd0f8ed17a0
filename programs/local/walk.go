package local

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/superstep-graph/superstep/internal/base/splitmix"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Walk is a random walk, in which each edge of a vertex is as likely as any other. It depends only on
// the graph and its fields, so it is the same however the graph was loaded or partitioned. From must be
// in the graph, and a step looks at all edges of its vertex.
type Walk struct {
	From  string
	Steps int
	// Restart is the chance that a step goes back to the start. If it is above 0, so does a step from
	// a vertex without edges, where the walk would otherwise end.
	Restart   float64
	Seed      uint64
	Direction Direction
}

// Check returns an error if a field is out of range.
func (w Walk) Check() error {
	if w.Restart < 0 || w.Restart > 1 || math.IsNaN(w.Restart) {
		return errors.New("the chance of a restart must be from 0 to 1")
	}
	return cmp.Or(checkSteps("steps", w.Steps), w.Direction.check())
}

// Stream returns the job that hands the vertices of the walk to sink, and counts them. It calls sink as
// [pregel.NewStream] does.
func (w Walk) Stream(sink func([]Visit) error) pregel.Job[int64] {
	return func(d *pregel.Driver) (int64, error) {
		start, err := d.Find(w.From)
		if err = cmp.Or(w.Check(), err); err != nil {
			return 0, err
		}
		return count(pregel.RunPartitions(d, "walk", walker{w, start, visitStream{pregel.NewStream(d, sink)}}))
	}
}

// walker is the program of a Walk. The order of a vertex's edges depends on the partitioning, so it cannot pick the
// nth. It samples by min-wise hashing (Broder, 1997): each edge gets a pseudo-random priority from the seed, the step
// and the name at its far end, and the least wins. Only the owner of a vertex knows its name, so a step across
// partitions takes a request and a reply. A step within one takes no superstep.
type walker struct {
	Walk
	start graph.ID
	visitStream
}

// message asks for the best of some Ends, or replies with it, or says that the walk has arrived at Best.
type message struct {
	Kind            messageKind
	Step, Requester int
	Ends            []pregel.Slot
	Best            graph.ID
	Priority        uint64
}

type messageKind uint8

const (
	arrival messageKind = iota
	request
	reply
)

func (w walker) Compute(p *pregel.Partition[struct{}, message], inbox []message) {
	p.Halt()
	switch owner, _ := p.Locate(w.start); {
	case p.Superstep() == 0 && owner == p.Partition():
		w.walk(p, w.start, 0)
	case len(inbox) == 0:
	case inbox[0].Kind == request:
		p.Send(inbox[0].Requester, w.sample(p.Thread, inbox[0].Ends, inbox[0].Step))
	default:
		best := slices.MinFunc(inbox, func(a, b message) int { return cmp.Compare(a.Priority, b.Priority) })
		w.walk(p, best.Best, best.Step)
	}
}

func (w walker) walk(p *pregel.Partition[struct{}, message], at graph.ID, step int) {
	sides := w.Direction.sides(p.Thread)
	ends := make([][]pregel.Slot, p.Partitions())
	for !p.Interrupted() {
		owner, v := p.Locate(at)
		if owner != p.Partition() {
			p.Send(owner, message{Kind: arrival, Step: step, Best: at})
			return
		}
		w.emit(p, Visit{p.Name(v), step})
		step++
		if step > w.Steps {
			return
		}
		at = w.start
		if float64(w.chance(step)>>11)/(1<<53) < w.Restart {
			continue
		}
		switch own, all := groupEnds(p.Thread, v, sides, ends); {
		case all == 0 && w.Restart == 0:
			return
		case all == 0:
		case own == all:
			at = w.sample(p.Thread, ends[owner], step).Best
		default:
			for peer, some := range ends {
				if len(some) > 0 {
					p.Send(peer, message{Kind: request, Step: step, Requester: owner, Ends: some})
				}
			}
			return
		}
	}
}

// groupEnds refills the lists of neighbours for each partition, and counts them.
func groupEnds(t *pregel.Thread, v pregel.Slot, sides []*pregel.Edges, ends [][]pregel.Slot) (own, all int) {
	for i := range ends {
		ends[i] = ends[i][:0]
	}
	for _, side := range sides {
		for _, w := range t.Neighbors(v, side) {
			owner, slot := t.Locate(t.ID(w))
			ends[owner] = append(ends[owner], slot)
			all++
		}
	}
	return len(ends[t.Partition()]), all
}

func (w walker) chance(step int) uint64 { return mix(mix(w.Seed) + uint64(step)) }

// sample returns the reply with the best of some own vertices. A vertex has a priority for each edge to it.
func (w walker) sample(t *pregel.Thread, ends []pregel.Slot, step int) message {
	best := message{Kind: reply, Step: step, Priority: math.MaxUint64}
	salt := mix(w.chance(step))
	slices.Sort(ends)
	var priority uint64
	for i, v := range ends {
		if i == 0 || v != ends[i-1] {
			priority = xxhash.Sum64String(t.Name(v)) ^ salt
		}
		priority = mix(priority)
		if priority <= best.Priority {
			best.Best = t.ID(v)
			best.Priority = priority
		}
	}
	return best
}

func mix(x uint64) uint64 { return splitmix.At(x, 0) }
