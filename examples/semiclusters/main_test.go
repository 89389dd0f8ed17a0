package main

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/pregel/pregeltest"
)

// plain is the same search on one thread, with a letter for each vertex and a sorted string for each cluster.
type plain struct {
	semiclusters
	// weights has each edge in both directions.
	weights map[[2]rune]float64
}

func (p plain) score(members string) float64 {
	if len(members) == 1 {
		return 1
	}
	total := 0.0
	for ends, weight := range p.weights {
		switch {
		case !strings.ContainsRune(members, ends[0]):
		case strings.ContainsRune(members, ends[1]):
			total += weight / 2
		default:
			total -= p.penalty * weight
		}
	}
	return total / float64(len(members)*(len(members)-1)/2)
}

func (p plain) top(clusters []string) []string {
	slices.SortFunc(clusters, func(a, b string) int { return cmp.Or(cmp.Compare(p.score(b), p.score(a)), cmp.Compare(a, b)) })
	clusters = slices.Compact(clusters)
	return clusters[:min(p.keep, len(clusters))]
}

func (p plain) run(vertices string) map[rune][]string {
	held, sent := map[rune][]string{}, map[rune][]string{}
	for _, v := range vertices {
		held[v] = []string{string(v)}
		sent[v] = []string{string(v)}
	}
	for range p.rounds {
		heard := map[rune][]string{}
		for ends := range p.weights {
			v := ends[1]
			for _, c := range sent[ends[0]] {
				heard[v] = append(heard[v], c)
				if !strings.ContainsRune(c, v) && len(c) < p.size {
					c = string(slices.Sorted(slices.Values(append([]rune(c), v))))
					heard[v] = append(heard[v], c)
				}
				if strings.ContainsRune(c, v) {
					held[v] = p.top(append(held[v], c))
				}
			}
		}
		for v, clusters := range heard {
			sent[v] = p.top(clusters)
		}
	}
	return held
}

func TestClustersAreThoseOfAPlainSearch(t *testing.T) {
	const vertices = "abcdefghijkl"
	for seed := range uint64(6) {
		random := rand.New(rand.NewPCG(seed, 0))
		p := plain{semiclusters{size: 4, keep: 5, rounds: 4, penalty: 0.125}, map[[2]rune]float64{}}
		var b graph.Builder
		for range 24 {
			source, target := rune(vertices[random.IntN(len(vertices))]), rune(vertices[random.IntN(len(vertices))])
			weight := float64(1 + random.IntN(9))
			b.AddWeightedEdge(string(source), "", string(target), weight)
			if source != target {
				p.weights[[2]rune{source, target}] += weight
				p.weights[[2]rune{target, source}] += weight
			}
		}
		g, err := b.Build()
		if err != nil {
			t.Fatal(err)
		}
		got, err := pregeltest.Run(t.Context(), pregeltest.Cluster{Partitions: 1 + int(seed%3)}, g, p.semiclusters)
		if err != nil || len(got) == 0 {
			t.Fatalf("got %v, %v", got, err)
		}
		want := p.run(vertices)
		same := func(c cluster, members string) bool {
			return strings.Join(c.Members, "") == members && c.Score == p.score(members)
		}
		for name, clusters := range got {
			if !slices.EqualFunc(clusters, want[rune(name[0])], same) {
				t.Errorf("seed %d: %s has %v, want %v", seed, name, clusters, want[rune(name[0])])
			}
		}
	}
}
