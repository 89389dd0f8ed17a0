package reach

import (
	"math/bits"

	"github.com/superstep-graph/superstep/pregel"
)

const meetPhase = "meet"

type outcome uint8

const (
	undecided outcome = iota
	met
	apart
)

// What has happened in a superstep.
const (
	wentForward uint8 = 1 << iota
	wentBackward
	haveMet
)

var (
	events  = pregel.NewAggregator(pregel.Or[uint8]())
	inEdges = pregel.In()
)

// judge ends a search once its sides have met, or either has nowhere left to go. The target knows from
// superstep 0 that it is one, but the neighbours of the source hear of that only in superstep 1.
func judge(s pregel.Scope, superstep int) outcome {
	switch happened := events.Get(s); {
	case happened&haveMet != 0:
		return met
	case happened&wentForward == 0 || happened&wentBackward == 0 && superstep > 0:
		return apart
	}
	return undecided
}

// meeting searches from both ends. A vertex's value has in its low half the states in which walks from the
// source arrive at it, and in its high half those in which arriving leads on to a match. The sides meet
// where a state is in both. B is as narrow as the states allow, so that more of the graph fits in the cache.
type meeting[B pregel.Integer] struct {
	*plan
	*bitAutomaton
	half int
	// previous is next backwards.
	previous [][]uint64
}

func (p *plan) meet() (outcome, error) {
	switch states := len(p.automaton.States); {
	case states <= 4:
		return meetWith[uint8](p, 4)
	case states <= 8:
		return meetWith[uint16](p, 8)
	}
	return meetWith[uint64](p, maxBitStates)
}

func meetWith[B pregel.Integer](p *plan, half int) (outcome, error) {
	m := &meeting[B]{plan: p, bitAutomaton: p.inBits(), half: half}
	for _, next := range m.next {
		previous := make([]uint64, len(next))
		for from, targets := range next {
			for ; targets != 0; targets &= targets - 1 {
				previous[bits.TrailingZeros64(targets)] |= 1 << from
			}
		}
		m.previous = append(m.previous, previous)
	}
	values, err := pregel.RunVertices(p.driver, meetPhase, m)
	if err != nil {
		return undecided, err
	}
	if result := judge(values, values.Supersteps()-1); result != undecided || values.Supersteps() >= p.patience {
		return result, nil
	}
	return apart, nil
}

func (*meeting[B]) Globals() []pregel.Global { return []pregel.Global{events} }

func (*meeting[B]) Combiner() pregel.Combiner[B] { return pregel.Or[B]().Cumulative() }

func (m *meeting[B]) Start(s *pregel.Start) {
	s.At(m.from)
	s.At(m.to)
}

func (m *meeting[B]) AfterSuperstep(master *pregel.Master) {
	if judge(master, master.Superstep()) != undecided || master.Superstep()+1 >= m.patience {
		master.Stop()
	}
}

// read returns the states that the label of a vertex leads to from some, by a table.
func (m *meeting[B]) read(v pregel.Slot, table [][]uint64, states uint64) (result uint64) {
	var room [4]uint32
	for _, letter := range m.alphabet.appendLetters(room[:0], v) {
		for rest := states; rest != 0; rest &= rest - 1 {
			result |= table[letter][bits.TrailingZeros64(rest)]
		}
	}
	return result
}

func (m *meeting[B]) Compute(v *pregel.Vertex[B, B], inbox []B) {
	v.Halt()
	slot := pregel.Slot(v.ID())
	low := uint64(1)<<m.half - 1
	arrived := uint64(v.Value()) & low
	leading := uint64(v.Value()) >> m.half
	var onward, back uint64
	if len(inbox) > 0 {
		onward = m.read(slot, m.next, uint64(inbox[0])&low&^arrived)
		back = m.read(slot, m.previous, uint64(inbox[0])>>m.half) &^ leading
		arrived |= uint64(inbox[0]) & low
	} else {
		if v.ID() == m.from {
			onward = m.first
		}
		if v.ID() == m.to {
			back = m.accepting
		}
	}
	leading |= back
	v.SetValue(B(arrived | leading<<m.half))
	var happened uint8
	if arrived&leading != 0 {
		happened |= haveMet
	}
	if onward != 0 {
		happened |= wentForward
		v.SendToNeighbors(B(onward))
	}
	if back != 0 {
		happened |= wentBackward
		v.SendAlong(inEdges, B(back<<m.half))
	}
	if happened != 0 {
		events.Add(v, happened)
	}
}
