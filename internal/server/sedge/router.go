// Package sedge decides where a local query runs and which partitions are worth having, after Yang, Yan, Zong
// and Khan, "Towards Effective Partition Management for Large Graphs" (SIGMOD 2012). It does no I/O and has no
// clock, and nothing in it can change an answer.
package sedge

import (
	"cmp"
	"slices"

	"github.com/superstep-graph/superstep/internal/server/sedge/fragment"
)

// Kind says why a partition exists.
type Kind string

// Each vertex is in one primary partition of each set. The other kinds are secondary, and made on demand.
const (
	Primary Kind = "primary"
	Copy    Kind = "copy"
	Border  Kind = "border"
)

// Partition is a fragment on a host.
type Partition struct {
	ID, Host int
	Kind     Kind
	// Set and Part are the place of a primary partition, or of the original of a copy.
	Set  *Set
	Part int
	// Directory has the vertices of a border partition.
	Directory *Directory
	fragment.Shape
	// Answered counts all its queries, and recent those of this period. Load is a moving mean for a period.
	Answered, recent int64
	Load             float64
	// idle counts the periods since its latest query.
	idle int
}

// Set is a primary partition set.
type Set struct {
	ID        int
	Directory Directory
	Parts     []*Partition
}

// Router knows the partitions on one group of hosts. A query calls Route, then Begin and End for each candidate that
// it tries, and Crossed if it has left them all. The server's writer calls the rest. It is for one goroutine at a time.
type Router struct {
	Sets      []*Set
	Secondary []*Partition
	// running counts the queries on each host.
	running []int
	// counts has one for each part of the first set.
	counts []queryCounts
}

// NewRouter returns a router without partitions.
func NewRouter(hosts, parts int) *Router {
	return &Router{running: make([]int, hosts), counts: make([]queryCounts, parts)}
}

// Route is the way of one query.
type Route struct {
	// Needs has the anchors as the graph spells them.
	Needs []string
	// Candidates is the fitness list of the first, the best first.
	Candidates []*Partition
	start      uint64
	home       int
}

// Route returns false if no partition could answer a query with these anchors.
func (r *Router) Route(anchors [][]string) (route Route, ok bool) {
	if len(r.Sets) == 0 {
		return route, false
	}
	all := &r.Sets[0].Directory
	for _, spellings := range anchors {
		i := slices.IndexFunc(spellings, func(name string) bool {
			_, _, known := all.find(fragment.Hash(name))
			return known
		})
		if i < 0 {
			return route, false
		}
		route.Needs = append(route.Needs, spellings[i])
	}
	route.start = fragment.Hash(route.Needs[0])
	route.home, _, _ = all.find(route.start)
	route.Candidates = r.candidates(route.start)
	return route, true
}

func (r *Router) candidates(start uint64) []*Partition {
	type rated struct {
		*Partition
		fitness int
	}
	list := make([]rated, 0, len(r.Sets)+1)
	rate := func(p *Partition, safety uint8) {
		list = append(list, rated{p, int(safety)})
		if r.isBusy(p.Host) {
			list[len(list)-1].fitness -= 256
		}
	}
	for _, p := range slices.Backward(r.Secondary) {
		if p.Kind == Border {
			if _, safety, ok := p.Directory.find(start); ok {
				rate(p, safety)
			}
		}
	}
	for _, set := range r.Sets {
		if part, safety, ok := set.Directory.find(start); ok {
			rate(r.leastLoaded(set.Parts[part]), safety)
		}
	}
	slices.SortStableFunc(list, func(a, b rated) int { return cmp.Compare(b.fitness, a.fitness) })
	best := make([]*Partition, len(list))
	for i := range list {
		best[i] = list[i].Partition
	}
	return best
}

// isBusy reports whether a host has a queue, and far more to do than another.
func (r *Router) isBusy(host int) bool {
	const queue = 8
	return r.running[host] > queue+2*slices.Min(r.running)
}

func (r *Router) leastLoaded(original *Partition) *Partition {
	best := original
	for _, p := range r.Secondary {
		byHost := cmp.Compare(r.running[p.Host], r.running[best.Host])
		if p.copies(original) && cmp.Or(byHost, cmp.Compare(p.recent, best.recent)) < 0 {
			best = p
		}
	}
	return best
}

func (p *Partition) copies(original *Partition) bool {
	return p.Kind == Copy && p.Set == original.Set && p.Part == original.Part
}

// Begin notes that a query is tried on a partition.
func (r *Router) Begin(p *Partition) { r.running[p.Host]++ }

// End follows Begin. A partition that the query has left moves down the fitness list.
func (r *Router) End(route *Route, p *Partition, left bool) {
	r.running[p.Host]--
	switch {
	case !left:
		p.Answered++
		p.recent++
		r.counts[route.home].queries++
	case p.Kind == Border:
		p.Directory.demote(route.start)
	default:
		p.Set.Directory.demote(route.start)
	}
}

// Partitions lists the primary ones by set, and then the others.
func (r *Router) Partitions() (all []*Partition) {
	for _, set := range r.Sets {
		all = append(all, set.Parts...)
	}
	return append(all, r.Secondary...)
}

// Install adds a set, in place of old if that is not nil. It returns the partitions that go with that.
func (r *Router) Install(set, old *Set) (dropped []*Partition) {
	i := slices.Index(r.Sets, old)
	if i < 0 {
		r.Sets = append(r.Sets, set)
		return nil
	}
	r.Sets[i] = set
	if i == 0 {
		clear(r.counts)
	}
	return append(r.Remove(func(p *Partition) bool { return p.Set == old }), old.Parts...)
}

// Remove takes out the secondary partitions that are unwanted, and returns them.
func (r *Router) Remove(unwanted func(*Partition) bool) (dropped []*Partition) {
	r.Secondary = slices.DeleteFunc(r.Secondary, func(p *Partition) bool {
		if !unwanted(p) {
			return false
		}
		dropped = append(dropped, p)
		return true
	})
	return dropped
}
