package partial

import (
	"math/bits"
	"slices"

	"github.com/superstep-graph/superstep/internal/wire"
	"github.com/superstep-graph/superstep/pregel"
)

// entriesPerBroadcast is about how many accessible entries the master hands out in a superstep.
const entriesPerBroadcast = 1 << 19

// central is the program that sends the local graphs to the master, whose hook links and searches them.
// It broadcasts the accessible entries, for as many groups of starts at a time as fit.
type central struct {
	*evaluation
	// A partition has these.
	task Task
	// unsent counts the starts that the master has yet to get.
	unsent  int
	waiting []group

	// The master has these.
	graphs []*summary
	origin [][]pregel.Slot
	all    *linked
	flood  flood
	// The next group has the starts of partition home from position first on.
	home, first int
}

// delivery is a piece of what a partition has for the master.
type delivery struct {
	From   int
	Graph  summary
	Starts wire.List[pregel.Slot]
	More   bool
}

// group is some starts of one partition, with the entries that are accessible from them.
type group struct {
	Home, First int
	// These are by partition.
	Entries []wire.List[key]
	Starts  []wire.List[uint64]
}

// naming tells a partition the names of the starts of a waiting group.
type naming struct {
	Group int
	Names []string
}

var (
	deliveries = pregel.NewGatherer(pregel.Combine(func(a, b []delivery) []delivery { return slices.Concat(a, b) }))
	accessible = pregel.NewBroadcast([]group(nil))
)

func (c *central) Globals() []pregel.Global {
	return slices.Concat(c.Shared, []pregel.Global{deliveries, accessible})
}

func (c *central) Compute(p *pregel.Partition[struct{}, naming], inbox []naming) {
	if p.Halt(); p.Superstep() == 0 {
		c.task, c.unsent = c.Bind(p.Thread), len(c.starts)
	}
	if c.local != nil {
		c.deliver(p.Thread)
		return
	}
	if !c.Named {
		c.finish(p, accessible.Get(p), nil)
		return
	}
	c.finish(p, c.waiting, inbox)
	c.waiting = accessible.Get(p)
	for i, g := range c.waiting {
		if g.Home != p.Partition() {
			continue
		}
		names := c.task.Names(p.Thread, c.starts[g.First:min(g.First+Width, len(c.starts))])
		for partition, entries := range g.Entries {
			if len(entries) > 0 {
				p.Send(partition, naming{i, names})
			}
		}
	}
}

func (c *central) deliver(t *pregel.Thread) {
	const startsPerPiece = 1 << 21
	starts := c.starts[len(c.starts)-c.unsent:][:min(c.unsent, startsPerPiece)]
	piece := c.local.cut()
	if c.unsent -= len(starts); c.unsent == 0 && len(c.local.Rows) == 0 {
		c.local = nil
	}
	deliveries.Add(t, []delivery{{t.Partition(), piece, starts, c.local != nil}})
}

func (c *central) finish(p *pregel.Partition[struct{}, naming], groups []group, inbox []naming) {
	names := make([][]string, len(groups))
	for _, n := range inbox {
		names[n.Group] = n.Names
	}
	p.Parallel(len(groups), 1, func(t *pregel.Thread, i, _ int) {
		keys, starts := groups[i].Entries[t.Partition()], groups[i].Starts[t.Partition()]
		entries := make([]Entry, len(keys))
		for j, k := range keys {
			entries[j] = Entry{k.slot(), k.state(), starts[j]}
		}
		if len(entries) > 0 {
			c.task.Finish(t, names[i], entries)
		}
	})
}

func (c *central) AfterSuperstep(m *pregel.Master) {
	if c.all == nil && c.collect(deliveries.Get(m)) {
		m.WakeAll()
		return
	}
	var groups []group
	for size := 0; size < entriesPerBroadcast && c.home < len(c.origin); {
		starts := c.origin[c.home][c.first:]
		if len(starts) == 0 {
			c.home, c.first = c.home+1, 0
			continue
		}
		g, entries := c.search(starts[:min(len(starts), Width)])
		groups, size, c.first = append(groups, g), size+entries, c.first+min(len(starts), Width)
	}
	if accessible.Set(m, groups); len(groups) > 0 {
		m.WakeAll()
	}
}

// collect takes in pieces, and links the graphs unless more are to come.
func (c *central) collect(pieces []delivery) (more bool) {
	for len(c.graphs) < len(pieces) {
		c.graphs, c.origin = append(c.graphs, &summary{}), append(c.origin, nil)
	}
	for _, piece := range pieces {
		c.graphs[piece.From].join(piece.Graph)
		c.origin[piece.From], more = append(c.origin[piece.From], piece.Starts...), more || piece.More
	}
	if !more {
		c.all, c.graphs = link(c.graphs...), nil
		c.flood.nodes = make([]reached, len(c.all.keys))
	}
	return more
}

// search finds the entries of the next group, and counts them.
func (c *central) search(starts []pregel.Slot) (g group, entries int) {
	g = group{c.home, c.first, make([]wire.List[key], len(c.origin)), make([]wire.List[uint64], len(c.origin))}
	add := func(k key, starts uint64) {
		if k&junction == 0 && (c.Goal == nil || k.id() == *c.Goal) {
			to := k.partition()
			g.Entries[to], g.Starts[to], entries = append(g.Entries[to], k), append(g.Starts[to], starts), entries+1
		}
	}
	for i, v := range starts {
		k := key(c.home)<<32 | key(v)
		if number, ok := c.all.find(k); ok {
			c.flood.offer(number, 1<<i)
		} else {
			add(k, 1<<i)
		}
	}
	c.flood.spread(c.all, func(key, uint64) {})
	for _, number := range c.flood.touched {
		k, seen := c.all.keys[number], c.flood.nodes[number].seen
		if c.flood.nodes[number].seen = 0; c.Method != Simultaneous {
			add(k, seen)
			continue
		}
		for ; seen != 0 && k&junction == 0; seen &= seen - 1 {
			add(keyOf(k.id(), uint32(bits.TrailingZeros64(seen))), 1)
		}
	}
	c.flood.touched = c.flood.touched[:0]
	return g, entries + 1
}
