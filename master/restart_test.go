package master_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/dist/checkpoint"
	"github.com/superstep-graph/superstep/internal/files/statestore"
	"github.com/superstep-graph/superstep/internal/format/rowdir"
	"github.com/superstep-graph/superstep/master"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/registry"
)

// sampledJobs is the number of jobs in testdata/v1-programs.zip.
const sampledJobs = 46

// released is a copy of testdata/v1-programs.zip in the working directory. That holds a graph, and a state with
// a job for each built-in program and strategy that saves checkpoints. The binary of the first release ran them
// on two workers, and the files of each job were copied while its master was frozen. Never write it anew.
type released struct {
	*site
	store *statestore.Store
}

func unpackReleased(t *testing.T) released {
	r := released{site: &site{T: t}}
	archive, err := zip.OpenReader("testdata/v1-programs.zip")
	r.check(err)
	defer func() { _ = archive.Close() }()
	t.Chdir(t.TempDir())
	r.check(os.CopyFS(".", archive))
	for _, input := range []string{"edges.tsv", "vertices.tsv"} {
		r.check(os.Chtimes(input, time.Time{}, time.Unix(1e9, 0)))
	}
	r.store, err = statestore.OpenScratch("state")
	r.check(err)
	return r
}

func (r released) keys(prefix string) []string {
	keys, err := r.store.List(r.Context(), prefix)
	r.check(err)
	return keys
}

// changePlans has every checkpoint say that a plan has written it which no program has.
func (r released) changePlans() {
	for _, key := range r.keys("checkpoints/") {
		var head struct {
			Version  int
			Identity checkpoint.Identity
			Parts    rowdir.Written
		}
		for record, err := range r.store.Records(r.Context(), key) {
			r.check(err)
			r.check(codec.Decode(record, &head))
			break
		}
		head.Identity.Plan = 1
		piece, err := checkpoint.Read(r.Context(), r.store, head.Identity)
		r.check(err)
		piece.Plan = 1000
		r.check(checkpoint.Write(r.Context(), r.store, piece))
	}
}

// keepWitnessJob deletes all jobs but the one that lists witnesses as TSV, and replaces text in its record.
func (r released) keepWitnessJob(old, replacement string) {
	for _, key := range r.keys("jobs/") {
		record, err := r.store.Get(r.Context(), key)
		r.check(err)
		if bytes.Contains(record, []byte(`"format":"tsv"`)) {
			r.check(r.store.Put(r.Context(), key, bytes.Replace(record, []byte(old), []byte(replacement), 1)))
		} else {
			r.check(r.store.Delete(r.Context(), key))
		}
	}
}

func (r released) start() (*site, []cluster.Job) {
	r.check(r.store.Close())
	s := start(r.T, 2, master.Config{State: "state", Node: cluster.Node{Name: "sample", DataRoots: []string{"."}}})
	jobs, err := s.Jobs(r.Context())
	s.check(err)
	return s, jobs
}

func sortedLines(text string) []string { return slices.Sorted(strings.Lines(text)) }

// wantAllAnswers compares the rows of each sampled job with those of the same request from its start.
func (r released) wantAllAnswers(restarts func(cluster.Request) bool) {
	s, jobs := r.start()
	if len(jobs) != sampledJobs {
		s.Fatalf("there are %d jobs", len(jobs))
	}
	for _, job := range jobs {
		s.T.Run(fmt.Sprint(job.Request.Program, job.Request.Args, job.Request.Format), func(t *testing.T) {
			var got, want strings.Builder
			if err := s.Results(t.Context(), job.ID, &got); err != nil {
				t.Fatal(err)
			}
			fresh := job.Request
			fresh.CheckpointEvery = 0
			if _, err := s.Client.Run(t.Context(), fresh, &want); err != nil {
				t.Fatal(err)
			}
			if got.Len() == 0 || !slices.Equal(sortedLines(got.String()), sortedLines(want.String())) {
				t.Errorf("got\n%s\nwant\n%s", &got, &want)
			}
			ended, err := s.Wait(t.Context(), job.ID)
			if err != nil {
				t.Fatal(err)
			}
			wantRestart(t, ended, restarts(job.Request))
		})
	}
}

