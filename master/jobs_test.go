package master_test

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/master"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/registry"
)

// closure is the oracle: the pairs that one or more edges with the label join.
func closure(m graphtest.Model, label string) string {
	var rows strings.Builder
	for source := range m.Vertices {
		reached := map[int]bool{}
		for grown := true; grown; {
			grown = false
			for _, e := range m.Edges {
				if e.Label == label && (e.Source == source || reached[e.Source]) && !reached[e.Target] {
					reached[e.Target], grown = true, true
				}
			}
		}
		for _, target := range slices.Sorted(maps.Keys(reached)) {
			fmt.Fprintf(&rows, "%d\t%d\n", source, target)
		}
	}
	return rows.String()
}

func TestAnswersDoNotDependOnTheCluster(t *testing.T) {
	for _, workers := range []int{1, 2, 5} {
		s := start(t, workers, master.Config{})
		r := rand.New(rand.NewPCG(uint64(workers), 0))
		for i := range 15 {
			vertices := 1 + r.IntN(90)
			model := graphtest.Random(r.Uint64(), vertices, 1+r.IntN(3*vertices), "a", "b")
			table := "source\tlabel\ttarget\n"
			for _, e := range model.Edges {
				table += fmt.Sprintf("%d\t%s\t%d\n", e.Source, e.Label, e.Target)
			}
			name := fmt.Sprint(i, ".tsv")
			s.write(name, table)
			request := query(name, "a+")
			request.Sort = true
			request.CheckpointEvery = r.IntN(3)
			request.Threads = r.IntN(3)
			s.want(request, closure(model, "a"))
		}
	}
}

// walker sends a token down every edge. What it leaves depends on each aggregate of each superstep.
type walker struct{}

var (
	inThisStep = pregel.NewAggregator(pregel.Sum[int64]())
	inAllSteps = pregel.NewAccumulator(pregel.Sum[int64]())
)

func (walker) Globals() []pregel.Global { return []pregel.Global{inThisStep, inAllSteps} }

func (walker) Combiner() pregel.Combiner[int64] { return pregel.Sum[int64]() }

func (walker) Compute(v *pregel.Vertex[int64, int64], inbox []int64) {
	v.Halt()
	if len(inbox) == 0 && v.Name() != "0" {
		return
	}
	value := 31*inThisStep.Get(v) + inAllSteps.Get(v) + int64(v.Superstep())
	if len(inbox) > 0 {
		value += inbox[0]
	}
	v.SetValue(value)
	if value%3 != 0 {
		inThisStep.Add(v, value%1000)
		inAllSteps.Add(v, value%7)
	}
	v.SendToNeighbors(value % 1000)
}

func TestRelaysChangeNothing(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	table := chain(1500)
	for range 3 {
		from := r.IntN(1400)
		table += fmt.Sprintf("%d\tp\t%d\n", from, from+2+r.IntN(3))
	}
	for i := range 20 {
		table += fmt.Sprintf("%d\tp\tleaf%d\n", r.IntN(1500), i)
	}
	for _, workers := range []int{1, 2, 4} {
		s := start(t, workers, master.Config{
			Programs: []registry.Program{registry.Vertex("walker", "", walker{})}, CheckpointInterval: time.Millisecond,
		})
		s.write("chain.tsv", table)
		g, err := graph.Load(t.Context(), filepath.Join(s.dir, "chain.tsv"), graph.LoadOptions{})
		s.check(err)
		var stats pregel.Stats
		values, err := pregel.Run(t.Context(), g, walker{}, pregel.RecordStats(&stats))
		s.check(err)
		var want []string
		for name, value := range values.All() {
			want = append(want, fmt.Sprintf("%s\t%d\n", name, value))
		}
		request := onChain("walker")
		request.Sort = true
		// On a slow disk the job can end before its first checkpoint is written.
		s.await("a run has a checkpoint", func() bool {
			job := s.want(request, strings.Join(slices.Sorted(slices.Values(want)), ""))
			if job.Stats.Supersteps != stats.Supersteps || job.Stats.Messages != stats.Messages {
				t.Errorf("%+v, but embedded %+v", job.Stats, stats)
			}
			return job.Stats.Checkpoints > 0
		})
	}
}

