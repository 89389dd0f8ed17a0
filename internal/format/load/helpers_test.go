package load

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// outcome is all that a load gives.
type outcome struct {
	// edges are "source>label>target", with "=weight" in a weighted graph.
	// vertices are "name:label{property=value}", in the graph's own order.
	edges, vertices []string
	warnings        []string
	err             string
}

func load(ctx context.Context, path string, options Options, chunkSize int) outcome {
	var o outcome
	options.Warn = func(message string) { o.warnings = append(o.warnings, message) }
	draft := store.NewDraft()
	var p *store.Part
	l, err := newLoader(draft, options)
	if err == nil {
		l.chunkSize = chunkSize
		p, err = l.load(ctx, path)
	}
	if err == nil && p == nil {
		p, err = draft.Build(ctx, 1, options.Undirected)
	}
	if err != nil {
		o.err = err.Error()
		return o
	}
	o.describe(p)
	if p.Release != nil {
		_ = p.Release()
	}
	return o
}

func (o *outcome) describe(p *store.Part) {
	for v := range uint32(p.Len()) {
		vertex := strings.Join(append([]string{p.Names.At(v)}, p.Labels(v)...), ":")
		for _, column := range p.Properties {
			if value := column.At(v); value != "" {
				vertex += fmt.Sprintf("{%s=%s}", column.Name, value)
			}
		}
		o.vertices = append(o.vertices, strings.Clone(vertex))
		for e := range p.Out.Edges(v) {
			o.edges = append(o.edges,
				edgeText(p.Names.At(v), p.Catalog.Labels[e.Label].Name, p.Names.At(e.Neighbor), e.Weight,
					p.Catalog.Weighted))
		}
	}
}

func edgeText(source, label, target string, weight float64, weighted bool) string {
	if weighted {
		return fmt.Sprintf("%s>%s>%s=%v", source, label, target, weight)
	}
	return source + ">" + label + ">" + target
}

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// loadEveryWay fails unless chunk size and threads make no difference.
func loadEveryWay(t failer, path, stdin string, options Options) outcome {
	t.Helper()
	var first outcome
	for i, way := range []struct{ chunkSize, threads int }{{defaultChunkSize, 1}, {1 + len(stdin)/500, 3},
		{23 + len(stdin)/50, 2}} {
		options.Threads = way.threads
		options.Stdin = bytes.NewBufferString(stdin)
		o := load(context.Background(), path, options, way.chunkSize)
		if i == 0 {
			first = o
		} else if got, want := fmt.Sprintf("%q", o), fmt.Sprintf("%q", first); got != want {
			t.Fatalf("with %+v:\n%.2000s\nin one chunk:\n%.2000s", way, got, want)
		}
	}
	return first
}

type files map[string]string

func writeFiles(t *testing.T, contents files) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, content := range contents {
		if err := os.MkdirAll(filepath.Dir(name), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

// example is an input and what must come of it.
type example struct {
	name string
	// text is standard input, which is read unless there is a path.
	text    string
	path    string
	files   files
	options Options
	// edges and vertices are sorted and joined by " | ". Empty vertices are not checked.
	edges, vertices string
	// warns matches the warnings, one a line, and fails the error. Empty means none.
	warns, fails string
}

func check(t *testing.T, examples []example) {
	t.Helper()
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			if e.files != nil {
				writeFiles(t, e.files)
			}
			if e.path == "" {
				e.path = "-"
			}
			o := loadEveryWay(t, e.path, e.text, e.options)
			expect(t, "error", o.err, e.fails)
			if e.fails != "" {
				return
			}
			expect(t, "warnings", strings.Join(o.warnings, "\n"), e.warns)
			if want := strings.Count(e.warns, "\n") + 1; e.warns != "" && len(o.warnings) != want {
				t.Errorf("want %d warnings, got %q", want, o.warnings)
			}
			if got := joinSorted(o.edges); got != e.edges && e.edges != anyEdges {
				t.Errorf("edges: got %.500q, want %q", got, e.edges)
			}
			if got := joinSorted(o.vertices); e.vertices != "" && got != e.vertices {
				t.Errorf("vertices: got %.500q, want %q", got, e.vertices)
			}
		})
	}
}

const anyEdges = "*"

func expect(t *testing.T, what, got, pattern string) {
	t.Helper()
	if pattern == "" && got != "" || !regexp.MustCompile(pattern).MatchString(got) {
		t.Errorf("%s: got %q, want %q", what, got, pattern)
	}
}

func joinSorted(items []string) string {
	return strings.Join(slices.Sorted(slices.Values(items)), " | ")
}

func columns(list string) Options { return Options{Columns: strings.Split(list, ",")} }

var skipping = Options{SkipBadLines: true}

// pastHead returns 20,000 copies of a row, so that what follows is not seen when the layout is found.
func pastHead(row string) string { return strings.Repeat(row, 20_000) }
