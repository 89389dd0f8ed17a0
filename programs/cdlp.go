package programs

import (
	"errors"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Community is named after one of its vertices.
type Community struct {
	ID   graph.ID
	Name string
}

// String returns the name.
func (c Community) String() string { return c.Name }

// CDLP detects communities by label propagation. Each vertex starts in a community of its own, and
// in every round joins the one that is commonest among its neighbours. A neighbour counts once for
// each direction in which it is one, and a tie goes to the least name.
func CDLP(iterations int) pregel.Job[*pregel.Values[Community]] {
	return func(d *pregel.Driver) (*pregel.Values[Community], error) {
		if iterations < 0 {
			return nil, errors.New("cdlp needs 0 or more iterations")
		}
		ranks, err := pregel.Ranks(d)
		if err != nil {
			return nil, err
		}
		labels, err := pregel.RunVertices(d, "cdlp", ownLabel{ranks})
		for round := 0; round < iterations && err == nil; round++ {
			var changes int64
			changes, err = propagateLabels(d, labels)
			d.Report("changes", float64(changes))
			d.Converged(changes == 0)
			if changes == 0 {
				break
			}
		}
		if err != nil {
			return nil, err
		}
		names, err := pregel.NamesOf(d, pregel.Map(d, labels, func(l label) graph.ID { return l.ID }))
		if err != nil {
			return nil, err
		}
		return pregel.RunVertices(d, "cdlp", nameLabel{labels, names})
	}
}

// label stands for a community. Its rank is that of the name.
type label struct {
	ID   graph.ID
	Rank uint32
}

type ownLabel struct{ ranks *pregel.Values[uint32] }

func (o ownLabel) Compute(v *pregel.Vertex[label, struct{}], _ []struct{}) {
	v.SetValue(label{v.ID(), o.ranks.At(v.ID())})
	v.Halt()
}

type nameLabel struct {
	labels *pregel.Values[label]
	names  *pregel.Values[string]
}

func (n nameLabel) Compute(v *pregel.Vertex[Community, struct{}], _ []struct{}) {
	v.SetValue(Community{n.labels.At(v.ID()).ID, n.names.At(v.ID())})
	v.Halt()
}

// propagateLabels runs one round, and counts the vertices that have changed their label.
func propagateLabels(d *pregel.Driver, labels *pregel.Values[label]) (changes int64, err error) {
	ghosts, err := pregel.GhostValues(d, "cdlp", func(v pregel.Slot) label { return labels.Local()[v] })
	if err != nil {
		return 0, err
	}
	totals, err := pregel.RunPartitions(d, "cdlp", vote{labels, ghosts})
	if err != nil {
		return 0, err
	}
	return changedLabels.Get(totals), nil
}

// vote is a round of synchronous label propagation (Raghavan, Albert and Kumara, 2007), with the rule for ties that
// makes it deterministic in LDBC Graphalytics (Iosup et al., 2016).
//
// The labels that occur in a partition get dense numbers, so that a vertex counts its neighbours' votes in an array.
//
// Cost: O(V + E).
type vote struct {
	labels *pregel.Values[label]
	ghosts *pregel.Ghosts[label]
}

var (
	distinctOut, distinctIn = pregel.Out().Distinct(), pregel.In().Distinct()
	changedLabels           = pregel.NewAggregator(pregel.Sum[int64]())
)

func (vote) Globals() []pregel.Global { return []pregel.Global{changedLabels} }

func (r vote) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	numbers, labels := r.number(p.LocalGraph)
	sides := []*pregel.Edges{p.Select(distinctOut), p.Select(distinctIn)}
	ballots := make([]ballot, p.Threads())
	own := r.labels.Local()
	p.Parallel(p.Len(), 256, func(t *pregel.Thread, lo, hi int) {
		b := ballots[t.ThreadIndex()]
		if b.votes == nil {
			b = ballot{votes: make([]uint32, len(labels)), voted: make([]uint32, len(labels)+1)}
			ballots[t.ThreadIndex()] = b
		}
		var changes int64
		for v := pregel.Slot(lo); v < pregel.Slot(hi); v++ {
			for _, side := range sides {
				b.count(t.Neighbors(v, side), numbers)
			}
			if winner := b.close(numbers[v], labels); winner != numbers[v] {
				own[v] = labels[winner]
				changes++
			}
		}
		changedLabels.Add(t, changes)
	})
}

// number returns the number of each slot's label, and the label with each number.
func (r vote) number(g pregel.LocalGraph) (numbers []uint32, labels []label) {
	numbers = make([]uint32, g.Slots())
	labels = make([]label, 0, g.Len())
	// These hold a number plus one, by the label's vertex.
	known := make([]uint32, g.Slots())
	unknown := map[graph.ID]uint32{}
	add := func(v pregel.Slot, l label) {
		slot, isKnown := g.Slot(l.ID)
		var number uint32
		if isKnown {
			number = known[slot]
		} else {
			number = unknown[l.ID]
		}
		if number == 0 {
			labels = append(labels, l)
			number = uint32(len(labels))
			if isKnown {
				known[slot] = number
			} else {
				unknown[l.ID] = number
			}
		}
		numbers[v] = number - 1
	}
	for v, l := range r.labels.Local() {
		if !g.Removed(pregel.Slot(v)) {
			add(pregel.Slot(v), l)
		}
	}
	for v := g.FirstGhost(); int(v) < len(numbers); v++ {
		add(v, r.ghosts.At(v))
	}
	return numbers, labels
}

// ballot counts the votes for one vertex. The first few of voted are the numbers that have any.
type ballot struct {
	votes, voted []uint32
	few          int
}

func (b *ballot) count(neighbors []pregel.Slot, numbers []uint32) {
	votes, voted := b.votes, b.voted
	few := b.few
	for _, w := range neighbors {
		number := numbers[w]
		// Writing first and counting after leaves no branch to mispredict.
		voted[few] = number
		if votes[number] == 0 {
			few++
		}
		votes[number]++
	}
	b.few = few
}

// close empties the ballot, and returns the number with the most votes, or the fallback if there were none.
func (b *ballot) close(fallback uint32, labels []label) (winner uint32) {
	winner = fallback
	var most uint32
	for _, number := range b.voted[:b.few] {
		if votes := b.votes[number]; votes > most || votes == most && labels[number].Rank < labels[winner].Rank {
			winner, most = number, votes
		}
		b.votes[number] = 0
	}
	b.few = 0
	return winner
}