func TestGraphsStayResidentUntilTheirFilesChange(t *testing.T) {
	s := start(t, 2, master.Config{})
	s.write("g.tsv", "source\tlabel\ttarget\na\tp\tb\nbroken\n")
	request := query("g.tsv", "p", "count")
	request.Graph.SkipBadLines = true
	first := s.want(request, "1\n")
	second := s.want(request, "1\n")
	if len(first.Warnings) == 0 || !slices.Equal(first.Warnings, second.Warnings) {
		t.Errorf("warnings %q, then %q", first.Warnings, second.Warnings)
	}
	s.wantMetric(`graphs_opened_total{from="memory"} 1`)
	s.write("g.tsv", chain(3))
	s.want(request, "3\n")
	s.wantMetric(`graphs_opened_total{from="files"} 2`)

	// Another file of the same size and time is another graph.
	for i, label := range []string{"p", "q"} {
		s.write("next.tsv", strings.Replace(chain(3), "\tp\t", "\t"+label+"\t", 1))
		s.check(os.Chtimes(filepath.Join(s.dir, "next.tsv"), time.Time{}, time.Unix(1e9, 0)))
		s.check(os.Rename(filepath.Join(s.dir, "next.tsv"), filepath.Join(s.dir, "g.tsv")))
		if runtime.GOOS == "linux" {
			s.want(request, fmt.Sprintln(3-i))
		}
	}
}

func TestLimitEndsAJobEarly(t *testing.T) {
	s := start(t, 2, master.Config{})
	s.write("long.tsv", chain(100000))
	request := query("long.tsv", "p+")
	request.Limit = new(int64(3))
	if rows, job, err := s.run(request); err != nil || strings.Count(rows, "\n") != 3 || job.Rows != 3 {
		t.Errorf("%q, %d rows, %v", rows, job.Rows, err)
	}
	request = query("chain.tsv", "p+")
	request.Limit = new(int64(2))
	request.Sort = true
	request.Format = "csv"
	s.want(request, "source,target\n0,1\n0,2\n")
}

type mischief struct{ kind string }

var bulk = pregel.NewAggregator(pregel.Any[[]byte]())

func (mischief) Globals() []pregel.Global { return []pregel.Global{bulk} }

func (m mischief) Compute(v *pregel.Vertex[int, int], _ []int) {
	switch {
	case v.Name() != "7":
		v.Halt()
	case m.kind == "panic":
		panic("boom")
	case m.kind == "bulk":
		bulk.Add(v, make([]byte, 65<<20))
	}
}

var mischiefs = []registry.Program{
	registry.Vertex("spin", "", mischief{}), registry.Vertex("panic", "", mischief{"panic"}),
	registry.Vertex("bulk", "", mischief{"bulk"}),
}

func onChain(program string) cluster.Request {
	return cluster.Request{Program: program, Graph: cluster.Graph{Path: "chain.tsv"}}
}

