package main

import (
	"database/sql"
	"fmt"
	"math"
	"strings"
	"time"
)

// firstAnswer times all that lies between a text file and the count of one path query.
func (b *bench) firstAnswer() error {
	q := query{graph: b.kron(), from: "0", path: "l0+"}
	graph, err := b.graph(q.graph)
	if err != nil {
		return err
	}
	ours, err := b.measure(q.countOn(graph)...)
	if err != nil {
		return err
	}
	table("From the text of "+q.graph+" to the count of `"+q.path+"` from one vertex", "DuckDB", "That takes",
		"Superstep, the whole process", "Times faster")
	for _, way := range []struct {
		title string
		run   func(query) (int64, float64, error)
	}{
		{"Builds its integer tables, then asks", b.loadAndAsk},
		{"Reads only that label, with the names as integers", b.askTheFile},
	} {
		best := math.Inf(1)
		for range b.peerRuns {
			count, seconds, err := way.run(q)
			if err != nil {
				return err
			}
			if answer := strings.TrimSpace(ours.output); answer != fmt.Sprint(count) {
				return fmt.Errorf("superstep counts %s and DuckDB %d", answer, count)
			}
			best = min(best, seconds)
		}
		row(way.title, milliseconds(best), milliseconds(ours.wall), ratio(best/ours.wall))
	}
	return nil
}

func (b *bench) loadAndAsk(q query) (count int64, seconds float64, err error) {
	db, err := b.loadDatabase(q.graph)
	if err != nil {
		return 0, 0, err
	}
	defer func() { _ = db.Close() }() // It is only in memory.
	text, err := b.translate(db, q.path, q.from)
	if err != nil {
		return 0, 0, err
	}
	count, seconds, err = b.count(db, text)
	return count, db.load + seconds, err
}

// askTheFile is SQL written for this one question and for what is known of this file.
func (b *bench) askTheFile(q query) (count int64, seconds float64, err error) {
	db, err := sql.Open("duckdb", fmt.Sprintf("?threads=%d", b.threads))
	if err != nil {
		return 0, 0, err
	}
	defer func() { _ = db.Close() }() // It is only in memory.
	start := time.Now()
	err = db.QueryRowContext(b.ctx, `
		with recursive e as materialized (
			select source, target from read_csv(`+literal(b.graphs[q.graph])+`,
				header = true, types = ['int', 'varchar', 'int'])
			where label = `+literal(strings.TrimSuffix(q.path, "+"))+`),
		r(v) as (select distinct target from e where source = `+q.from+`
			union select distinct target from r join e on v = source)
		select count(*) from r`).Scan(&count)
	return count, time.Since(start).Seconds(), err
}
