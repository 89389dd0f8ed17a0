package main

import (
	"encoding/json"
	"fmt"
	"iter"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const (
	mapSize = "1000000"
	// The ends are opposite corners, so that each search covers the map.
	mapStart, mapEnd = "0", "999999"
)

func (b *bench) routes() error {
	plain := filepath.Join(b.work, "map.ssg")
	contracted := filepath.Join(b.work, "contracted.ssg")
	defer func() {
		_ = os.Remove(plain)
		_ = os.Remove(contracted)
	}() // They are large, and the folder goes later anyway.
	if _, err := b.output(b.binary, "generate", "grid", "--size", mapSize, "--categories", "5", "--per-category",
		"1000", "-o", plain); err != nil {
		return err
	}
	preparation, err := b.measureOnce("convert", plain, "--contract", "-o", contracted)
	if err != nil {
		return err
	}
	categories := []string{"c0", "c1", "c2", "c3", "c4"}
	tried := routeRun{cost: math.Inf(1)}
	for order := range permutations(categories) {
		one, err := b.route(b.side(thisSide).measureOnce, plain, strings.Join(order, " "))
		if err != nil {
			return err
		}
		tried = routeRun{min(tried.cost, one.cost), tried.seconds + one.seconds}
	}
	fixed, err := b.route(b.measure, plain, strings.Join(categories, " "))
	if err != nil {
		return err
	}
	table("Routes across a road map of a million vertices", "Five categories of 1,000 vertices", "Against",
		"That takes", "Superstep", "Times faster")
	for _, race := range []struct {
		work, against, graph, separator string
		theirs                          routeRun
		flags                           []string
	}{
		{"Any order", "Each permutation in turn", plain, " & ", tried, nil},
		{"Any order, on one thread like each permutation", "Each permutation in turn", plain, " & ", tried,
			[]string{"--threads", "1"}},
		{"A fixed order, with the hierarchy", "Dijkstra", contracted, " ", fixed, nil},
	} {
		ours, err := b.route(b.measure, race.graph, strings.Join(categories, race.separator), race.flags...)
		if err != nil {
			return err
		} else if ours.cost != race.theirs.cost {
			return fmt.Errorf("%s: the costs are %v and %v", race.work, ours.cost, race.theirs.cost)
		}
		row(race.work, race.against, milliseconds(race.theirs.seconds), milliseconds(ours.seconds),
			ratio(race.theirs.seconds/ours.seconds))
	}
	fmt.Fprintf(report, "\nContracting the map takes %.1f s and %s.\n", preparation.Compute,
		megabytes(preparation.peak))
	return nil
}

type routeRun struct{ cost, seconds float64 }

func (b *bench) route(
	measure func(...string) (measurement, error), graph, path string, flags ...string,
) (routeRun, error) {
	m, err := measure(append([]string{"route", graph, path, "--from", mapStart, "--to", mapEnd, "--format", "json"},
		flags...)...)
	if err != nil {
		return routeRun{}, err
	}
	var found struct{ Cost float64 }
	err = json.Unmarshal([]byte(m.output), &found)
	return routeRun{found.Cost, m.Compute}, err
}

func permutations(items []string) iter.Seq[[]string] {
	return func(yield func([]string) bool) {
		if len(items) == 0 {
			yield(nil)
		}
		for i, last := range items {
			for others := range permutations(slices.Concat(items[:i], items[i+1:])) {
				if !yield(append(others, last)) {
					return
				}
			}
		}
	}
}
