package route

import (
	"cmp"
	"slices"

	"github.com/superstep-graph/superstep/internal/search/shortest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// The names of the phases.
const (
	boundPhase = "bound"
	stepPhase  = "steps"
	pathPhase  = "path"
)

// stepsTogether bounds the results that are held at once.
const stepsTogether = 16

// search is a shortest.Searcher or a shortest.Contracted.
type search interface {
	Run(phase string, searches ...shortest.Search) ([]shortest.Result, error)
	Between(phase string, from shortest.Seed, to shortest.Place) ([]shortest.Hop, error)
}

// table is the dynamic program of Tung (2016, section 5.3.2), as far as it concerns the vertices of one partition.
//
// Each node of the query graph has a row with the least cost of arriving there at each vertex. One search, with all of
// a row as its seeds, adds to the rows of the node's successors. Nodes are taken in topological order, so a row is
// complete before it is searched from, and is freed afterwards. For "fuel hotel" from s to t:
//
//	row 0    s: 0
//	row 1    each fuel station: its cost from s
//	row 2    each hotel: the least over the stations of their cost and the way from there
//	row 3    t: the least over the hotels
//
// So a query costs one shortest-path search for each node, however many vertices a category has.
type table struct {
	*plan
	plain  *shortest.Searcher
	search search
	// members has the vertices of each category, in ascending order.
	members [][]pregel.Slot
	// The last row is that of the destination, if there is one.
	rows [][]entry
	// kept has the few entries of each freed row that a later one may lead back to.
	kept [][]entry
}

// entry is the cheapest way to a vertex in a node. The entries of a row are in the order of their vertices.
type entry struct {
	vertex pregel.Slot
	// category is the one that the vertex serves, or atEnd.
	category int32
	cost     float64
	// before has the previous stop, and its node as the state.
	before shortest.Place
}

// atEnd is the category of the start and the destination.
const atEnd = -1

func newTable(p *plan, plain *shortest.Searcher) *table {
	t := &table{plan: p, plain: plain, search: plain, rows: make([][]entry, len(p.steps.nodes))}
	t.members = p.local.WithLabels(p.steps.categories...)
	if p.Strategy == Hierarchy {
		t.search = shortest.NewContracted(p.driver, p.hierarchy)
	}
	if p.To != "" {
		t.rows = append(t.rows, nil)
	}
	t.kept = make([][]entry, len(t.rows))
	if v, own := p.local.Own(p.from); own {
		t.rows[0] = []entry{{v, atEnd, 0, shortest.At(p.from, 0)}}
	}
	return t
}

func (t *table) place(v pregel.Slot, node int) shortest.Place {
	return shortest.At(t.local.ID(v), uint32(node))
}

// solve fills the rows, those of one depth together, and returns the route.
func (t *table) solve() (Route, error) {
	limit, err := t.bound()
	for first, last := 0, len(t.rows)-1; first < last && err == nil; {
		end := first + 1
		for end < min(last, first+stepsTogether) && t.steps.nodes[end].depth == t.steps.nodes[first].depth {
			end++
		}
		err = t.step(first, end, limit)
		first = end
	}
	if err != nil {
		return Route{}, err
	}
	return t.trace()
}

// bound returns the cost of going to the nearest fitting vertex each time, or no limit if that leads
// nowhere. No search need go further, so a short route costs little on a large map.
func (t *table) bound() (float64, error) {
	if t.Strategy == Hierarchy || len(t.rows) == 1 {
		return shortest.NoLimit, nil
	}
	at := shortest.Found{Place: shortest.At(t.from, 0)}
	for int(at.Tag) < len(t.rows)-1 {
		next := map[pregel.Slot]uint32{}
		for _, e := range t.edgesOf(int(at.Tag)) {
			if err := t.driver.Err(); err != nil {
				return 0, err
			}
			for _, v := range t.membersOf(e.category) {
				next[v] = max(next[v], uint32(e.to))
			}
		}
		results, err := t.plain.Run(boundPhase, shortest.Search{
			Seeds: []shortest.Seed{{Place: at.Place, Cost: at.Cost}}, Limit: shortest.NoLimit,
			Goal: func(v pregel.Slot, _ uint32) (uint32, bool) { return next[v], next[v] > 0 },
		})
		if err != nil || !results[0].Nearest.Reached {
			return shortest.NoLimit, err
		}
		at = results[0].Nearest
	}
	return at.Cost, nil
}

// edgesOf leads from the last node of the query graph to the row of the destination.
func (t *table) edgesOf(node int) []edge {
	if t.steps.nodes[node].final {
		return []edge{{atEnd, node + 1}}
	}
	return t.steps.nodes[node].edges
}

func (t *table) membersOf(category int) []pregel.Slot {
	if category != atEnd {
		return t.members[category]
	} else if v, own := t.local.Own(t.to); own {
		return []pregel.Slot{v}
	}
	return nil
}

// step searches from some nodes, none of which leads to another.
func (t *table) step(first, end int, limit float64) error {
	searches := make([]shortest.Search, end-first)
	for i := range searches {
		s := &searches[i]
		for _, e := range t.rows[first+i] {
			s.Seeds = append(s.Seeds, shortest.Seed{Place: t.place(e.vertex, 0), Cost: e.cost})
		}
		for _, e := range t.edgesOf(first + i) {
			if err := t.driver.Err(); err != nil {
				return err
			}
			s.Targets = append(s.Targets, t.membersOf(e.category)...)
		}
		slices.Sort(s.Targets)
		s.Targets = slices.Compact(s.Targets)
		s.Limit = limit
	}
	results, err := t.search.Run(stepPhase, searches...)
	for i := 0; i < len(results) && err == nil; i++ {
		err = t.record(first+i, searches[i].Targets, results[i])
	}
	return err
}

// record adds the result of the search from a node to the rows of its successors, and frees its own.
func (t *table) record(node int, targets []pregel.Slot, result shortest.Result) error {
	// The master's copy has no vertices.
	if t.local.Len() == 0 {
		return nil
	}
	for _, e := range t.edgesOf(node) {
		if err := t.driver.Err(); err != nil {
			return err
		}
		row := t.rows[e.to]
		for _, v := range t.membersOf(e.category) {
			at, _ := slices.BinarySearch(targets, v)
			if a := result.Arrivals[at]; a.Reached {
				row = append(row, entry{v, int32(e.category), a.Cost, shortest.At(a.Origin.Vertex(), uint32(node))})
			}
		}
		if len(t.rows[e.to]) > 0 {
			slices.SortStableFunc(row, func(a, b entry) int {
				return cmp.Or(cmp.Compare(a.vertex, b.vertex), cmp.Compare(a.cost, b.cost))
			})
		}
		t.rows[e.to] = slices.CompactFunc(row, func(a, b entry) bool { return a.vertex == b.vertex })
	}
	slices.Sort(result.Origins)
	for _, origin := range slices.Compact(result.Origins) {
		t.kept[node] = append(t.kept[node], find(t.rows[node], origin.Slot()))
	}
	t.rows[node] = nil
	return nil
}

func find(row []entry, v pregel.Slot) entry {
	at, _ := slices.BinarySearchFunc(row, v, func(e entry, v pregel.Slot) int { return cmp.Compare(e.vertex, v) })
	return row[at]
}

// waypoint is a stop, or an end of the route.
type waypoint struct {
	Vertex   graph.ID
	Category int32
}

// trace follows the entries back from the cheapest in the last row, and then searches again for each
// leg. That costs about as much as one step, and spares the table a predecessor for each vertex and node.
func (t *table) trace() (r Route, err error) {
	last := len(t.rows) - 1
	var best shortest.Found
	for _, e := range t.rows[last] {
		best = shortest.Cheaper(best, shortest.Found{Reached: true, Cost: e.cost, Place: t.place(e.vertex, last)})
	}
	best, err = shortest.Least(t.driver, pathPhase, best)
	if err != nil || !best.Reached {
		return r, err
	}
	t.kept[last] = t.rows[last]
	previous := func(at shortest.Place, _ uint32) (waypoint, shortest.Place) {
		e := find(t.kept[at.State()], at.Slot())
		return waypoint{at.Vertex(), e.category}, e.before
	}
	waypoints, err := shortest.Follow(t.driver, pathPhase, best.Place, 0, previous)
	at := t.from
	for _, h := range waypoints {
		if h.Vertex != at || r.Path == nil {
			seed := shortest.Seed{Place: shortest.At(at, 0), Cost: r.Cost}
			leg, err := t.search.Between(pathPhase, seed, shortest.At(h.Vertex, 0))
			if err != nil {
				return r, err
			}
			r.extend(leg[min(len(r.Path), 1):])
		}
		at = h.Vertex
		if h.Category != atEnd {
			r.stop(t.steps.categories[h.Category])
		}
	}
	return r, err
}

func (r *Route) extend(walk []shortest.Hop) {
	for _, hop := range walk {
		r.Path = append(r.Path, hop.Name)
		r.Cost = hop.Cost
	}
}

// stop adds one at the end of the path so far.
func (r *Route) stop(category string) {
	r.Stops = append(r.Stops, Stop{category, r.Path[len(r.Path)-1], len(r.Path) - 1, r.Cost})
}
