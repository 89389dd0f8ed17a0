package route

import (
	"cmp"
	"encoding/binary"
	"maps"
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
)

// queryGraph has a path from its first node to its last for each sequence of categories that is worth trying
// (Tung 2016, section 5.3.1). The nodes are in order of their longest distance from the first, so edges lead to later
// ones. Each node costs a search, so they are made few.
//
// It is not an automaton for the language of the query. A route may pass any vertices between its stops, so a sequence
// that contains another is never cheaper, and is left out: "a b c | a c" needs only "a c".
type queryGraph struct {
	nodes      []node
	categories []string
}

type node struct {
	edges []edge
	// final nodes need no edges, since going on is never cheaper.
	final bool
	depth int
}

type edge struct{ category, to int }

func compareEdges(a, b edge) int {
	return cmp.Or(cmp.Compare(a.category, b.category), cmp.Compare(a.to, b.to))
}

// determinizeWork bounds the subset construction, whose result is left aside if it takes more.
const determinizeWork = 20_000_000

// newQueryGraph takes an automaton without cycles, whose only empty move can be from its start to its end.
func newQueryGraph(a *automaton.Automaton) queryGraph {
	var g queryGraph
	numbers := map[string]int{}
	nodes := make([]node, len(a.States))
	for i, state := range a.States {
		nodes[i].final = a.AcceptsFrom(i)
		for _, move := range state.Moves {
			if _, ok := numbers[move.Labels[0]]; !ok {
				numbers[move.Labels[0]] = len(numbers)
				g.categories = append(g.categories, move.Labels[0])
			}
			nodes[i].edges = append(nodes[i].edges, edge{numbers[move.Labels[0]], move.To})
		}
	}
	g.nodes = minimized(nodes)
	// Either step can also add nodes, and each node is a search.
	for _, dropsLonger := range []bool{false, true} {
		smaller := minimized(determinized(g.nodes, dropsLonger))
		if smaller != nil && len(smaller) <= len(g.nodes) {
			g.nodes = smaller
		}
	}
	return g
}

// minimized merges the nodes from which the same edges lead on, drops those that lead nowhere, and sorts the rest.
// Without cycles, one pass from the last node to the first finds all such nodes (Revuz 1992).
func minimized(nodes []node) []node {
	if nodes == nil {
		return nil
	}
	const unseen, dead = 0, -1
	// merged gets each node after all that it leads to, and classes its position there plus one.
	var merged []node
	classes := make([]int, len(nodes))
	known := map[string]int{}
	var classOf func(i int) int
	classOf = func(i int) int {
		if classes[i] != unseen {
			return classes[i]
		}
		n := node{final: nodes[i].final}
		for _, e := range nodes[i].edges {
			if !n.final && classOf(e.to) != dead {
				n.edges = append(n.edges, edge{e.category, classes[e.to] - 1})
			}
		}
		slices.SortFunc(n.edges, compareEdges)
		n.edges = slices.Compact(n.edges)
		var signature []byte
		for _, e := range n.edges {
			signature = appendNumbers(signature, e.category, e.to)
		}
		classes[i] = known[string(signature)]
		if !n.final && len(n.edges) == 0 {
			classes[i] = dead
		} else if classes[i] == unseen {
			merged = append(merged, n)
			classes[i] = len(merged)
			known[string(signature)] = len(merged)
		}
		return classes[i]
	}
	classOf(0)
	return byDepth(merged)
}

// byDepth sorts nodes, each of which comes after all that it leads to, by their longest distance from the first.
func byDepth(postorder []node) []node {
	order := make([]int, 0, len(postorder))
	for i, n := range slices.Backward(postorder) {
		for _, e := range n.edges {
			postorder[e.to].depth = max(postorder[e.to].depth, postorder[i].depth+1)
		}
		order = append(order, i)
	}
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(postorder[a].depth, postorder[b].depth), cmp.Compare(a, b))
	})
	nodes := make([]node, len(order))
	positions := make([]int, len(order))
	for position, i := range order {
		nodes[position], positions[i] = postorder[i], position
	}
	for _, n := range nodes {
		for i := range n.edges {
			n.edges[i].to = positions[n.edges[i].to]
		}
	}
	return nodes
}

func appendNumbers(key []byte, numbers ...int) []byte {
	for _, n := range numbers {
		key = binary.AppendVarint(key, int64(n))
	}
	return key
}

// subset has the nodes that a sequence of categories leads to, and those that it leads to with some
// left out. To go on from a node of both kinds would give a sequence that contains another, and so is
// never cheaper. This finds such alternatives however they are written.
type subset struct{ whole, shortened []int }

// determinized is the subset construction (Rabin and Scott 1959), which may drop the sequences that contain another.
// It can take exponential time, and returns nil if it is too much work.
func determinized(nodes []node, dropsLonger bool) []node {
	var result []node
	subsets := []subset{{whole: []int{0}}}
	numbers := map[string]int{}
	work := 0
	for i := 0; i < len(subsets); i++ {
		s, last := subsets[i], len(nodes)-1
		result = append(result, node{final: slices.Contains(s.whole, last)})
		whole := successors(nodes, s.whole, &work)
		shortened := successors(nodes, s.shortened, &work)
		for _, category := range slices.Sorted(maps.Keys(whole)) {
			next := subset{whole: sortedSet(whole[category])}
			if dropsLonger {
				next.shortened = sortedSet(slices.Concat(s.whole, s.shortened, shortened[category]))
				next.whole = slices.DeleteFunc(next.whole, func(n int) bool {
					_, both := slices.BinarySearch(next.shortened, n)
					return both
				})
			}
			work += len(next.whole) + len(next.shortened)
			if work > determinizeWork || len(subsets) > automaton.MaxWrittenStates {
				return nil
			} else if len(next.whole) == 0 || slices.Contains(next.shortened, last) {
				continue
			}
			key := string(appendNumbers(appendNumbers(appendNumbers(nil, next.whole...), -1), next.shortened...))
			if _, ok := numbers[key]; !ok {
				numbers[key] = len(subsets)
				subsets = append(subsets, next)
			}
			result[i].edges = append(result[i].edges, edge{category, numbers[key]})
		}
	}
	return result
}

func successors(nodes []node, from []int, work *int) map[int][]int {
	byCategory := map[int][]int{}
	for _, n := range from {
		*work += 8 * len(nodes[n].edges)
		for _, e := range nodes[n].edges {
			byCategory[e.category] = append(byCategory[e.category], e.to)
		}
	}
	return byCategory
}

func sortedSet(numbers []int) []int {
	slices.Sort(numbers)
	return slices.Compact(numbers)
}
