package graph_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/pregel/graph"
)

func friends(t *testing.T) *graph.Graph {
	t.Helper()
	var b graph.Builder
	b.AddVertex("ann", "person")
	b.AddVertex("ann", "author", "person", "")
	b.AddVertex("007")
	b.SetProperty("bo", "town", "Oslo")
	b.SetProperty("bo", "town", "")
	b.AddEdge("ann", "knows", "bo")
	b.AddWeightedEdge("ann", "knows", "bo", -2.5)
	b.AddEdge("bo", "", "7")
	g, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func wantFriends(t *testing.T, g *graph.Graph) {
	t.Helper()
	var got []string
	for v := range g.Vertices() {
		name := g.Name(v)
		if found, ok := g.Lookup(name); !ok || found != v {
			t.Errorf("Lookup(%q) = %v, %v, want %v", name, found, ok, v)
		}
		town, ok := g.Property(v, "town")
		got = append(got, fmt.Sprintf("%s %v %q %v out=%d in=%d", name, g.Labels(v), town, ok, g.OutDegree(v), g.InDegree(v)))
		for e := range g.OutEdges(v) {
			got = append(got, fmt.Sprintf("%s -%s-> %s %v", name, e.Label, g.Name(e.Neighbor), e.Weight))
		}
		for e := range g.InEdges(v) {
			got = append(got, fmt.Sprintf("%s <-%s- %s %v", name, e.Label, g.Name(e.Neighbor), e.Weight))
		}
	}
	slices.Sort(got)
	got = append(got, fmt.Sprint(g.NumVertices(), g.NumEdges(), g.Weighted(), g.EdgeLabels(), g.PropertyNames()))
	const want = `007 [] "" false out=0 in=0
7 <-- bo 1
7 [] "" false out=0 in=1
ann -knows-> bo -2.5
ann -knows-> bo 1
ann [person author] "" false out=2 in=0
bo --> 7 1
bo <-knows- ann -2.5
bo <-knows- ann 1
bo [] "Oslo" true out=1 in=2
4 3 true [{knows 2 1 1} { 1 1 1}] [town]`
	if got := strings.Join(got, "\n"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestBuiltGraphSurvivesClose(t *testing.T) {
	g := friends(t)
	if err := g.Close(); err != nil {
		t.Fatal(err)
	}
	wantFriends(t, g)
}

func TestBuildReportsMistakesAndEmptiesTheBuilder(t *testing.T) {
	var b graph.Builder
	for name, mistake := range map[string]func(){
		"empty vertex":    func() { b.AddVertex("") },
		"empty source":    func() { b.AddEdge("", "l", "b") },
		"empty target":    func() { b.AddEdge("a", "l", "") },
		"empty owner":     func() { b.SetProperty("", "p", "v") },
		"weight NaN":      func() { b.AddWeightedEdge("a", "l", "b", math.NaN()) },
		"infinite weight": func() { b.AddWeightedEdge("a", "l", "b", math.Inf(-1)) },
	} {
		mistake()
		b.AddEdge("a", "l", "b")
		if _, err := b.Build(); err == nil {
			t.Errorf("%s: no error", name)
		}
		if g, err := b.Build(); err != nil || g.NumVertices() != 0 || g.Weighted() {
			t.Errorf("%s: the builder was not left empty (%v)", name, err)
		}
	}
}

func TestWeightOfOneStillMakesAWeightedGraph(t *testing.T) {
	var b graph.Builder
	b.AddWeightedEdge("a", "", "b", 1)
	if g, err := b.Build(); err != nil || !g.Weighted() {
		t.Errorf("the graph is not weighted (%v)", err)
	}
}

func TestSaveAndLoad(t *testing.T) {
	path := filepath.Join(t.TempDir(), "friends.ssg")
	if err := friends(t).Save(path); err != nil {
		t.Fatal(err)
	}
	g, err := graph.Load(t.Context(), path, graph.LoadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	wantFriends(t, g)
	ann, _ := g.Lookup("ann")
	name := g.Name(ann)
	for range 2 {
		if err := g.Close(); err != nil || name != "ann" {
			t.Errorf("after Close: %v, and the name is %q", err, name)
		}
	}
	if err := g.Save(path); err == nil {
		t.Error("saved a closed graph")
	}
	if entries, err := os.ReadDir(filepath.Dir(path)); len(entries) != 1 {
		t.Errorf("the failed Save left %v (%v)", entries, err)
	}
}

func TestSaveNamesThePathItCannotWrite(t *testing.T) {
	path := filepath.Join(t.TempDir(), "missing", "friends.ssg")
	if err := friends(t).Save(path); err == nil || !strings.Contains(err.Error(), path) {
		t.Errorf("got %v", err)
	}
}
