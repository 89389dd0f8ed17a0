package main

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"hash/maphash"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/rpq/nest"
)

const (
	nestedGraph = "bibliography:1000000"
	// DuckDB gets its best case: tables of only these edges, made before the clock starts.
	authorships = `create or replace temp table wrote as
  select distinct s, t from e where l = (select id from l where label = 'authors');
create or replace temp table spelled as
  select a.name as s, p.name as t from wrote, v a, v p where a.id = wrote.s and p.id = wrote.t`
	// %[1]s is one of those two tables.
	nestedVertices = "select s as vertex, list(t) as contains from %[1]s group by s"
	nestedEdges    = "select a.s as source, b.s as target, list(a.t) as contains from %[1]s a join %[1]s b on a.t = " +
		"b.t and a.s <> b.s group by a.s, b.s"
)

// effort is the least time and the least CPU time of several runs, in seconds.
type effort struct{ wall, cpu float64 }

func (e effort) String() string {
	if e.cpu == 0 {
		return milliseconds(e.wall)
	}
	return fmt.Sprintf("%s (%s of CPU)", milliseconds(e.wall), milliseconds(e.cpu))
}

func (b *bench) nesting() error {
	theirVertices := filepath.Join(b.work, "vertices.jsonl")
	snapshot := filepath.Join(b.work, "bibliography.ssg")
	theirEdges := filepath.Join(b.work, "edges.jsonl")
	ourFile := filepath.Join(b.work, "nested.jsonl")
	defer func() {
		for _, file := range []string{theirVertices, theirEdges, ourFile, snapshot} {
			_ = os.Remove(file) // They are large, and the folder goes later anyway.
		}
	}()
	_, size, _ := strings.Cut(nestedGraph, ":")
	if _, err := b.output(b.binary, "generate", "bibliography", "--size", size, "-o", snapshot); err != nil {
		return err
	}
	db, err := b.database(nestedGraph)
	if err != nil {
		return err
	}
	// Temporary tables belong to one connection.
	conn, err := db.Conn(b.ctx)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }() // It holds nothing that lasts.
	execute := func(statements string) func() error {
		return func() error { _, err := conn.ExecContext(b.ctx, statements); return err }
	}
	export := fmt.Sprintf(
		"copy ("+nestedVertices+") to %[2]s (format json); copy ("+nestedEdges+") to %[3]s (format json)",
		"spelled", literal(theirVertices), literal(theirEdges))
	inMemory := func(table string) (effort, error) {
		return b.effortOf(syscall.RUSAGE_SELF, execute(fmt.Sprintf("create or replace temp table nv as "+
			""+nestedVertices+"; create or replace temp table ne as "+nestedEdges, table)))
	}
	command := func(file string) []string {
		return []string{"nest", snapshot, "--via", "authors", "--format", "jsonl", "-o", file}
	}
	if err := cmp.Or(execute(authorships)(), execute(export)()); err != nil {
		return err
	}
	if _, err := b.measureOnce(command(ourFile)...); err != nil {
		return err
	}
	records, err := sameNesting(ourFile, theirVertices, theirEdges)
	if err != nil {
		return err
	}

	numbers, err := inMemory("wrote")
	if err != nil {
		return err
	}
	names, err := inMemory("spelled")
	if err != nil {
		return err
	}
	var members int64
	if err := conn.QueryRowContext(b.ctx, "select sum(len(contains))::bigint from (select contains from nv union "+
		"all select contains from ne)").Scan(&members); err != nil {
		return err
	}
	streamed, err := b.streamNesting(snapshot, int64(records), members)
	if err != nil {
		return err
	}
	spelled := effort{wall: math.Inf(1)}
	peak := 0.0
	whole, err := b.effortOf(syscall.RUSAGE_CHILDREN, func() error {
		m, err := b.measureOnce(command(os.DevNull)...)
		spelled.wall, peak = min(spelled.wall, m.Compute), max(peak, m.peak)
		return err
	})
	if err != nil {
		return err
	}
	table("Co-authors in a bibliography of a million vertices", "DuckDB's self-join with `list()` stores", "That takes",
		"Superstep streams", "That takes", "Times faster")
	race := func(theirWork string, theirs effort, ourWork string, ours effort) {
		row(theirWork, theirs.String(), ourWork, ours.String(), ratio(theirs.wall/ours.wall))
	}
	race("Lists of numbers", numbers, "Lists of vertices, to Go", streamed)
	race("Lists of names", names, "JSON Lines", spelled)
	race("Lists of numbers", numbers, "JSON Lines", spelled)
	fmt.Fprintf(report, "\nBoth give the same %d nested vertices and edges. The whole command, with opening the "+
		"snapshot, takes %v and %s.\n", records, whole, megabytes(peak))
	return nil
}

