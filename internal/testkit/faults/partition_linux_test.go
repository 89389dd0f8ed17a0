package faults

import (
	"slices"
	"testing"
)

func TestWorkerKilledUnderAPartitioner(t *testing.T) {
	s := newSite(t).startCluster()
	placed := []string{"--partitioner", "multilevel"}
	run := s.try("computing", slices.Concat(saving, placed)...)
	s.awaitCheckpoint()
	s.workers[0].kill()
	if job := run.wantAnswer(1); job.Stats.Supersteps >= rounds+gateRound {
		t.Errorf("%d supersteps, as many as without a checkpoint", job.Stats.Supersteps)
	}
	s.wantResumed()

	// Without a checkpoint the job starts again on fewer partitions, onto which the stored parts are folded.
	if s.exitStatus(s.start("partition", "graph.tsv", "--parts", "2", "-o", "graph.ssg", "--master", s.listen)) != 0 {
		t.Fatal("there is no snapshot")
	}
	run = s.try("computing", "run", "stir", "graph.ssg")
	s.workers[1].kill()
	run.wantAnswer(1)
}
