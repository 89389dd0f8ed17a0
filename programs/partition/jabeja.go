package partition

import (
	"cmp"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/splitmix"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// JaBeJa seeks few cross edges by letting pairs of vertices swap their parts, which it calls colours.
// It is a vertex program, so no process holds the graph. The sizes of the parts differ by at most one.
//
// It takes up to 300 rounds of six supersteps. In the first 100 the temperature falls from 2 to 1, and
// a swap may lose as much as that factor. After them it ends when ten rounds have brought nothing
// better, and leaves the best partition that it has seen.
func JaBeJa(parts int) pregel.Job[*pregel.Values[int]] {
	return swapColours("jabeja", parts, fewCrossEdges)
}

// JaBeJaStar is [JaBeJa] with the aim of few input nodes: vertices with an in-edge from another part.
func JaBeJaStar(parts int) pregel.Job[*pregel.Values[int]] {
	return swapColours("jabeja-star", parts, fewInputNodes)
}

const (
	coolingRounds     = 100
	roundsWithoutGain = 10
	maxRounds         = 300
)

// This is Ja-be-Ja (Rahimian, Payberah, Girdzijauskas, Jelasity and Haridi, 2013): local search by swaps, with
// simulated annealing. Only pairs swap, so each colour keeps the number of vertices that it began with.
// Cost: O(V + E) for each round, and a record of each neighbour at each vertex.
//
// The supersteps of a round. An offer goes to a neighbour first, and if that refuses, to a broker,
// where it meets a random sample of the offers that want the opposite swap.
const (
	learnColours = iota
	askNeighbor
	answerNeighbor
	askBroker
	pairOffers
	takeColour
	stepsPerRound
)

func swapColours(phase string, parts int, goal goal) pregel.Job[*pregel.Values[int]] {
	return ranked(parts, func(d *pregel.Driver, ranks *pregel.Values[uint32]) (*pregel.Values[int], error) {
		brokers, err := chooseBrokers(d, ranks, parts)
		if err != nil {
			return nil, err
		}
		nodes, err := pregel.RunVertices(d, phase, swapping{goal, parts, ranks, brokers, make([]*scores, d.Threads())})
		if err != nil {
			return nil, err
		}
		return assign(d, phase, func(_ *pregel.Thread, v pregel.Slot) int {
			return int(nodes.Local()[v].bestColour(bestRound.Get(nodes), roundOf(nodes.Supersteps()-1)))
		})
	})
}

func roundOf(superstep int) int { return (superstep - 1) / stepsPerRound }

// node is the value of a vertex.
type node struct {
	Rank, Colour uint32
	// Measured is the colour when the partition was last measured, and Best that in the best one before.
	Measured, Best uint32
	// Foreign counts the in-neighbours that have another colour, up to manyForeign.
	Foreign uint32
	// Offer is the swap that the vertex seeks in this round, and Asking is set until it has been sent to a broker.
	Asking    bool
	Offer     offer
	Neighbors []neighbor
}

func (n *node) bestColour(best record, measuredIn int) uint32 {
	if best.Round == measuredIn {
		return n.Measured
	}
	return n.Best
}

// neighbor is what a vertex knows of another. They are listed in order of rank.
type neighbor struct {
	ID                    graph.ID
	Rank, Colour, Foreign uint32
	// Out and In count the edges to it and from it.
	Out, In uint32
}

func (n *node) neighbor(rank uint32) *neighbor {
	i, _ := slices.BinarySearchFunc(n.Neighbors, rank, func(w neighbor, rank uint32) int { return cmp.Compare(w.Rank, rank) })
	return &n.Neighbors[i]
}

// offer has the colour that a vertex wants, and its scores with its own colour and with that.
type offer struct {
	Wanted     uint32
	Stay, Move int64
}

// swapMessage is every message. Each superstep uses the fields that it needs.
type swapMessage struct {
	From                  graph.ID
	Rank, Colour, Foreign uint32
	Offer                 offer
	// Backward is set in an introduction that has followed an edge backwards.
	Backward bool
}

func (n *node) message(v *swapVertex) swapMessage {
	return swapMessage{From: v.ID(), Rank: n.Rank, Colour: n.Colour, Offer: n.Offer}
}

// record is the least cost so far.
type record struct {
	Round int
	Cost  int64
}

var (
	totalCost = pregel.NewAggregator(pregel.Sum[int64]())
	bestRound = pregel.NewBroadcast(record{Round: -1})

	everyIn                 = pregel.In()
	distinctOut, distinctIn = pregel.Out().Distinct(), pregel.In().Distinct()
)

type swapping struct {
	goal    goal
	parts   int
	ranks   *pregel.Values[uint32]
	brokers brokers
	// scratch has room for each thread.
	scratch []*scores
}

type swapVertex = pregel.Vertex[node, swapMessage]

func (swapping) Globals() []pregel.Global { return []pregel.Global{totalCost, bestRound} }

func (s swapping) AfterSuperstep(m *pregel.Master) {
	round := roundOf(m.Superstep())
	best := bestRound.Get(m)
	switch (m.Superstep() - 1) % stepsPerRound {
	case learnColours:
		m.WakeAll()
	case askNeighbor:
		if cost := totalCost.Get(m); round == 0 || cost < best.Cost {
			best = record{round, cost}
			bestRound.Set(m, best)
		}
		if best.Cost == 0 || round >= min(max(best.Round, coolingRounds)+roundsWithoutGain, maxRounds) {
			m.Stop()
		}
	}
	if m.Idle() {
		m.WakeAll()
	}
}

func (s swapping) Compute(v *swapVertex, inbox []swapMessage) {
	n := v.Value()
	step := (v.Superstep() - 1) % stepsPerRound
	switch {
	case v.Superstep() == 0:
		s.introduce(v, &n)
	case step == learnColours:
		s.learnColours(v, &n, inbox)
	case step == askNeighbor:
		s.askNeighbor(v, &n, inbox)
	case step == answerNeighbor && !n.Asking:
		s.answerNeighbor(v, &n, inbox)
	case step == askBroker && n.Asking:
		n.Asking = false
		if len(inbox) > 0 {
			n.Colour = n.Offer.Wanted
		} else {
			v.SendTo(s.brokers.of(&n, roundOf(v.Superstep())), n.message(v))
		}
	case step == pairOffers:
		pair(v, inbox)
	case step == takeColour:
		if len(inbox) > 0 {
			n.Colour = n.Offer.Wanted
		}
		if n.Colour != n.Measured {
			v.SendAlong(distinctOut, swapMessage{Rank: n.Rank, Colour: n.Colour})
			v.SendAlong(distinctIn, swapMessage{Rank: n.Rank, Colour: n.Colour})
		}
	}
	v.SetValue(n)
	if !n.Asking && n.Colour == n.Measured {
		v.Halt()
	}
}

func (s swapping) introduce(v *swapVertex, n *node) {
	n.Rank = s.ranks.At(v.ID())
	n.Colour = uint32(runOf(n.Rank, v.NumVertices(), s.parts))
	introduction := n.message(v)
	v.SendToNeighbors(introduction)
	introduction.Backward = true
	v.SendAlong(everyIn, introduction)
}

// listNeighbors lists the neighbours, from an introduction for each edge.
func (n *node) listNeighbors(introductions []swapMessage) {
	slices.SortFunc(introductions, func(a, b swapMessage) int { return cmp.Compare(a.Rank, b.Rank) })
	for _, g := range introductions {
		if g.Rank == n.Rank {
			continue
		}
		if len(n.Neighbors) == 0 || n.Neighbors[len(n.Neighbors)-1].Rank != g.Rank {
			n.Neighbors = append(n.Neighbors, neighbor{ID: g.From, Rank: g.Rank})
		}
		if w := &n.Neighbors[len(n.Neighbors)-1]; g.Backward {
			w.Out++
		} else {
			w.In++
		}
	}
}

func (s swapping) learnColours(v *swapVertex, n *node, inbox []swapMessage) {
	if v.Superstep() == 1 {
		n.listNeighbors(inbox)
	}
	for _, m := range inbox {
		if m.Rank != n.Rank {
			n.neighbor(m.Rank).Colour = m.Colour
		}
	}
	if s.goal != fewInputNodes {
		return
	}
	var foreign uint32
	for _, w := range n.Neighbors {
		if w.In > 0 && w.Colour != n.Colour {
			foreign++
		}
	}
	foreign = min(foreign, manyForeign)
	if foreign != n.Foreign {
		n.Foreign = foreign
		v.SendAlong(distinctIn, swapMessage{Rank: n.Rank, Foreign: foreign})
	}
}

// askNeighbor also measures the partition. Half of the vertices ask, and the others are free to answer.
func (s swapping) askNeighbor(v *swapVertex, n *node, inbox []swapMessage) {
	for _, m := range inbox {
		if m.Rank != n.Rank {
			n.neighbor(m.Rank).Foreign = m.Foreign
		}
	}
	round := roundOf(v.Superstep())
	n.Best = n.bestColour(bestRound.Get(v), round-1)
	n.Measured = n.Colour
	totalCost.Add(v, s.goal.cost(n))
	random := randomBits(uint64(n.Rank), round)
	n.Asking = random&1 == 0 && s.parts > 1
	if !n.Asking {
		return
	}
	scores := s.scoresOf(v, n)
	partner := scores.bestPartner(random >> 1)
	if partner == nil {
		other := (n.Colour + 1 + uint32(random>>32)%uint32(s.parts-1)) % uint32(s.parts)
		n.Offer = scores.offer(other, nil)
		return
	}
	n.Offer = scores.offer(partner.Colour, nil)
	request := n.message(v)
	request.Offer = scores.offer(partner.Colour, partner)
	v.SendTo(partner.ID, request)
}

func (s swapping) answerNeighbor(v *swapVertex, n *node, requests []swapMessage) {
	if len(requests) == 0 {
		return
	}
	scores := s.scoresOf(v, n)
	round := roundOf(v.Superstep())
	var best *swapMessage
	var most int64
	for i, request := range requests {
		gain := benefit(request.Offer, scores.offer(request.Colour, n.neighbor(request.Rank)), round)
		if gain > most || gain == most && best != nil && request.Rank < best.Rank {
			best, most = &requests[i], gain
		}
	}
	if best != nil {
		n.Colour = best.Colour
		v.SendTo(best.From, swapMessage{})
	}
}

// benefit is above 0 for a swap that is allowed at the temperature of a round.
func benefit(a, b offer, round int) int64 {
	excessTemperature := int64(max(coolingRounds-round, 0))
	return (a.Move+b.Move)*(coolingRounds+excessTemperature) - (a.Stay+b.Stay)*coolingRounds
}

// randomBits returns bits that look random.
func randomBits(key uint64, round int) uint64 { return splitmix.At(key, uint64(round)) }
