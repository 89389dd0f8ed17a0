package master_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/job/builtin"
	"github.com/superstep-graph/superstep/master"
)

var update = flag.Bool("update", false, "write the sample states anew; never do so for a released format")

const sampleEdges = 400

// samples are states that a master has left while a job was running. Every later release must go
// on from their checkpoints, or start again if the program has another plan.
var samples = map[string]struct {
	request cluster.Request
	row     func(vertex int) string
}{
	"v1-bfs": {
		cluster.Request{Program: "bfs", Args: map[string][]string{"from": {"0"}}},
		func(v int) string { return fmt.Sprintf("%d\t%d\n", v, v) },
	},
	"v1-rpq": {
		cluster.Request{
			Program: "rpq", Args: map[string][]string{"path": {"p*"}, "from": {"0"}, "strategy": {"pregel"}},
		},
		func(v int) string { return fmt.Sprintf("0\t%d\n", v) },
	},
}

func startOnSampleGraph(t *testing.T, state string) *site {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("sample.tsv", []byte(chain(sampleEdges)), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.Chtimes("sample.tsv", time.Time{}, time.Unix(1e9, 0)); err != nil {
		t.Fatal(err)
	}
	return start(t, 2, master.Config{State: state, Node: cluster.Node{Name: "sample", DataRoots: []string{"."}}})
}

func writeSample(t *testing.T, request cluster.Request, state string) {
	if err := os.RemoveAll(state); err != nil {
		t.Fatal(err)
	}
	s := startOnSampleGraph(t, state)
	request.Graph.Path = "sample.tsv"
	request.Sort = true
	request.CheckpointEvery = 20
	job, err := s.Submit(t.Context(), request)
	s.check(err)
	s.await("a late checkpoint counts", func() bool {
		job, _ = s.Job(t.Context(), job.ID)
		return job.Stats.Checkpoints >= 2
	})
	s.check(s.master.Close())
}

func planOf(t *testing.T, name string) int {
	programs, _ := builtin.With(nil)
	program, err := programs.All.Find(name)
	if err != nil {
		t.Fatal(err)
	}
	return program.Plan()
}

// wantRestart checks that a job has gone on from its checkpoint, or else has started again and said so.
func wantRestart(t *testing.T, job cluster.Job, want bool) {
	t.Helper()
	restarts := 0
	if want {
		restarts = 1
	}
	warned := strings.Count(strings.Join(job.Warnings, "\n"), "starts again from its input")
	ofWeights := strings.Count(strings.Join(job.Warnings, "\n"), "ignores the weights")
	if warned != restarts || len(job.Warnings)-min(ofWeights, 1) != restarts || job.Stats.Recoveries != 1+restarts {
		t.Errorf("want %d restarts; got %d recoveries and %q", restarts, job.Stats.Recoveries, job.Warnings)
	}
}

func TestSampleStates(t *testing.T) {
	for name, sample := range samples {
		stored, _ := filepath.Abs(filepath.Join("testdata", name))
		if *update {
			t.Run("write "+name, func(t *testing.T) { writeSample(t, sample.request, stored) })
		}
		t.Run(name, func(t *testing.T) {
			state := t.TempDir()
			if err := os.CopyFS(state, os.DirFS(stored)); err != nil {
				t.Fatal(err)
			}
			s := startOnSampleGraph(t, state)
			jobs, err := s.Jobs(t.Context())
			s.check(err)
			var got, want strings.Builder
			s.check(s.Results(t.Context(), jobs[0].ID, &got))
			for v := range sampleEdges + 1 {
				want.WriteString(sample.row(v))
			}
			job, err := s.Wait(t.Context(), jobs[0].ID)
			if err != nil || got.String() != want.String() {
				t.Errorf("%+v, %v\n%s", job, err, &got)
			}
			wantRestart(t, job, planOf(t, job.Request.Program) != 1)
		})
	}
}

func TestDamagedRecordShowsAsAFailedJob(t *testing.T) {
	state := t.TempDir()
	if err := os.CopyFS(state, os.DirFS("testdata/v1-bfs")); err != nil {
		t.Fatal(err)
	}
	records, _ := filepath.Glob(filepath.Join(state, "jobs", "*"))
	if err := os.Truncate(records[0], 100); err != nil {
		t.Fatal(err)
	}
	s := start(t, 1, master.Config{State: state})
	if _, err := s.Wait(t.Context(), filepath.Base(records[0])); err == nil ||
		!strings.Contains(err.Error(), "damaged") {
		t.Errorf("got %v", err)
	}
	s.want(query("chain.tsv", "p", "count"), "20\n")
}
