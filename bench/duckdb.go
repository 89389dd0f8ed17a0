package main

import (
	"database/sql"
	"fmt"
	"math"
	"strings"
	"time"

	_ "github.com/duckdb/duckdb-go/v2"
)

// integerTables turns raw text into DuckDB's best case: numbered names, sorted by label and source.
const integerTables = `
create table v as select name, cast(row_number() over () as int) as id
  from (select source as name from raw union select target from raw);
create table l as select label, cast(row_number() over (order by label) as int) as id
  from (select distinct label from raw);
create table e as select sources.id as s, l.id as l, targets.id as t
  from raw, l, v as sources, v as targets
  where raw.label = l.label and raw.source = sources.name and raw.target = targets.name
  order by 2, 1;
drop table raw;`

type database struct {
	*sql.DB
	// load is the time from text to integer tables, in seconds.
	load float64
}

func literal(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }

func (b *bench) loadDatabase(graph string) (*database, error) {
	path, err := b.graph(graph)
	if err != nil {
		return nil, err
	}
	db, err := sql.Open("duckdb", fmt.Sprintf("?threads=%d", b.threads))
	if err != nil {
		return nil, err
	}
	start := time.Now()
	read := "create table raw as select source, label, target from read_csv(" + literal(path) + ", header = true, " +
		"all_varchar = true);"
	_, err = db.ExecContext(b.ctx, read+integerTables)
	return &database{db, time.Since(start).Seconds()}, err
}

func (b *bench) database(graph string) (db *database, err error) {
	db = b.databases[graph]
	if db == nil {
		db, err = b.loadDatabase(graph)
		b.databases[graph] = db
	}
	return db, err
}

// count runs a query that returns one number, and returns its best time.
func (b *bench) count(db *database, query string) (count int64, seconds float64, err error) {
	seconds = math.Inf(1)
	for range b.peerRuns {
		start := time.Now()
		if err := db.QueryRowContext(b.ctx, query).Scan(&count); err != nil {
			return 0, 0, fmt.Errorf("%w in %s", err, query)
		}
		seconds = min(seconds, time.Since(start).Seconds())
	}
	return count, seconds, nil
}
