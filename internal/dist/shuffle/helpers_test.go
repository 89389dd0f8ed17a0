package shuffle

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// tiny makes even a few lines take many ranges, chunks and rounds.
var tiny = sizes{split: 1, chunk: 40, round: 100, verdict: 200}

// outcome is all that a load gives.
type outcome struct {
	parts    []*store.Part
	warnings []string
	err      string
}

func loadWhole(t testing.TB, source Source, count int) (o outcome) {
	g, err := graph.Load(t.Context(), source.Path, graph.LoadOptions{
		Vertices: source.Vertices, Columns: source.Columns, Undirected: source.Undirected,
		SkipBadLines: source.SkipBadLines,
		Encoding:     source.Encoding, Base: source.Base, Warn: func(message string) {
			o.warnings = append(o.warnings, message)
		},
	})
	if err != nil {
		o.err = err.Error()
		return o
	}
	whole := (*store.Handle)(g).Part()
	if o.parts, err = store.Split(whole, count, func(name string) int {
		return store.HashOwner(name, count)
	}); err != nil {
		t.Fatal(err)
	}
	if whole.Release != nil {
		_ = whole.Release()
	}
	return o
}

// cluster is a way to run a load.
type cluster struct {
	sizes
	count, threads int
	// adjust, if set, may change what one copy is given.
	adjust func(env *bsp.Env, source *Source, options *Options)
}

// run lets each copy end by itself, and returns their results with the master's last.
func (c cluster) run(ctx context.Context, source Source) (parts []*store.Part, errs []error, warnings []string) {
	parts = make([]*store.Part, c.count+1)
	errs = make([]error, c.count+1)
	_ = bsp.RunInMemory(ctx, c.count, func(ctx context.Context, partition int, env bsp.Env) error {
		own := source
		options := Options{Warn: func(message string) { warnings = append(warnings, message) }}
		env.Threads = c.threads
		if c.adjust != nil {
			c.adjust(&env, &own, &options)
		}
		i := (partition + c.count + 1) % (c.count + 1)
		load := c.sizes.load
		if c.sizes == defaultSizes {
			load = Load
		}
		parts[i], errs[i] = load(ctx, &env, c.count, own, options)
		return nil
	})
	return parts, errs, warnings
}

// load fails unless all copies agree on the error or the catalog.
func (c cluster) load(t testing.TB, source Source) outcome {
	t.Helper()
	parts, errs, warnings := c.run(t.Context(), source)
	master, failure := parts[c.count], errs[c.count]
	for i, err := range errs {
		if fmt.Sprint(err) != fmt.Sprint(failure) {
			t.Fatalf("partition %d has the error %v, but the master has %v", i, err, failure)
		}
	}
	if failure != nil {
		return outcome{warnings: warnings, err: failure.Error()}
	}
	if master.Len() != 0 || master.Index != -1 || master.Count != c.count ||
		describeCatalog(master) != describeCatalog(parts[0]) {
		t.Fatalf("the master has %+v", master)
	}
	return outcome{parts: parts[:c.count], warnings: warnings}
}

// check compares a load with what one process gives, and returns it.
func (c cluster) check(t testing.TB, source Source) outcome {
	t.Helper()
	got := c.load(t, source)
	want := loadWhole(t, source, c.count)
	if got.err != want.err || !slices.Equal(got.warnings, want.warnings) {
		t.Fatalf("%d partitions give\n%q %q\nbut one process gives\n%q %q", c.count, got.err, got.warnings, want.err,
			want.warnings)
	}
	for i := range want.parts {
		g := describe(got.parts[i])
		w := describe(want.parts[i])
		for field := range w {
			if !reflect.DeepEqual(g[field], w[field]) {
				t.Fatalf("%s of part %d of %d:\n%.1000s\nwant\n%.1000s", field, i, c.count, fmt.Sprint(g[field]),
					fmt.Sprint(w[field]))
			}
		}
	}
	return got
}

func describeCatalog(p *store.Part) string {
	c := p.Catalog
	return fmt.Sprint(c.Vertices, c.Edges, c.Labels, c.Weighted, c.Negative, c.TextNames, c.Vocabulary)
}

// describe leaves out only the order of edges that differ in nothing but weight.
func describe(p *store.Part) map[string]any {
	fields := map[string]any{
		"place": [2]int{p.Index, p.Count}, "catalog": describeCatalog(p), "ghosts": append([]uint64{}, p.Ghosts...),
		"vertex labels": append([]string{}, p.LabelNames...),
	}
	var vertices, columns []string
	for _, column := range p.Properties {
		columns = append(columns, column.Name)
	}
	for v := range uint32(p.Len()) {
		slot, found := p.Lookup(p.Names.At(v))
		vertex := fmt.Sprint(p.Names.At(v), " ", slot, found, p.Labels(v))
		for _, column := range p.Properties {
			vertex += "," + column.At(v)
		}
		vertices = append(vertices, vertex)
	}
	fields["vertices"], fields["properties"] = vertices, columns
	for name, a := range map[string]store.Adjacency{"out-edges": p.Out, "in-edges": p.In} {
		a.Weights = append([]float64{}, a.Weights...)
		for r := 0; r < len(a.Runs)-1 && len(a.Weights) > 0; r++ {
			for lo, hi := a.Runs[r].Start, a.Runs[r].Start; lo < a.Runs[r+1].Start; lo = hi {
				for hi < a.Runs[r+1].Start && a.Neighbors[hi] == a.Neighbors[lo] {
					hi++
				}
				slices.Sort(a.Weights[lo:hi])
			}
		}
		fields[name] = a
	}
	return fields
}

type files map[string]string

// write puts the files in a new working folder.
func (f files) write(t testing.TB) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, content := range f {
		if err := os.MkdirAll(filepath.Dir(name), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

// tap lets a test see and replace what a partition sends. A report counts as a frame for peer -1.
type tap struct {
	bsp.WorkerLink
	pass func(peer int, frame []byte) []byte
}

func (t tap) Send(ctx context.Context, peer int, frame []byte) error {
	return t.WorkerLink.Send(ctx, peer, t.pass(peer, frame))
}

func (t tap) Sync(ctx context.Context, report []byte, idle bool) ([]byte, [][]byte, error) {
	return t.WorkerLink.Sync(ctx, t.pass(-1, report), idle)
}

// tapped returns the cluster with a tap on its first partition.
func (c cluster) tapped(pass func(peer int, frame []byte) []byte) cluster {
	c.adjust = func(env *bsp.Env, _ *Source, _ *Options) {
		if env.Partition == 0 {
			env.Worker = tap{env.Worker, pass}
		}
	}
	return c
}

// lines joins n generated lines.
func lines(n int, line func(i int) string) string {
	var text strings.Builder
	for i := range n {
		text.WriteString(line(i) + "\n")
	}
	return text.String()
}

func wantMatch(t testing.TB, got, pattern string) {
	t.Helper()
	if !regexp.MustCompile(pattern).MatchString(got) {
		t.Fatalf("got %q, want a match of %s", got, pattern)
	}
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }
