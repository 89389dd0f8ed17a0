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
	sedgeParts = 12
	// spotSize is the number of vertices from which the queries of a hot spot start.
	spotSize, spotQueries = 100, 10_000
	// adaptation is how long a hot spot lasts before it is measured.
	adaptation = 8 * time.Second
)

// walks never repeats a seed after first.
func walks(vertices []string, first int) func(int) string {
	unseeded := from("/v1/run/rwr?steps=5", vertices)
	return func(i int) string { return unseeded(i) + "&seed=" + strconv.Itoa(first+i) }
}

func percent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }

func (b *bench) startSedge(g *servedGraph, sets, spare int) (*server, error) {
	return b.startServer(g.snapshot, sets*sedgeParts, "--parts", strconv.Itoa(sedgeParts), "--sets", strconv.Itoa(sets), "--spare", strconv.Itoa(spare))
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
	spots := map[*servedGraph][]hotSpot{}
	for _, g := range graphs {
		if spots[g], err = b.complementarySets(g); err != nil {
			return err
		}
	}
	table("A hot spot that moves", "Graph", "Place", "Crossing without", "With partitions on demand", "Removed")
	for _, g := range graphs {
		if err := b.followHotSpots(g, spots[g]); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) complementarySets(g *servedGraph) (spots []hotSpot, err error) {
	queries := []struct {
		title  string
		target func(int) string
		shares []float64
	}{{title: "5-step walk with restart", target: walks(g.starts, 0)}, {title: "2-hop neighbours", target: from("/v1/run/neighbors?hops=2", g.starts)}}
	var perSet float64
	for _, sets := range []int{1, 5} {
		began := time.Now()
		s, err := b.startSedge(g, sets, 0)
		if err != nil {
			return nil, err
		}
		perSet = time.Since(began).Seconds() / float64(sets)
		for i := 0; i < len(queries) && err == nil; i++ {
			var l load
			l, err = s.send(len(g.starts), queries[i].target)
			queries[i].shares = append(queries[i].shares, l.crossShare)
		}
		if sets == 1 && err == nil {
			spots, err = s.findHotSpots(g.starts)
		}
		s.stop()
		if err != nil {
			return nil, err
		}
	}
	for _, q := range queries {
		row(g.title, q.title, percent(q.shares[0]), percent(q.shares[1]), ratio(q.shares[1]/q.shares[0]), fmt.Sprintf("%.1f s", perSet))
	}
	return spots, nil
}

// findHotSpots returns the first three neighbourhoods from which a quarter of the walks cross.
func (s *server) findHotSpots(centres []string) (spots []hotSpot, err error) {
	for i := 0; i < len(centres) && len(spots) < 3; i++ {
		var near struct{ Rows [][2]any }
		if err := s.ask(from("/v1/run/neighbors?hops=4&direction=both&limit=5000", centres[i:i+1])(0), "", &near); err != nil {
			return nil, err
		}
		slices.SortFunc(near.Rows, func(a, b [2]any) int {
			return cmp.Or(cmp.Compare(a[1].(float64), b[1].(float64)), cmp.Compare(a[0].(string), b[0].(string)))
		})
		var spot hotSpot
		for _, row := range near.Rows[:min(len(near.Rows), spotSize)] {
			spot.vertices = append(spot.vertices, row[0].(string))
		}
		l, err := s.send(spotQueries, walks(spot.vertices, 0))
		if err != nil {
			return nil, err
		}
		spot.before = l.crossShare
		if len(spot.vertices) == spotSize && spot.before >= 0.25 {
			spots = append(spots, spot)
		}
	}
	if len(spots) == 0 {
		return nil, errors.New("no border makes a hot spot")
	}
	return spots, nil
}

// followHotSpots has room for one partition, so each new spot must push out the last.
func (b *bench) followHotSpots(g *servedGraph, spots []hotSpot) error {
	s, err := b.startSedge(g, 1, 1)
	if err != nil {
		return err
	}
	defer s.stop()
	for i, spot := range spots {
		for began, seed := time.Now(), spotQueries; time.Since(began) < adaptation && err == nil; seed += 2000 {
			_, err = s.send(2000, walks(spot.vertices, seed))
		}
		l, errLast := s.send(spotQueries, walks(spot.vertices, 0))
		if err = cmp.Or(err, errLast); err != nil {
			return err
		}
		row(g.title, strconv.Itoa(i+1), percent(spot.before), percent(l.crossShare), percent(1-l.crossShare/spot.before))
	}
	return nil
}
