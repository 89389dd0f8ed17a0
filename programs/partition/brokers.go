package partition

import (
	"cmp"
	"slices"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

const (
	maxBrokers = 4096
	// sampleSize is how many vertices there are for each sample. Half of them make an offer.
	sampleSize = 256
)

// brokers are the vertices at which offers meet. They stand in for the random samples of JaBeJa,
// since a vertex cannot address another at random, and few that it met so would want its colour.
type brokers struct {
	ids []graph.ID
	// samples is the number of samples for each pair of colours.
	samples uint64
}

type broker struct {
	Rank uint32
	ID   graph.ID
}

var chosenBrokers = pregel.NewAggregator(pregel.Concat[broker]())

func chooseBrokers(d *pregel.Driver, ranks *pregel.Values[uint32], parts int) (brokers, error) {
	totals, err := pregel.RunPartitions(d, "brokers", choosingBrokers{ranks})
	if err != nil {
		return brokers{}, err
	}
	pairs := max(int64(parts)*int64(parts-1)/2, 1)
	b := brokers{samples: uint64(1 + d.NumVertices()/pairs/sampleSize)}
	for _, v := range slices.SortedFunc(slices.Values(chosenBrokers.Get(totals)), func(a, b broker) int { return cmp.Compare(a.Rank, b.Rank) }) {
		b.ids = append(b.ids, v.ID)
	}
	return b, nil
}

type choosingBrokers struct{ ranks *pregel.Values[uint32] }

func (choosingBrokers) Globals() []pregel.Global { return []pregel.Global{chosenBrokers} }

func (c choosingBrokers) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	var found []broker
	for _, v := range ownVertices(p.Thread) {
		if rank := c.ranks.Local()[v]; int64(rank)%(1+p.NumVertices()/maxBrokers) == 0 {
			found = append(found, broker{rank, p.ID(v)})
		}
	}
	chosenBrokers.Add(p, found)
}

// colourPair is the same for a swap and its opposite.
func colourPair(a, b uint32) uint64 { return uint64(min(a, b))*MaxParts + uint64(max(a, b)) }

// of returns the broker for a vertex's offer.
func (b brokers) of(n *node, round int) graph.ID {
	sample := randomBits(uint64(n.Rank), round+maxRounds) % b.samples
	return b.ids[randomBits(sample<<32|colourPair(n.Colour, n.Offer.Wanted), round)%uint64(len(b.ids))]
}

// pair matches opposite offers, those with the most benefit first, and tells both sides.
func pair(v *swapVertex, offers []swapMessage) {
	round := roundOf(v.Superstep())
	slices.SortFunc(offers, func(a, b swapMessage) int {
		if order := cmp.Or(cmp.Compare(a.Colour, b.Colour), cmp.Compare(a.Offer.Wanted, b.Offer.Wanted)); order != 0 {
			return order
		}
		if order := cmp.Compare(benefit(b.Offer, offer{}, round), benefit(a.Offer, offer{}, round)); order != 0 {
			return order
		}
		return cmp.Compare(randomBits(uint64(a.Rank), round), randomBits(uint64(b.Rank), round))
	})
	for rest := offers; len(rest) > 0; {
		from, to := rest[0].Colour, rest[0].Offer.Wanted
		these := offersFor(rest, from, to)
		rest = rest[len(these):]
		if from > to {
			continue
		}
		those := offersFor(rest, to, from)
		for i := 0; i < min(len(these), len(those)) && benefit(these[i].Offer, those[i].Offer, round) > 0; i++ {
			v.SendTo(these[i].From, swapMessage{})
			v.SendTo(those[i].From, swapMessage{})
		}
	}
}

// offersFor returns those of some sorted offers that would give one colour for another.
func offersFor(offers []swapMessage, from, to uint32) []swapMessage {
	search := func(to uint32) int {
		i, _ := slices.BinarySearchFunc(offers, to, func(m swapMessage, to uint32) int {
			return cmp.Or(cmp.Compare(m.Colour, from), cmp.Compare(m.Offer.Wanted, to))
		})
		return i
	}
	return offers[search(to):search(to+1)]
}
