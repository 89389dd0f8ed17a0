package pregel

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/hashtable"
	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Contract has the following phases run on a coarser graph, with one vertex for each group of this one's. groups
// gives each vertex its group as the id of any vertex, whose name the group takes; [graph.NoVertex] leaves it out.
// [Lift] carries values to the coarse graph, and [Project] goes back.
//
// All edges from one group to another become one without a label, whose weight combines theirs. Those within a
// group become a loop. With the groups {a, b} and {c}, named a and c, and Sum:
//
//	a→b 1, b→a 2, a→c 3, b→c 4   becomes   a→a 3, a→c 7
//
// The graph is made where the edges are, and no process gets all of it. Contract calls [Driver.EndCheckpoints],
// so after a failure the job goes on from before it. Cost: seven supersteps, and O(V + E).
func Contract(d *Driver, groups *Values[graph.ID], weights Combiner[float64]) (*Level, error) {
	if weights.rule.Fold == nil {
		return nil, errors.New("contract: the weights have no combiner")
	}
	if !sameNumbering(groups.part, d.part) {
		return nil, fmt.Errorf("contract: %w", errOtherGraph)
	}
	d.EndCheckpoints()
	c := &contraction{groups: groups, fold: weights.rule.Fold, level: &Level{fine: d.part}}
	var err error
	if c.ghostGroups, err = GhostValues(d, "contract", func(v Slot) graph.ID { return c.groupOfOwn(d.part, v) }); err != nil {
		return nil, err
	}
	totals, err := RunPartitions(d, "contract", c)
	if err != nil {
		return nil, err
	}
	catalog := store.MergeCatalogs(partCatalogs.Get(totals))
	if c.level.coarse == nil {
		c.level.coarse = store.Empty(d.part.Index, d.part.Count, catalog)
	}
	c.level.coarse.Catalog = catalog
	d.rememberPart()
	d.part = c.level.coarse
	d.graphNumber++
	return c.level, nil
}

// contraction is one partition's work for Contract. A group is stored where the vertex is that it is named after.
// Within the partition, each group that a vertex or a ghost has goes by a dense number.
type contraction struct {
	groups      *Values[graph.ID]
	ghostGroups *Ghosts[graph.ID]
	fold        func(held, weight float64) (float64, bool)
	level       *Level

	// numbers has the number of each slot's group, or noGroup. ids has each group's fine id, and later its coarse one.
	numbers []uint32
	ids     []graph.ID
	// asked has, for each peer, the numbers of the groups that it stores.
	asked [][]uint32
	// edges are those whose source is stored here.
	edges [][]coarseEdge
}

const noGroup = math.MaxUint32

type coarseEdge struct {
	Source, Target graph.ID
	Weight         float64
}

// contractionMessage has the ids of groups, as a question or its answer, or else edges.
type contractionMessage struct {
	From  int
	IDs   List[graph.ID]
	Edges List[coarseEdge]
}

type contractingPartition = Partition[struct{}, contractionMessage]

func (*contraction) Globals() []Global { return []Global{partCatalogs} }

func (c *contraction) Compute(p *contractingPartition, inbox []contractionMessage) {
	switch p.Superstep() {
	case 0:
		c.numberGroups(p)
	case 1:
		c.makeVertices(p, inbox)
	case 2:
		c.learnIDs(p, inbox)
		c.edges = c.mergeLocalEdges(p)
		c.edges = c.sendEdges(p, func(e coarseEdge) graph.ID { return e.Source }, false)
	case 3:
		c.mergeArrivedEdges(p, inbox)
		c.edges = c.sendEdges(p, func(e coarseEdge) graph.ID { return e.Target }, true)
	default:
		p.Halt()
		if err := c.assemble(p, inbox); err != nil {
			p.Fail(err)
		}
	}
}

func (c *contraction) groupOfOwn(part *store.Part, v Slot) graph.ID {
	if part.Removed.Contains(v) || int(v) >= len(c.groups.local) {
		return graph.NoVertex
	}
	return c.groups.local[v]
}

