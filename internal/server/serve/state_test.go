package serve_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/superstep-graph/superstep/internal/dist/shuffle"
	"github.com/superstep-graph/superstep/internal/server/serve"
	"github.com/superstep-graph/superstep/internal/server/update"
	"github.com/superstep-graph/superstep/internal/testkit/servertest"
)

func TestStateBelongsToItsGraph(t *testing.T) {
	dir := t.TempDir()
	setup := servertest.Setup{
		Config: serve.Config{
			Source: ring(t, dir, 10), State: filepath.Join(dir, "state"), Period: time.Millisecond, FoldAfter: 2,
		},
	}
	addEdge := func(folds float64) {
		s := servertest.Start(t, setup)
		_, err := s.Update(t.Context(), &update.Change{AddEdges: []update.Edge{{Source: "p", Target: "q"}}}, 1)
		servertest.Check(t, err)
		servertest.Await(t, "the log is folded", func() bool { return metric(t, s, "folds_total") == folds })
		servertest.Check(t, s.Stop())
	}
	wantRefusal := func(setup servertest.Setup, text string) {
		s := servertest.Start(t, setup)
		<-s.Ended
		if s.Stop() == nil || !strings.Contains(s.Stop().Error(), text) {
			t.Errorf("got %v, want %q", s.Stop(), text)
		}
	}
	wantOthersRefused := func() {
		for text, change := range map[string]func(*servertest.Setup){
			"other.tsv":                 func(s *servertest.Setup) { s.Name = "other.tsv" },
			"ring.tsv --undirected":     func(s *servertest.Setup) { s.Source.Undirected = true },
			"ring.tsv --vertices v.csv": func(s *servertest.Setup) { s.Source.Vertices = "tables/v.csv" },
			"ring.tsv --columns target,source": func(s *servertest.Setup) {
				s.Source.Columns = []string{"target", "source"}
			},
			"ring.tsv --encoding gbk": func(s *servertest.Setup) { s.Source.Encoding = "gbk" },
			"ring.tsv --base x:":      func(s *servertest.Setup) { s.Source.Base = "x:" },
		} {
			other := setup
			change(&other)
			wantRefusal(other, "holds an updated ring.tsv, not "+text+";")
		}
	}
	addEdge(0)
	wantOthersRefused()
	ring(t, dir, 11)
	wantRefusal(setup, "is not the graph that was served and updated")
	ring(t, dir, 10)
	addEdge(1)
	wantOthersRefused()

	servertest.Check(t, os.Remove(setup.Source.Path))
	s := servertest.Start(t, setup)
	if got, _ := served(s, question("rpq", "path", "_", "from", "p")); got != `["p","q"]`+"\n" ||
		s.Status().Edges != 12 || s.Status().Version != 2 {
		t.Errorf("got %s and %+v", got, s.Status())
	}
}

func TestLogStaysIfWorkersCannotReadTheSnapshot(t *testing.T) {
	cluster := servertest.StartCluster(t, 2, "")
	setup := servertest.Setup{
		Cluster: cluster, Config: serve.Config{
			Source: ring(t, cluster.Dir, 10), State: t.TempDir(), Period: time.Millisecond, FoldAfter: 1,
		},
	}
	s := servertest.Start(t, setup)
	_, err := s.Update(t.Context(), &update.Change{RemoveVertices: []string{"v3"}}, 1)
	servertest.Check(t, err)
	servertest.Await(t, "a snapshot is written", func() bool {
		files, _ := filepath.Glob(setup.State + "/graphs/*.ssg")
		return len(files) > 0
	})
	servertest.Check(t, cluster.Workers[0].Close())
	if got, _ := served(s, question("rpq", "path", "_", "count", "true")); got != "8\n" ||
		metric(t, s, "folds_total") != 0 {
		t.Errorf("got %q after %v folds", got, metric(t, s, "folds_total"))
	}
}

func TestUndirectedAndRDFUpdates(t *testing.T) {
	dir := t.TempDir()
	undirected := ring(t, dir, 3)
	undirected.Undirected = true
	triples := shuffle.Source{Path: servertest.Write(t, dir, "g.ttl", "@prefix : <x:> . :a :p :b . :b :p :c .")}
	for _, c := range []struct {
		source shuffle.Source
		change update.Change
		ask    *serve.Question
		want   string
		edges  int64
	}{
		{undirected, update.Change{
			RemoveEdges: []update.Edge{{Source: "v0", Target: "v1"}}, AddEdges: []update.Edge{
				{Source: "n", Target: "v1"}, {Source: "n", Target: "n"},
			},
		},
			question("rpq", "path", "_", "from", "v1"), `["v1","n"] ["v1","v2"]`, 7},
		{triples, update.Change{
			AddEdges: []update.Edge{
				{Source: "<x:a>", Label: "<x:p>", Target: "<x:b>"}, {Source: "<x:a>", Label: "<x:p>", Target: "<x:d>"},
			},
		},
			question("rpq", "path", ":p", "from", ":a"), `["<x:a>","<x:b>"] ["<x:a>","<x:d>"]`, 3},
		{triples, update.Change{
			RemoveEdges: []update.Edge{{Source: ":a", Label: ":p", Target: ":b"}}, RemoveVertices: []string{":c"},
			SetVertices: []update.Vertex{{Name: ":a"}},
			AddEdges: []update.Edge{
				{Source: ":a", Label: "a", Target: "y:T"}, {Source: ":a", Label: ":p", Target: `":b"`},
			},
		}, question("rpq", "path", ":p|a", "from", ":a"), `["<x:a>","<z:T>"] ["<x:a>","\":b\""]`, 2},
	} {
		s := servertest.Start(t, servertest.Setup{
			Config: serve.Config{Source: c.source, Prefixes: map[string]string{"y": "z:"}, Parts: 2, Sets: 2},
		})
		awaitSets(t, s, 4)
		_, err := s.Update(t.Context(), &c.change, 1)
		if got, answer := served(s, c.ask); err != nil || strings.Join(strings.Fields(got), " ") != c.want ||
			s.Status().Edges != c.edges || answer.Scope != serve.Local {
			t.Errorf("%s: got %s, %v, %s, %d edges", c.source.Path, got, err, answer.Scope, s.Status().Edges)
		}
	}
}

// TestSampleState holds every release to a state with a snapshot and two more entries.
func TestSampleState(t *testing.T) {
	state := t.TempDir()
	servertest.Check(t, os.CopyFS(state, os.DirFS("testdata/state-v1")))
	s := servertest.Start(t, servertest.Setup{Config: serve.Config{Name: "g.tsv", State: state}})
	for want, q := range map[string]*serve.Question{
		`["Ada","Bo"] ["Bo","Di"]`: question("rpq", "path", "_"),
		`[3.5`:                     question("route", "path", "Cafe", "from", "Ada"),
		`found`:                    question("query", "query", "select {found: {}} where Cafe.city.Oslo in $db"),
	} {
		if got, answer := served(s, q); strings.Join(strings.Fields(got), " ") != want || answer.Version != 1002 {
			t.Errorf("got %s on version %d, want %s", got, answer.Version, want)
		}
	}
}
