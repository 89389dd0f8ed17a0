package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"
)

const (
	sedgePartitions = 12
	// hotSpotSize is the number of vertices from which the queries of a hot spot start.
	hotSpotSize, hotSpotQueries = 100, 10_000
	// adaptation is how long a hot spot lasts before it is measured.
	adaptation = 8 * time.Second
)

// walks never repeats a seed after first.
func walks(vertices []string, first int) func(int) string {
	unseeded := from("/v1/run/rwr?steps=5", vertices)
	return func(i int) string { return unseeded(i) + "&seed=" + strconv.Itoa(first+i) }
}

// localQueries stay near the vertex where they start.
func (g *servedGraph) localQueries() []requestKind {
	return []requestKind{
		{"5-step walk with restart", walks(g.starts, 0)},
		{"2-hop neighbours", from("/v1/run/neighbors?hops=2", g.starts)},
	}
}

func percent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }

func (b *bench) startSedge(g *servedGraph, sets, spare int) (*server, error) {
	return b.startServer(g.snapshot, sets*sedgePartitions, "--parts", strconv.Itoa(sedgePartitions), "--sets",
		strconv.Itoa(sets), "--spare", strconv.Itoa(spare))
}

// hotSpot has the share of its queries that cross without partitions on demand.
type hotSpot struct {
	vertices []string
	before   float64
}

func (b *bench) sedge() error {
	graphs, err := b.servedGraphs()
	if err != nil {
		return err
	}
	table("Queries that cross partitions", "Graph", "Query", "One set", "Five sets", "Ratio", "Time for each set")
	hotSpots := map[*servedGraph][]hotSpot{}
	for _, g := range graphs {
		if hotSpots[g], err = b.complementarySets(g); err != nil {
			return err
		}
	}
	table("A hot spot that moves", "Graph", "Place", "Crossing without", "With partitions on demand", "Removed")
	for _, g := range graphs {
		if err := b.followHotSpots(g, hotSpots[g]); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) complementarySets(g *servedGraph) (hotSpots []hotSpot, err error) {
	queries := g.localQueries()
	shares := make([][]float64, len(queries))
	var perSet float64
	for _, sets := range []int{1, 5} {
		began := time.Now()
		s, err := b.startSedge(g, sets, 0)
		if err != nil {
			return nil, err
		}
		perSet = time.Since(began).Seconds() / float64(sets)
		for i := 0; i < len(queries) && err == nil; i++ {
			var l loadTest
			l, err = s.send(len(g.starts), queries[i].target)
			shares[i] = append(shares[i], l.crossShare)
		}
		if sets == 1 && err == nil {
			hotSpots, err = s.findHotSpots(g.starts)
		}
		s.stop()
		if err != nil {
			return nil, err
		}
	}
	for i, q := range queries {
		one, five := shares[i][0], shares[i][1]
		row(g.title, q.title, percent(one), percent(five), ratio(five/one), fmt.Sprintf("%.1f s", perSet))
	}
	return hotSpots, nil
}

// findHotSpots returns the first three neighbourhoods from which a quarter of the walks cross.
func (s *server) findHotSpots(centres []string) (hotSpots []hotSpot, err error) {
	for i := 0; i < len(centres) && len(hotSpots) < 3; i++ {
		var near struct{ Rows [][2]any }
		if err := s.ask(from("/v1/run/neighbors?hops=4&direction=both&limit=5000", centres[i:i+1])(0), "",
			&near); err != nil {
			return nil, err
		}
		slices.SortFunc(near.Rows, func(a, b [2]any) int {
			return cmp.Or(cmp.Compare(a[1].(float64), b[1].(float64)), cmp.Compare(a[0].(string), b[0].(string)))
		})
		var hot hotSpot
		for _, row := range near.Rows[:min(len(near.Rows), hotSpotSize)] {
			hot.vertices = append(hot.vertices, row[0].(string))
		}
		l, err := s.send(hotSpotQueries, walks(hot.vertices, 0))
		if err != nil {
			return nil, err
		}
		hot.before = l.crossShare
		if len(hot.vertices) == hotSpotSize && hot.before >= 0.25 {
			hotSpots = append(hotSpots, hot)
		}
	}
	if len(hotSpots) == 0 {
		return nil, errors.New("no border makes a hot spot")
	}
	return hotSpots, nil
}

// followHotSpots has room for one partition, so that of each new hot spot must evict the one before.
func (b *bench) followHotSpots(g *servedGraph, hotSpots []hotSpot) error {
	s, err := b.startSedge(g, 1, 1)
	if err != nil {
		return err
	}
	defer s.stop()
	for i, hot := range hotSpots {
		for began, seed := time.Now(), hotSpotQueries; time.Since(began) < adaptation && err == nil; seed += 2000 {
			_, err = s.send(2000, walks(hot.vertices, seed))
		}
		l, errLast := s.send(hotSpotQueries, walks(hot.vertices, 0))
		if err = cmp.Or(err, errLast); err != nil {
			return err
		}
		row(g.title, strconv.Itoa(i+1), percent(hot.before), percent(l.crossShare), percent(1-l.crossShare/hot.before))
	}
	return nil
}