func TestFailuresLeaveTheClusterWorking(t *testing.T) {
	s := start(t, 2, master.Config{Programs: mischiefs})
	outside := filepath.Join(t.TempDir(), "private.tsv")
	s.check(os.WriteFile(outside, []byte("a\tb\n"), 0o600))
	s.write("bad.tsv", "source\ttarget\na\tb\nc\n")
	with := func(program string, change func(*cluster.Request)) cluster.Request {
		r := onChain(program)
		change(&r)
		return r
	}
	failures := []struct {
		request cluster.Request
		want    string
	}{
		{onChain("panic"), `vertex "7": the program panicked with: boom`},
		{onChain("bulk"), "beyond the limit of 64 MiB"},
		{with("spin", func(r *cluster.Request) { r.TimeoutSeconds = 0.05 }), "timeout"},
		{with("spin", func(r *cluster.Request) { r.MaxSupersteps = 600 }), "limit of 600"},
		{query("bad.tsv", "p"), "bad.tsv:3:"},
		{query("missing.tsv", "p"), "missing.tsv"},
		{query("-", "p"), "standard input"},
		{query(outside, "p"), "data roots"},
		{query(filepath.Join("..", filepath.Base(filepath.Dir(outside)), "*.tsv"), "p"), "data roots"},
		{with("wcc", func(r *cluster.Request) { r.Graph.Vertices = outside }), "data roots"},
		{with("wcc", func(r *cluster.Request) { r.Parts = outside + ".out" }), "data roots"},
		{with("wcc", func(r *cluster.Request) { r.Parts = "chain.tsv" }), "exists already"},
	}
	if os.Symlink(outside, filepath.Join(s.dir, "link.tsv")) == nil {
		failures = append(failures, failures[7])
		failures[len(failures)-1].request = query("link.tsv", "p")
	}
	for _, c := range failures {
		rows, _, err := s.run(c.request)
		failed, ok := errors.AsType[*cluster.JobError](err)
		if !ok || rows != "" || !strings.Contains(err.Error(), c.want) || failed.Job.Stats.Recoveries > 0 ||
			(failed.Job.Stack != "") != (c.request.Program == "panic") {
			t.Errorf("%+v: %q, %v; want an error with %q", c.request, rows, err, c.want)
		}
		s.want(query("chain.tsv", "p", "count"), "20\n")
	}
}

func TestQueueAndCancel(t *testing.T) {
	s := start(t, 1, master.Config{Programs: mischiefs})
	var ids []string
	for _, request := range []cluster.Request{onChain("spin"), onChain("spin"), onChain("info")} {
		job, err := s.Submit(t.Context(), request)
		s.check(err)
		ids = append(ids, job.ID)
	}
	s.await("the first computes", func() bool {
		job, _ := s.Job(t.Context(), ids[0])
		return job.Progress.Superstep > 0
	})
	s.wantMetric(`jobs{state="queued"} 2`)
	for _, id := range []string{ids[1], ids[0]} {
		_, err := s.Cancel(t.Context(), id)
		s.check(err)
		if err := s.Results(t.Context(), id, io.Discard); err == nil || !strings.Contains(err.Error(), "cancelled") {
			t.Errorf("the results of a cancelled job: %v", err)
		}
	}
	_, err := s.Wait(t.Context(), ids[2])
	s.check(err)
	if job, err := s.Cancel(t.Context(), ids[2]); err != nil || job.State != cluster.Succeeded {
		t.Errorf("cancelling after the end: %s, %v", job.State, err)
	}
}

func TestAThousandJobsLeaveNothingBehind(t *testing.T) {
	jobs := 1000
	if testing.Short() {
		jobs = 50
	}
	s := start(t, 2, master.Config{KeepJobs: 10, Programs: mischiefs})
	run := func(n int) (goroutines int, heap int64) {
		for i := range n {
			name := fmt.Sprint(i%20, ".tsv")
			if i%10 == 9 {
				_, _, _ = s.run(onChain("panic"))
				continue
			} else if i < 20 {
				s.write(name, chain(5))
			}
			request := query(name, "p+", "count")
			request.CheckpointEvery = i % 2
			s.want(request, "15\n")
		}
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return runtime.NumGoroutine(), int64(stats.HeapAlloc)
	}
	goroutines, heap := run(50)
	_, heapAfter := run(jobs)
	s.await("the goroutines are as few as before", func() bool { return runtime.NumGoroutine() <= goroutines+4 })
	if grown := heapAfter - heap; grown > 1<<20 {
		t.Errorf("the heap has grown by %d bytes", grown)
	}
	if kept, err := s.Jobs(t.Context()); err != nil || len(kept) != 10 {
		t.Errorf("%d jobs are kept, %v", len(kept), err)
	}
}
