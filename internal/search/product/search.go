package product

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Search asks for the pairs of a start and an end that are joined by a walk which an automaton accepts. The packages
// batch, bitsearch, witness, multiway and partialeval answer it in different ways. Every copy of a job must pass
// the same automaton and ends.
type Search struct {
	Automaton *automaton.Automaton
	From, To  End
	// OwnStarts, if set, lists the partition's starts in place of From.
	OwnStarts func(t *pregel.Thread) []pregel.Slot
	Pruning   Pruning
	// Answered, if set, tells the own vertices that an earlier search from the same start has given as answers.
	Answered func(pregel.Slot) bool
	Output
}

// End says which vertices may be at one end of a walk. The zero value allows all.
type End struct {
	// Bound is set if only IDs are allowed, which are in ascending order.
	Bound bool
	IDs   []graph.ID
}

// Allows reports whether a walk may have a vertex at this end.
func (e *End) Allows(id graph.ID) bool {
	if !e.Bound {
		return true
	}
	_, found := slices.BinarySearch(e.IDs, id)
	return found
}

// IsAnswer reports whether a match that ends at an own vertex is an answer that is yet to be given.
func (s *Search) IsAnswer(id graph.ID, v pregel.Slot) bool {
	return s.To.Allows(id) && (s.Answered == nil || !s.Answered(v))
}

// Start is a vertex that a search begins at, with the name that other partitions need for its answers.
type Start struct {
	ID   graph.ID
	Name string
}

// StateSet has a bit for each of the first MaxMarkedStates states.
type StateSet = uint16

// MaxMarkedStates is the most states that a StateSet holds.
const MaxMarkedStates = 16

// Pruning keeps a search out of a part of the product, which the planner has marked. The zero value prunes nothing.
type Pruning struct {
	// Skips, if set, tells the starts that are left out.
	Skips func(pregel.Slot) bool
	// In one of States, a vertex is visited only if it has that state among its Marks. With AvoidMarked, it is visited
	// only if it has not.
	States      StateSet
	Marks       *pregel.Values[StateSet]
	AvoidMarked bool
	// PrunedAnswers is the number of answers that each start has in the part that is left out. Only a count
	// by package batch can have any.
	PrunedAnswers int64
}

// Output takes the answers of a search, in the partition of their ends and from many threads at once. At most one
// field is set. With neither, the answers are only counted.
//
// Answers come in groups with one end. A group has a bit for each start of a batch that leads there.
type Output struct {
	ByName NameSink
	// BySlot is told the first start of the batch, which the others follow among the starts of its partition. Only
	// batch.Search tells that, so any other search must have a single start.
	BySlot func(thread int, first graph.ID, starts uint64, end pregel.Slot)
}

// NameSink takes answers by the names of their vertices.
type NameSink interface {
	// Add takes the pair of names[i] and end for each bit i of starts.
	Add(w pregel.Writer, names []string, starts uint64, end string)
	// Flush hands on what the thread has added.
	Flush(w pregel.Writer)
}

// Answers counts what a phase finds.
var Answers = pregel.NewAccumulator(pregel.Sum[int64]())

// Globals lists those that the program of every search has.
func Globals() []pregel.Global { return []pregel.Global{Answers} }

// Total takes the results of a phase and returns its count of answers.
func Total(phase pregel.Scope, err error) (int64, error) {
	if err != nil {
		return 0, err
	}
	return Answers.Get(phase), nil
}