func TestReleasedJobsGoOn(t *testing.T) {
	unpackReleased(t).wantAllAnswers(func(r cluster.Request) bool {
		// With both ends given, rpq begins with a phase that the sample lacks.
		bothEnds := r.Program == "rpq" && len(r.Args["from"]) > 0 && len(r.Args["to"]) > 0
		return bothEnds || planOf(t, r.Program) != 1
	})
}

func TestReleasedJobsStartAgainAndRepeatNoRow(t *testing.T) {
	r := unpackReleased(t)
	r.changePlans()
	r.wantAllAnswers(func(cluster.Request) bool { return true })
}

func TestARestartThatMissesStoredRowsFails(t *testing.T) {
	r := unpackReleased(t)
	r.changePlans()
	r.keepWitnessJob(`"p+"`, `"q+"`)
	s, jobs := r.start()
	if err := s.Results(t.Context(), jobs[0].ID, io.Discard); err == nil ||
		!strings.Contains(err.Error(), "does not find") {
		t.Errorf("got %v", err)
	}
}

func TestARestartNeedsTheInputOfTheStoredRows(t *testing.T) {
	r := unpackReleased(t)
	r.keepWitnessJob(`"output"`, `"restart_input":"of other files","output"`)
	s, jobs := r.start()
	if err := s.Results(t.Context(), jobs[0].ID, io.Discard); err == nil ||
		!strings.Contains(err.Error(), "input has changed") {
		t.Errorf("got %v", err)
	}
}

// stamp gives each vertex a value in its first superstep only, so the value tells whether a job has started again.
type stamp struct {
	value string
	halts bool
}

func (s stamp) Compute(v *pregel.Vertex[string, int], _ []int) {
	if v.Superstep() == 0 {
		v.SetValue(s.value)
	}
	if s.halts {
		v.Halt()
	}
}

func stamping(last stamp, names []string) registry.Program {
	return registry.Job("stamp", "", func(*registry.Args) pregel.Job[*pregel.Values[string]] {
		return func(d *pregel.Driver) (values *pregel.Values[string], err error) {
			for i, name := range names {
				program := stamp{value: last.value, halts: last.halts || i < len(names)-1}
				values, err = pregel.RunVertices(d, name, program)
				if err != nil {
					return nil, err
				}
			}
			return values, nil
		}
	})
}

func TestAJobStartsAgainAfterAChangeOfPlan(t *testing.T) {
	phases := func(names ...string) registry.Program { return stamping(stamp{"new", true}, names) }
	for change, program := range map[string]registry.Program{
		"none":             phases("first", "second"),
		"version":          phases("first", "second").WithPlanVersion(2),
		"an earlier phase": phases("other", "second"),
		"the saved phase":  phases("first", "other"),
		"fewer phases":     phases("first"),
	} {
		t.Run(change, func(t *testing.T) {
			root := t.TempDir()
			config := master.Config{State: t.TempDir(), Node: cluster.Node{DataRoots: []string{root}}}
			config.Programs = []registry.Program{stamping(stamp{"old", false}, []string{"first", "second"})}
			s := start(t, 1, config)
			s.check(os.WriteFile(root+"/chain.tsv", []byte(chain(1)), 0o600))
			request := onChain("stamp")
			request.CheckpointEvery, request.Sort = 1, true
			job, err := s.Submit(t.Context(), request)
			s.check(err)
			s.await("the second phase is saved", func() bool {
				now, _ := s.Job(t.Context(), job.ID)
				return now.Stats.Checkpoints >= 3
			})
			s.check(s.master.Close())

			config.Programs = []registry.Program{program}
			s = start(t, 1, config)
			var got strings.Builder
			s.check(s.Results(t.Context(), job.ID, &got))
			want := "0\tnew\n1\tnew\n"
			if change == "none" {
				want = "0\told\n1\told\n"
			}
			job, err = s.Wait(t.Context(), job.ID)
			if err != nil || got.String() != want {
				t.Errorf("got %q, %v", &got, err)
			}
			wantRestart(t, job, change != "none")
		})
	}
}
