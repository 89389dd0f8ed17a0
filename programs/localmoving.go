package programs

import (
	"math"
	"math/bits"

	"github.com/superstep-graph/superstep/internal/base/splitmix"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

const (
	// turns is the number of supersteps in a pass over the vertices.
	turns = 16
	// maxPasses bounds the moving on one level, and refiningPasses the refining.
	maxPasses, refiningPasses = 64, 2
)

// move runs localMoving. It returns the groups to contract, and whether any has more than one vertex.
// Unless it is refining, it also leaves the communities in the members.
func (m *modularity) move(d *pregel.Driver, members *pregel.Values[member], refining bool) (*pregel.Values[graph.ID], bool, error) {
	m.phases++
	groups := pregel.NewValues[graph.ID](d)
	salt := splitmix.Mix(m.Seed ^ splitmix.Mix(m.phases))
	program := &localMoving{modularity: m, salt: salt, refining: refining, members: members, groups: groups}
	totals, err := pregel.RunPartitions(d, m.name, program)
	if err != nil {
		return nil, false, err
	}
	m.cutShort = m.cutShort || !refining && totals.Supersteps() > maxPasses*turns
	return groups, someGrouped.Get(totals) != 0, nil
}

// localMoving moves vertices between communities, in synchronous turns (Hamann, Strasser, Wagner and Zeitz, 2018).
//
// In each superstep a random sixteenth of the vertices choose their best community, all from the same state. Every
// partition hears of every move, and so knows the volume of each community: the sum of its members' degrees. A vertex
// looks again only after it or a neighbour has moved.
//
// Joining c gains, up to a factor, weight(v, c) - resolution * degree(v) * volume(c) / total volume.
//
// When refining, each vertex starts alone, and moves only while it is alone and only within its community. It joins no
// lone vertex that may be moving in the same turn, so each group stays connected.
type localMoving struct {
	*modularity
	salt     uint64
	refining bool
	members  *pregel.Values[member]
	groups   *pregel.Values[graph.ID]
	scratch  []movingScratch
}

type movingState struct {
	// Communities is by slot. Bounds has there, when refining, the communities that are being refined.
	Communities, Bounds pregel.List[uint32]
	// Degrees and Pending, a bit set of those that must look again, are for own vertices.
	Degrees pregel.List[float64]
	Pending pregel.List[uint64]
	// These are by community. Joined marks those that one has joined.
	Volumes pregel.List[float64]
	Joined  pregel.List[bool]
	Total   float64
}

// move says that a vertex is in another community. In superstep 0 it is in none before, and From is its bound.
type move struct {
	Vertex   graph.ID
	From, To uint32
	Degree   float64
}

type movingMessage struct {
	Moves pregel.List[move]
	// Woken has vertices of the receiver whose neighbour has moved.
	Woken pregel.List[pregel.Slot]
}

type movingPartition = pregel.Partition[movingState, movingMessage]

// movingScratch has a thread's weights from one vertex to the communities in touched, and its moves.
type movingScratch struct {
	weights []float64
	touched []uint32
	moves   []move
	_       [64]byte
}

var (
	stillMoving = pregel.NewAggregator(pregel.Or[uint8]())
	someGrouped = pregel.NewAggregator(pregel.Or[uint8]())
	// movingStage counts the supersteps since the moving has ended.
	movingStage = pregel.NewBroadcast(0)
)

func (*localMoving) Globals() []pregel.Global {
	return []pregel.Global{stillMoving, someGrouped, movingStage}
}

func (l *localMoving) AfterSuperstep(m *pregel.Master) {
	passes := maxPasses
	if l.refining {
		passes = refiningPasses
	}
	if stage := movingStage.Get(m); stage > 0 || stillMoving.Get(m) == 0 || m.Superstep() >= passes*turns {
		movingStage.Set(m, stage+1)
	}
}

func (l *localMoving) hasTurn(rank uint32, superstep int) bool {
	pass, turn := (superstep-1)/turns, (superstep-1)%turns
	return int(splitmix.Mix(l.salt+uint64(pass)<<32+uint64(rank))%turns) == turn
}

func (l *localMoving) Compute(p *movingPartition, inbox []movingMessage) {
	if l.scratch == nil {
		l.scratch = make([]movingScratch, p.Threads())
	}
	sides := [2]*pregel.Edges{p.Select(pregel.Out()), p.Select(allIn)}
	switch stage := movingStage.Get(p); {
	case p.Superstep() == 0:
		l.begin(p, sides)
	case stage == 0:
		l.apply(p, inbox)
		l.choose(p, sides)
	case stage == 1:
		l.apply(p, inbox)
		l.nominateFounders(p)
	default:
		l.handIn(p, inbox)
		p.Halt()
	}
}

func tellAll(p *movingPartition, moves []move) {
	for peer := 0; peer < p.Partitions() && len(moves) > 0; peer++ {
		p.Send(peer, movingMessage{Moves: moves})
	}
}

func (l *localMoving) begin(p *movingPartition, sides [2]*pregel.Edges) {
	s := p.State()
	*s = movingState{
		Communities: make([]uint32, p.Slots()), Degrees: make([]float64, p.Len()), Pending: make([]uint64, (p.Len()+63)/64),
		Volumes: make([]float64, l.vertices),
	}
	if l.refining {
		s.Bounds = make([]uint32, p.Slots())
		s.Joined = make([]bool, l.vertices)
	}
	members := l.members.Local()
	p.Parallel(p.Len(), 4096, func(t *pregel.Thread, lo, hi int) {
		moves := make([]move, 0, hi-lo)
		for v := pregel.Slot(lo); v < pregel.Slot(hi); v++ {
			if t.Removed(v) {
				continue
			}
			for _, edges := range sides {
				var run pregel.EdgeRun
				run.Neighbors, run.Weights = t.WeightedNeighbors(v, edges)
				for i := range run.Neighbors {
					s.Degrees[v] += l.rounded(run.Weight(i))
				}
			}
			if s.Degrees[v] > 0 {
				s.Pending[v/64] |= 1 << (v % 64)
			}
			first := move{t.ID(v), members[v].Community, members[v].Community, s.Degrees[v]}
			if l.refining {
				first.To = members[v].Rank
			}
			moves = append(moves, first)
		}
		tellAll(p, moves)
	})
	stillMoving.Add(p, 1)
}

func (l *localMoving) apply(p *movingPartition, inbox []movingMessage) {
	s := p.State()
	isFirst := p.Superstep() == 1
	for _, message := range inbox {
		for _, m := range message.Moves {
			s.Volumes[m.To] += m.Degree
			if isFirst {
				s.Total += m.Degree
			} else {
				s.Volumes[m.From] -= m.Degree
			}
			if l.refining && !isFirst {
				s.Joined[m.To] = true
			}
			if v, known := p.Slot(m.Vertex); known {
				s.Communities[v] = m.To
				if l.refining && isFirst {
					s.Bounds[v] = m.From
				}
			}
		}
		for _, v := range message.Woken {
			s.Pending[v/64] |= 1 << (v % 64)
		}
	}
}

func (l *localMoving) choose(p *movingPartition, sides [2]*pregel.Edges) {
	s := p.State()
	members := l.members.Local()
	p.Parallel(len(s.Pending), 8, func(t *pregel.Thread, lo, hi int) {
		scratch := &l.scratch[t.ThreadIndex()]
		for word := lo; word < hi; word++ {
			for rest := s.Pending[word]; rest != 0; rest &= rest - 1 {
				v := pregel.Slot(64*word + bits.TrailingZeros64(rest))
				if !l.hasTurn(members[v].Rank, t.Superstep()) {
					continue
				}
				best := l.bestCommunity(t, s, scratch, v, sides)
				if best != s.Communities[v] {
					scratch.moves = append(scratch.moves, move{t.ID(v), s.Communities[v], best, s.Degrees[v]})
				}
				// One that has moved looks again, since others may have moved with it. When refining it is done.
				if moved := best != s.Communities[v]; moved == l.refining {
					s.Pending[word] &^= rest & -rest
				}
			}
			if s.Pending[word] != 0 {
				stillMoving.Add(t, 1)
			}
		}
	})
	var moves []move
	for i := range l.scratch {
		moves = append(moves, l.scratch[i].moves...)
		l.scratch[i].moves = l.scratch[i].moves[:0]
	}
	if len(moves) > 0 && !l.refining {
		stillMoving.Add(p, 1)
		wakeNeighbors(p, moves, sides)
	}
	tellAll(p, moves)
}

func (l *localMoving) bestCommunity(t *pregel.Thread, s *movingState, scratch *movingScratch, v pregel.Slot, sides [2]*pregel.Edges) uint32 {
	current := s.Communities[v]
	if l.refining && s.Joined[current] {
		return current
	}
	l.weighNeighbors(t, s, scratch, v, sides)
	weights := scratch.weights
	expected := l.Resolution * (s.Degrees[v] / s.Total)
	best := current
	// The conversions keep the compiler from fusing operations, which some processors would round differently.
	most := weights[current] - float64(expected*(s.Volumes[current]-s.Degrees[v]))
	if alone := l.members.Local()[v].Rank; most < 0 && s.Volumes[alone] == 0 {
		best, most = alone, 0
	}
	for _, c := range scratch.touched {
		gain := weights[c] - float64(expected*s.Volumes[c])
		weights[c] = 0
		better := gain > most ||
			gain == most && best != current && splitmix.Mix(l.salt^uint64(c)) < splitmix.Mix(l.salt^uint64(best))
		if better && c != current && (!l.refining || s.Joined[c] || !l.hasTurn(c, t.Superstep())) {
			best, most = c, gain
		}
	}
	return best
}

func (l *localMoving) weighNeighbors(t *pregel.Thread, s *movingState, scratch *movingScratch, v pregel.Slot, sides [2]*pregel.Edges) {
	if scratch.weights == nil {
		scratch.weights = make([]float64, l.vertices)
	}
	weights, touched := scratch.weights, scratch.touched[:0]
	for _, edges := range sides {
		var run pregel.EdgeRun
		run.Neighbors, run.Weights = t.WeightedNeighbors(v, edges)
		for i, w := range run.Neighbors {
			weight := l.rounded(run.Weight(i))
			if w == v || weight == 0 || l.refining && s.Bounds[w] != s.Bounds[v] {
				continue
			}
			c := s.Communities[w]
			if weights[c] == 0 {
				touched = append(touched, c)
			}
			weights[c] += weight
		}
	}
	scratch.touched = touched
}

// wakeNeighbors has those look again that are outside the community to which a neighbour has moved.
func wakeNeighbors(p *movingPartition, moves []move, sides [2]*pregel.Edges) {
	s := p.State()
	woken := make([][]pregel.Slot, p.Partitions())
	for _, m := range moves {
		v, _ := p.Own(m.Vertex)
		for _, edges := range sides {
			for _, w := range p.Neighbors(v, edges) {
				switch {
				case s.Communities[w] == m.To || w == v:
				case int(w) < len(s.Degrees):
					s.Pending[w/64] |= 1 << (w % 64)
				default:
					owner, slot := pregel.SplitID(p.ID(w))
					woken[owner] = append(woken[owner], slot)
				}
			}
		}
	}
	for owner, slots := range woken {
		if len(slots) > 0 {
			p.Send(owner, movingMessage{Woken: slots})
		}
	}
}

// nominateFounders tells all partitions of the own vertex with the least rank in each community, which From holds.
func (l *localMoving) nominateFounders(p *movingPartition) {
	members := l.members.Local()
	// places has for each community the position of its nominee, plus one.
	places := make([]uint32, l.vertices)
	var nominees []move
	for _, v := range ownSlots(p.LocalGraph) {
		c := p.State().Communities[v]
		nominee := move{Vertex: p.ID(v), From: members[v].Rank, To: c}
		if places[c] == 0 {
			nominees = append(nominees, nominee)
			places[c] = uint32(len(nominees))
		} else if known := &nominees[places[c]-1]; nominee.From < known.From {
			*known = nominee
		}
	}
	tellAll(p, nominees)
}

func (l *localMoving) handIn(p *movingPartition, inbox []movingMessage) {
	founders := make([]graph.ID, l.vertices)
	// ranks has the complement of each founder's rank, so that zero stands for none.
	ranks := make([]uint32, l.vertices)
	for _, message := range inbox {
		for _, m := range message.Moves {
			if complement := math.MaxUint32 - m.From; complement > ranks[m.To] {
				founders[m.To], ranks[m.To] = m.Vertex, complement
			}
		}
	}
	var grouped uint8
	for _, v := range ownSlots(p.LocalGraph) {
		c := p.State().Communities[v]
		l.groups.Local()[v] = founders[c]
		if founders[c] != p.ID(v) {
			grouped = 1
		}
		if !l.refining {
			l.members.Local()[v].Community = c
		}
	}
	someGrouped.Add(p, grouped)
}
