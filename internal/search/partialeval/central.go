package partialeval

import (
	"math/bits"
	"slices"

	"github.com/superstep-graph/superstep/pregel"
)

// entriesPerBroadcast is about how many accessible entries the master hands out in a superstep.
const entriesPerBroadcast = 1 << 19

// central is the program that sends the local graphs to the master, whose hook links and searches them.
// It broadcasts the accessible entries, for as many groups of starts at a time as fit. No checkpoint holds
// the graphs, so after a recovery the hook asks for them again.
type central struct {
	*evaluation
	// A partition has these. unsent lists the starts that the master has yet to get.
	task      Task
	uploading bool
	unsent    []pregel.Slot
}

// masterState is what the master has made of the uploads.
type masterState struct {
	collecting bool
	graphs     []*summary
	starts     [][]pregel.Slot
	all        *linked
	search     linkedSearch
}

// position is that of a start among those of its partition.
type position struct{ Home, First int }

// upload is a piece of what a partition has for the master.
type upload struct {
	From   int
	Graph  summary
	Starts pregel.List[pregel.Slot]
	More   bool
}

// group is some starts of one partition, with the entries that are accessible from them.
type group struct {
	At position
	// These are by partition.
	Entries []pregel.List[key]
	Starts  []pregel.List[uint64]
}

// groupNames tells a partition the names of the starts of a waiting group.
type groupNames struct {
	Group int
	Names []string
}

var (
	uploads    = pregel.NewGatherer(pregel.Concat[upload]())
	accessible = pregel.NewBroadcast([]group(nil))
	// uploadFrom is the superstep in which the partitions begin to upload.
	uploadFrom = pregel.NewBroadcast(0)
	nextGroup  = pregel.NewBroadcast(position{})
)

func (c *central) Globals() []pregel.Global {
	return slices.Concat(c.Shared, []pregel.Global{uploads, accessible, uploadFrom, nextGroup})
}

// Compute keeps in the partition's state the groups that wait for their names.
func (c *central) Compute(p *pregel.Partition[[]group, groupNames], inbox []groupNames) {
	p.Halt()
	if c.task == nil {
		c.task = c.Bind(p.Thread)
		c.starts = c.task.Starts(p.Thread)
	}
	if uploadFrom.Get(p) == p.Superstep() {
		if c.local == nil {
			c.local = c.summarize(p.Thread, c.task)
		}
		c.uploading, c.unsent = c.local != nil, c.starts
	}
	if c.uploading {
		c.upload(p.Thread)
	}
	if !c.Named {
		c.finish(p, accessible.Get(p), nil)
		return
	}
	c.finish(p, *p.State(), inbox)
	*p.State() = accessible.Get(p)
	for i, g := range *p.State() {
		if g.At.Home != p.Partition() {
			continue
		}
		names := c.task.Names(p.Thread, c.starts[g.At.First:min(g.At.First+Width, len(c.starts))])
		for partition, entries := range g.Entries {
			if len(entries) > 0 {
				p.Send(partition, groupNames{i, names})
			}
		}
	}
}

func (c *central) upload(t *pregel.Thread) {
	const startsPerPiece = 1 << 21
	starts := c.unsent[:min(len(c.unsent), startsPerPiece)]
	piece := c.local.cut()
	c.unsent = c.unsent[len(starts):]
	if len(c.unsent) == 0 && len(c.local.Rows) == 0 {
		c.local, c.uploading = nil, false
	}
	uploads.Add(t, []upload{{t.Partition(), piece, starts, c.uploading}})
}

func (c *central) finish(p *pregel.Partition[[]group, groupNames], groups []group, inbox []groupNames) {
	names := make([][]string, len(groups))
	for _, n := range inbox {
		names[n.Group] = n.Names
	}
	p.Parallel(len(groups), 1, func(t *pregel.Thread, i, _ int) {
		keys := groups[i].Entries[t.Partition()]
		starts := groups[i].Starts[t.Partition()]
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
	a := pregel.Cache[masterState](m)
	a.collecting = a.collecting || uploadFrom.Get(m) == m.Superstep()
	if !a.collecting {
		uploadFrom.Set(m, m.Superstep()+1)
	}
	if !a.collecting || a.all == nil && a.collect(uploads.Get(m)) {
		accessible.Set(m, nil)
		m.WakeAll()
		return
	}
	var groups []group
	at := nextGroup.Get(m)
	for size := 0; size < entriesPerBroadcast && at.Home < len(a.starts) && c.driver.Err() == nil; {
		if at.First >= len(a.starts[at.Home]) {
			at = position{Home: at.Home + 1}
			continue
		}
		g, entries := c.search(a, at)
		groups = append(groups, g)
		size += entries
		at.First += Width
	}
	nextGroup.Set(m, at)
	accessible.Set(m, groups)
	if len(groups) > 0 {
		m.WakeAll()
	}
}

// collect takes in pieces, and links the graphs unless more are to come.
func (a *masterState) collect(pieces []upload) (more bool) {
	for len(a.graphs) < len(pieces) {
		a.graphs = append(a.graphs, &summary{})
		a.starts = append(a.starts, nil)
	}
	for _, piece := range pieces {
		a.graphs[piece.From].join(piece.Graph)
		a.starts[piece.From] = append(a.starts[piece.From], piece.Starts...)
		more = more || piece.More
	}
	if !more {
		a.all = link(a.graphs...)
		a.graphs = nil
		a.search.nodes = make([]reached, a.all.Len())
	}
	return more
}

// search finds the entries of a group, and counts them.
func (c *central) search(a *masterState, at position) (g group, entries int) {
	starts := a.starts[at.Home][at.First:]
	g = group{at, make([]pregel.List[key], len(a.starts)), make([]pregel.List[uint64], len(a.starts))}
	add := func(k key, starts uint64) {
		if k&junction == 0 && (c.Goal == nil || k.id() == *c.Goal) {
			to := k.partition()
			g.Entries[to] = append(g.Entries[to], k)
			g.Starts[to] = append(g.Starts[to], starts)
			entries++
		}
	}
	for i, v := range starts[:min(len(starts), Width)] {
		k := key(at.Home)<<32 | key(v)
		if number, ok := a.all.Find(k); ok {
			a.search.offer(number, 1<<i)
		} else {
			add(k, 1<<i)
		}
	}
	a.search.spread(c.driver, a.all, func(key, uint64) {})
	for _, number := range a.search.touched {
		k, seen := a.all.Keys()[number], a.search.nodes[number].seen
		a.search.nodes[number].seen = 0
		if c.Method != Simultaneous {
			add(k, seen)
			continue
		}
		for ; seen != 0 && k&junction == 0; seen &= seen - 1 {
			add(keyOf(k.id(), uint32(bits.TrailingZeros64(seen))), 1)
		}
	}
	a.search.touched = a.search.touched[:0]
	return g, entries + 1
}
