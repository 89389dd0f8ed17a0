package programs_test

import (
	"math"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
)

// relax lowers values along the edges until nothing changes.
func relax(m graphtest.Model, values []float64, offer func(e graphtest.Edge, atSource float64) float64, bothWays bool) []float64 {
	for changed := true; changed; {
		changed = false
		lower := func(from, to int, e graphtest.Edge) {
			if x := offer(e, values[from]); x < values[to] {
				values[to], changed = x, true
			}
		}
		for _, e := range m.Edges {
			lower(e.Source, e.Target, e)
			if bothWays {
				lower(e.Target, e.Source, e)
			}
		}
	}
	return values
}

func fill(m graphtest.Model, value func(v int) float64) []float64 {
	values := make([]float64, m.Vertices)
	for v := range values {
		values[v] = value(v)
	}
	return values
}

func distances(m graphtest.Model, weighted bool) []float64 {
	values := fill(m, func(int) float64 { return math.Inf(1) })
	values[0] = 0
	return relax(m, values, func(e graphtest.Edge, d float64) float64 {
		if weighted {
			return d + e.Weight
		}
		return d + 1
	}, false)
}

func same(_ graphtest.Edge, x float64) float64 { return x }

func components(m graphtest.Model) []float64 {
	return relax(m, fill(m, func(v int) float64 { return float64(v) }), same, true)
}

func maxima(m graphtest.Model) []float64 {
	negated := relax(m, fill(m, func(v int) float64 { return -float64(v) }), same, false)
	return fill(m, func(v int) float64 { return -negated[v] })
}

func ranks(m graphtest.Model, damping float64, rounds int) []float64 {
	n := float64(m.Vertices)
	degrees := make([]float64, m.Vertices)
	for _, e := range m.Edges {
		degrees[e.Source]++
	}
	rank := fill(m, func(int) float64 { return 1 / n })
	for range rounds {
		dangling := 0.0
		for v, degree := range degrees {
			if degree == 0 {
				dangling += rank[v]
			}
		}
		next := fill(m, func(int) float64 { return (1-damping)/n + damping*dangling/n })
		for _, e := range m.Edges {
			next[e.Target] += damping * rank[e.Source] / degrees[e.Source]
		}
		rank = next
	}
	return rank
}

func edgeSet(m graphtest.Model) map[[2]int]bool {
	set := map[[2]int]bool{}
	for _, e := range m.Edges {
		set[[2]int{e.Source, e.Target}] = true
	}
	return set
}

func communities(m graphtest.Model, rounds int) []float64 {
	labels := fill(m, func(v int) float64 { return float64(v) })
	edges := edgeSet(m)
	for range rounds {
		votes := make([]map[float64]int, m.Vertices)
		for v := range votes {
			votes[v] = map[float64]int{}
		}
		for e := range edges {
			votes[e[0]][labels[e[1]]]++
			votes[e[1]][labels[e[0]]]++
		}
		labels = fill(m, func(v int) float64 {
			best, most := labels[v], 0
			for label, count := range votes[v] {
				if count > most || count == most && label < best {
					best, most = label, count
				}
			}
			return best
		})
	}
	return labels
}

func clustering(m graphtest.Model) []float64 {
	edges := edgeSet(m)
	neighbors := make([]map[int]bool, m.Vertices)
	for v := range neighbors {
		neighbors[v] = map[int]bool{}
	}
	for e := range edges {
		if e[0] != e[1] {
			neighbors[e[0]][e[1]], neighbors[e[1]][e[0]] = true, true
		}
	}
	return fill(m, func(v int) float64 {
		joined, pairs := 0.0, 0.0
		for a := range neighbors[v] {
			for b := range neighbors[v] {
				if a != b {
					pairs++
					if edges[[2]int{a, b}] {
						joined++
					}
				}
			}
		}
		return joined / max(pairs, 1)
	})
}