// numberGroups also asks the peers for the coarse ids of their groups.
func (c *contraction) numberGroups(p *contractingPartition) {
	c.numbers = mem.Large[uint32](p.Slots())
	c.asked = make([][]uint32, p.Partitions())
	questions := make([][]graph.ID, p.Partitions())
	// Both hold a number plus one.
	own := mem.Large[uint32](p.Len())
	var foreign hashtable.Numbering[graph.ID]
	var foreignNumbers []uint32
	for v := range Slot(p.Slots()) {
		id := graph.NoVertex
		if v >= p.FirstGhost() {
			id = c.ghostGroups.At(v)
		} else if int(v) < p.Len() {
			id = c.groupOfOwn(p.part, v)
		}
		var number *uint32
		switch owner, slot := SplitID(id); {
		case id == graph.NoVertex:
			c.numbers[v] = noGroup
			continue
		case owner >= p.Partitions() || owner == p.Partition() && int(slot) >= p.Len():
			p.Fail(notAVertex("a group is", id))
			return
		case owner == p.Partition():
			number = &own[slot]
		default:
			i, isNew := foreign.Add(id)
			if isNew {
				foreignNumbers = append(foreignNumbers, 0)
				questions[owner] = append(questions[owner], id)
				c.asked[owner] = append(c.asked[owner], uint32(len(c.ids)))
			}
			number = &foreignNumbers[i]
		}
		if *number == 0 {
			c.ids = append(c.ids, id)
			*number = uint32(len(c.ids))
		}
		c.numbers[v] = *number - 1
	}
	for peer, ids := range questions {
		if len(ids) > 0 {
			p.Send(peer, contractionMessage{From: p.Partition(), IDs: ids})
		}
	}
}

// makeVertices gives coarse slots to the groups that are stored here, in the order of the fine ones, and answers.
func (c *contraction) makeVertices(p *contractingPartition, questions []contractionMessage) {
	slots := mem.Large[Slot](p.Len())
	lists := [][]graph.ID{c.ids}
	for _, question := range questions {
		lists = append(lists, question.IDs)
	}
	for i, list := range lists {
		for _, id := range list {
			if v, own := p.Own(id); own {
				slots[v] = 1
			} else if i > 0 {
				p.Fail(notAVertex("a group is", id))
				return
			}
		}
	}
	for v, used := range slots {
		if used != 0 {
			slots[v] = Slot(len(c.level.origins))
			c.level.origins = append(c.level.origins, p.ID(Slot(v)))
		}
	}
	for _, list := range lists {
		for i, id := range list {
			if v, own := p.Own(id); own {
				list[i] = JoinID(p.Partition(), slots[v])
			}
		}
	}
	for _, question := range questions {
		p.Send(question.From, contractionMessage{From: p.Partition(), IDs: question.IDs})
	}
}

func (c *contraction) learnIDs(p *contractingPartition, answers []contractionMessage) {
	for _, answer := range answers {
		for i, id := range answer.IDs {
			c.ids[c.asked[answer.From][i]] = id
		}
	}
	c.level.groups = mem.Large[graph.ID](p.Len())
	for v, number := range c.numbers[:p.Len()] {
		c.level.groups[v] = graph.NoVertex
		if number != noGroup {
			c.level.groups[v] = c.ids[number]
		}
	}
}

// members sorts the own vertices by group, by counting. Those of a group begin at its entry in starts.
func (c *contraction) members(vertices int) (members []Slot, starts []uint32) {
	starts = make([]uint32, len(c.ids)+2)
	for _, number := range c.numbers[:vertices] {
		if number != noGroup {
			starts[number+2]++
		}
	}
	for i := 2; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	members = mem.Large[Slot](vertices)
	for v, number := range c.numbers[:vertices] {
		if number != noGroup {
			members[starts[number+1]] = Slot(v)
			starts[number+1]++
		}
	}
	return members, starts
}

// mergeLocalEdges combines the out-edges of each group's members here, in a dense table by target, as Gustavson
// (1978) multiplies sparse matrices.
func (c *contraction) mergeLocalEdges(p *contractingPartition) [][]coarseEdge {
	const groupsPerRange = 64
	members, starts := c.members(p.Len())
	out := &p.part.Out
	ranges := make([][]coarseEdge, (len(c.ids)+groupsPerRange-1)/groupsPerRange)
	// A thread's table has for each target the place of its edge, plus one.
	tables := make([][]uint32, p.Threads())
	scratch := make([][]coarseEdge, p.Threads())
	p.Parallel(len(c.ids), groupsPerRange, func(t *Thread, lo, hi int) {
		if tables[t.thread] == nil {
			tables[t.thread] = mem.Large[uint32](len(c.ids))
		}
		places := tables[t.thread]
		edges := scratch[t.thread][:0]
		for group := lo; group < hi && !t.Interrupted(); group++ {
			first := len(edges)
			for _, v := range members[starts[group]:starts[group+1]] {
				for at := out.Start[v]; at < out.Start[v+1]; at++ {
					switch target := c.numbers[out.Neighbors[at]]; {
					case target == noGroup:
					case places[target] == 0:
						edges = append(edges, coarseEdge{c.ids[group], graph.ID(target), out.Weight(at)})
						places[target] = uint32(len(edges))
					default:
						held := &edges[places[target]-1].Weight
						*held, _ = c.fold(*held, out.Weight(at))
					}
				}
			}
			for i := first; i < len(edges); i++ {
				places[edges[i].Target] = 0
				edges[i].Target = c.ids[edges[i].Target]
			}
		}
		scratch[t.thread] = edges
		ranges[lo/groupsPerRange] = slices.Clone(edges)
	})
	return ranges
}

