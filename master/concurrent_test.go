package master_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/master"
)

func (s *site) submit(request cluster.Request) string {
	s.Helper()
	job, err := s.Submit(s.Context(), request)
	s.check(err)
	return job.ID
}

func (s *site) awaitComputing(id string) {
	s.Helper()
	s.await("job "+id+" computes", func() bool {
		job, err := s.Job(s.Context(), id)
		s.check(err)
		return job.Progress.Superstep > 0
	})
}

func TestALightJobIsAnsweredWhileOthersRun(t *testing.T) {
	s := start(t, 2, master.Config{MaxJobs: 2, Programs: mischiefs})
	first := s.submit(onChain("spin"))
	s.awaitComputing(first)
	s.want(query("chain.tsv", "p+", "count"), "210\n")
	if _, _, err := s.run(onChain("panic")); err == nil {
		t.Error("a job that panics has succeeded")
	}

	second := s.submit(onChain("spin"))
	s.awaitComputing(second)
	third := s.submit(query("chain.tsv", "p", "count"))
	s.wantMetric(`jobs{state="running"} 2`)
	s.wantMetric(`jobs{state="queued"} 1`)
	_, err := s.Cancel(t.Context(), first)
	s.check(err)
	_, err = s.Wait(t.Context(), third)
	s.check(err)
	if job, err := s.Job(t.Context(), second); err != nil || job.State != cluster.Running || job.Stats.Recoveries > 0 {
		t.Errorf("the job beside those that have ended: %+v, %v", job, err)
	}
}

func TestJobsThatStartTogetherLoadTheirGraphOnce(t *testing.T) {
	const jobs, edges = 6, 300
	s := start(t, 3, master.Config{MaxJobs: jobs})
	s.write("long.tsv", chain(edges))
	var ids []string
	for i := range jobs {
		request := query("long.tsv", "p+", "count")
		request.CheckpointEvery = 50 * (i % 2)
		ids = append(ids, s.submit(request))
	}
	for _, id := range ids {
		var count strings.Builder
		s.check(s.Results(t.Context(), id, &count))
		if want := fmt.Sprintln(edges * (edges + 1) / 2); count.String() != want {
			t.Errorf("got %q, want %q", count.String(), want)
		}
	}
	s.wantMetric(`graphs_opened_total{from="files"} 1`)
}
