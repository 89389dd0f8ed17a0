package reach

import (
	"math/bits"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/pregel"
)

const meetPhase = "meet"

// outcome is what a search by messages has found. It is undecided if it has stopped at its limit of supersteps.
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

// outcomeOf decides a search once its sides have met, or either has nowhere left to go. The target knows from
// superstep 0 that it is one, but the neighbours of the source hear of that only in superstep 1.
func outcomeOf(s pregel.Scope, superstep int) outcome {
	switch happened := events.Get(s); {
	case happened&haveMet != 0:
		return met
	case happened&wentForward == 0 || happened&wentBackward == 0 && superstep > 0:
		return apart
	}
	return undecided
}

// meeting is bidirectional breadth-first search (Pohl, 1971) of the product, as a vertex program.
//
// A vertex's value has in its low half the states in which walks from the source arrive at it, and in its high half
// those in which arriving leads on to a match. The sides meet where a state is in both. For A/B and the walk
// s -> x:A -> y:B -> t, the source tells x state 0, and x reads A and tells y state 1. The target tells y that state 2
// accepts, y reads B backwards, and so has state 1 in both halves.
//
// A vertex sends a state at most once in each direction, so the cost is at most the edges of the product, and where
// the graph forks it is far less. B is as narrow as the states allow, so that more of the graph fits in the cache.
type meeting[B pregel.Integer] struct {
	*plan
	// ahead is the automaton, and back its reverse.
	ahead, back *automaton.Bits
	// half is the bits that each side has.
	half int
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
	m := &meeting[B]{plan: p, ahead: p.inBits(), half: half}
	m.back = m.ahead.Reverse()
	values, err := pregel.RunVertices(p.driver, meetPhase, m)
	if err != nil {
		return undecided, err
	}
	result := outcomeOf(values, values.Supersteps()-1)
	if result != undecided || values.Supersteps() >= p.superstepLimit {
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
	if outcomeOf(master, master.Superstep()) != undecided || master.Superstep()+1 >= m.superstepLimit {
		master.Stop()
	}
}

// read returns the states that the label of a vertex leads to from some, by a table.
func (m *meeting[B]) read(v pregel.Slot, table [][]uint64, states uint64) (result uint64) {
	var room [4]uint32
	for _, letter := range m.alphabet.AppendLetters(room[:0], v) {
		for rest := states; rest != 0; rest &= rest - 1 {
			result |= table[letter][bits.TrailingZeros64(rest)]
		}
	}
	return result
}

func (m *meeting[B]) Compute(v *pregel.Vertex[B, B], inbox []B) {
	v.Halt()
	slot := v.Slot()
	low := uint64(1)<<m.half - 1
	arrived := uint64(v.Value()) & low
	leading := uint64(v.Value()) >> m.half
	var onward, back uint64
	if len(inbox) > 0 {
		onward = m.read(slot, m.ahead.Next, uint64(inbox[0])&low&^arrived)
		back = m.read(slot, m.back.Next, uint64(inbox[0])>>m.half) &^ leading
		arrived |= uint64(inbox[0]) & low
	} else {
		if v.ID() == m.from {
			onward = m.ahead.First
		}
		if v.ID() == m.to {
			back = m.back.First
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