// sendEdges sends each edge to the partition that stores one of its ends, and returns those that stay: all if
// copies is set, and else those whose end is stored here.
func (c *contraction) sendEdges(p *contractingPartition, end func(coarseEdge) graph.ID, copies bool) [][]coarseEdge {
	const edgesPerMessage = 512
	if p.Partitions() == 1 {
		return c.edges
	}
	outgoing := make([][]coarseEdge, p.Partitions())
	for i := 0; i < len(c.edges) && !p.Interrupted(); i++ {
		kept := c.edges[i][:0]
		for _, e := range c.edges[i] {
			owner, _ := SplitID(end(e))
			if owner == p.Partition() || copies {
				kept = append(kept, e)
			}
			if owner == p.Partition() {
				continue
			}
			outgoing[owner] = append(outgoing[owner], e)
			if len(outgoing[owner]) == edgesPerMessage {
				p.Send(owner, contractionMessage{Edges: outgoing[owner]})
				outgoing[owner] = make([]coarseEdge, 0, edgesPerMessage)
			}
		}
		c.edges[i] = kept
	}
	for owner, edges := range outgoing {
		if len(edges) > 0 {
			p.Send(owner, contractionMessage{Edges: edges})
		}
	}
	return c.edges
}

// mergeArrivedEdges combines what the partitions have found for the same two groups.
func (c *contraction) mergeArrivedEdges(p *contractingPartition, inbox []contractionMessage) {
	if len(inbox) == 0 {
		return
	}
	for _, message := range inbox {
		c.edges = append(c.edges, message.Edges)
	}
	var targets hashtable.Numbering[graph.ID]
	var pairs hashtable.Numbering[uint64]
	var merged []coarseEdge
	for i := 0; i < len(c.edges) && !p.Interrupted(); i++ {
		for _, e := range c.edges[i] {
			_, source := SplitID(e.Source)
			if at, isNew := pairs.Add(uint64(source)<<32 | uint64(targets.Number(e.Target))); isNew {
				merged = append(merged, e)
			} else {
				merged[at].Weight, _ = c.fold(merged[at].Weight, e.Weight)
			}
		}
		c.edges[i] = nil
	}
	const edgesPerRange = 1 << 16
	c.edges = slices.Collect(slices.Chunk(merged, edgesPerRange))
}

func (c *contraction) assemble(p *contractingPartition, inbox []contractionMessage) (err error) {
	var names store.Strings
	for _, origin := range c.level.origins {
		_, v := SplitID(origin)
		names.Append(p.Name(v))
	}
	for _, message := range inbox {
		c.edges = append(c.edges, message.Edges)
	}
	assembly := store.NewAssembly(p.Partition(), p.Partitions(), store.Vertices{Names: store.NewNames(names)})
	for i, edges := range c.edges {
		for _, e := range edges {
			if math.IsNaN(e.Weight) || math.IsInf(e.Weight, 0) {
				err = fmt.Errorf("the weights of some edges combine to %v, which is not finite", e.Weight)
			}
			assembly.Add(uint64(e.Source), uint64(e.Target), 0, e.Weight)
		}
		c.edges[i] = nil
		if err != nil || p.Interrupted() {
			assembly.Close()
			return err
		}
	}
	if c.level.coarse, err = assembly.Finish(1, true, p.Threads()); err != nil {
		return err
	}
	share := c.level.coarse.LocalCatalog([]string{""}, true)
	// Names keep their order.
	share.TextNames = p.part.Catalog.TextNames
	partCatalogs.Add(p, []*store.Catalog{share})
	return nil
}
