package pregel

import (
	"slices"
	"weak"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// A collective is a phase in which the partitions only exchange what the job function has given them. As in MPI,
// every copy of the job must call it. It takes a name for statistics and errors, as any phase does.

// Concat returns the combiner that joins lists, in the order of the partitions. Each joining copies both lists,
// so it is for aggregators to which each partition adds a few times.
func Concat[T any]() Combiner[[]T] {
	return Combine(func(a, b []T) []T { return slices.Concat(a, b) })
}

// AllGather returns to every copy of the job the lists of all partitions, joined in the order of the partitions.
// The list of the master, which has no partition, is ignored. It is a phase of one superstep. All goes through
// the master, so it is for little data.
//
// If the list is made from [Values], make it after the last phase before this call. A job that resumes from a
// checkpoint has its values only from the saved phase on.
func AllGather[T any](d *Driver, name string, own []T) ([]T, error) {
	program := allGather[T]{own, NewAggregator(Concat[T]())}
	totals, err := RunPartitions(d, name, program)
	if err != nil {
		return nil, err
	}
	return program.all.Get(totals), nil
}

type allGather[T any] struct {
	own []T
	all *Aggregator[[]T]
}

func (g allGather[T]) Globals() []Global { return []Global{g.all} }

func (g allGather[T]) Compute(p *Partition[struct{}, struct{}], _ []struct{}) {
	g.all.Add(p, g.own)
	p.Halt()
}

// AllReduce returns to every copy of the job the combination of one value from each partition.
// The value of the master is ignored. It is a phase of one superstep.
func AllReduce[T any](d *Driver, name string, own T, c Combiner[T]) (total T, err error) {
	if c.rule.Fold == nil {
		return total, errNoCombiner
	}
	all, err := AllGather(d, name, []T{own})
	if err != nil {
		return total, err
	}
	total = all[0]
	for _, value := range all[1:] {
		total, _ = c.rule.Fold(total, value)
	}
	return total, nil
}

// Ghosts holds a value for each ghost of a partition. Checkpoints hold it, as they do [Values].
// It is valid until a program changes the graph.
type Ghosts[V any] struct {
	first  Slot
	values []V
}

// At returns the value of the ghost in a slot.
func (g *Ghosts[V]) At(v Slot) V { return g.values[v-g.first] }

// GhostValues gives each partition the values that its ghosts have in their own partitions, where own is called
// for them. It is a phase of two supersteps, which sends a value once to each partition that needs it. With one
// partition there are no ghosts, and no phase.
func GhostValues[V any](d *Driver, name string, own func(v Slot) V) (*Ghosts[V], error) {
	ghosts := &Ghosts[V]{first: d.part.GhostBase(), values: make([]V, len(d.part.Ghosts))}
	if d.Partitions() == 1 {
		return ghosts, nil
	}
	if d.env.Checkpoints != nil {
		d.history.values = append(d.history.values, trackedGhosts[V]{weak.Make(ghosts)})
	}
	_, err := RunPartitions(d, name, ghostExchange[V]{own, ghosts})
	return ghosts, err
}

// ghostExchange needs to send no ids. An edge between partitions is stored in both, so the sender knows which of
// its vertices are ghosts on a peer, and in which order.
type ghostExchange[V any] struct {
	own    func(v Slot) V
	ghosts *Ghosts[V]
}

// ghostRange has values for consecutive ghosts, from a position among those of one partition's vertices.
type ghostRange[V any] struct {
	From, First int
	Values      List[V]
}

func (e ghostExchange[V]) Compute(p *Partition[struct{}, ghostRange[V]], inbox []ghostRange[V]) {
	p.Halt()
	if p.Superstep() == 0 {
		for peer := range p.Partitions() {
			e.sendTo(p, peer)
		}
	}
	for _, message := range inbox {
		first, _ := p.part.GhostsOf(message.From)
		copy(e.ghosts.values[int(first-e.ghosts.first)+message.First:], message.Values)
	}
}

func (e ghostExchange[V]) sendTo(p *Partition[struct{}, ghostRange[V]], peer int) {
	const valuesPerMessage = 1024
	slots := p.part.Mirrors(peer)
	for first := 0; first < len(slots) && !p.Interrupted(); first += valuesPerMessage {
		values := make([]V, min(valuesPerMessage, len(slots)-first))
		for i := range values {
			values[i] = e.own(slots[first+i])
		}
		p.Send(peer, ghostRange[V]{p.Partition(), first, values})
	}
}

// trackedGhosts is to Ghosts what tracked is to Values.
type trackedGhosts[V any] struct{ ghosts weak.Pointer[Ghosts[V]] }

type savedGhosts[V any] struct {
	First  Slot
	Values List[V]
}

func (t trackedGhosts[V]) save() ([]byte, error) {
	ghosts := t.ghosts.Value()
	if ghosts == nil {
		return nil, nil
	}
	return codec.Encode(&savedGhosts[V]{ghosts.first, ghosts.values})
}

func (t trackedGhosts[V]) restore(data []byte, _ *store.Part) error {
	ghosts := t.ghosts.Value()
	if ghosts == nil || data == nil {
		return nil
	}
	var saved savedGhosts[V]
	err := codec.Decode(data, &saved)
	ghosts.first = saved.First
	ghosts.values = saved.Values
	return err
}