// streamNesting nests in this process, as DuckDB does, and reads every list.
func (b *bench) streamNesting(snapshot string, wantRecords, wantMembers int64) (effort, error) {
	g, err := graph.Load(b.ctx, snapshot, graph.LoadOptions{})
	if err != nil {
		return effort{}, err
	}
	defer func() { _ = g.Close() }() // It was only read.
	return b.effortOf(syscall.RUSAGE_SELF, func() error {
		var records, members atomic.Int64
		_, err := nest.Query{Via: []string{"authors"}, NamesOnly: true}.Stream(func(batch nest.Batch) error {
			sum := 0
			for i := range batch.Vertices {
				sum += batch.Vertices[i].Len()
			}
			for i := range batch.Edges {
				sum += batch.Edges[i].Len()
			}
			records.Add(int64(len(batch.Vertices) + len(batch.Edges)))
			members.Add(int64(sum))
			return nil
		}).Run(b.ctx, g, pregel.Threads(b.threads))
		if err == nil && (records.Load() != wantRecords || members.Load() != wantMembers) {
			err = fmt.Errorf("%d records have %d members, and DuckDB's %d have %d", records.Load(), members.Load(),
				wantRecords, wantMembers)
		}
		return err
	})
}

// effortOf counts the CPU time of this process or of its children, as who says.
func (b *bench) effortOf(who int, work func() error) (effort, error) {
	cpu := func() float64 {
		var usage syscall.Rusage
		_ = syscall.Getrusage(who, &usage) // It fails only for a wrong argument.
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
	}
	least := effort{math.Inf(1), math.Inf(1)}
	for range b.runs {
		start := time.Now()
		before := cpu()
		if err := work(); err != nil {
			return least, err
		}
		least = effort{min(least.wall, time.Since(start).Seconds()), min(least.cpu, cpu()-before)}
	}
	return least, nil
}

// sameNesting compares our records with theirs, in any order, and returns their number.
func sameNesting(ours string, theirs ...string) (int, error) {
	seed := maphash.MakeSeed()
	got, err := hashRecords(seed, ours)
	if err != nil {
		return 0, err
	}
	want, err := hashRecords(seed, theirs...)
	if err == nil && (len(got) == 0 || !slices.Equal(got, want)) {
		err = fmt.Errorf("the nested graphs differ, with %d records against DuckDB's %d", len(got), len(want))
	}
	return len(got), err
}

func hashRecords(seed maphash.Seed, paths ...string) (hashes []uint64, err error) {
	for _, path := range paths {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer func() { _ = file.Close() }() // It is only read.
		for decoder := json.NewDecoder(bufio.NewReader(file)); decoder.More(); {
			var r struct {
				Vertex, Source, Target string
				Contains               []string
			}
			if err := decoder.Decode(&r); err != nil {
				return nil, fmt.Errorf("%s: %w", path, err)
			}
			slices.Sort(r.Contains)
			hashes = append(hashes,
				maphash.String(seed, strings.Join(append(r.Contains, r.Vertex, r.Source, r.Target), "\t")))
		}
	}
	slices.Sort(hashes)
	return hashes, nil
}
