package faults

import (
	"syscall"
	"testing"

	"github.com/superstep-graph/superstep/cluster"
)

// threeRunning starts three jobs on one graph and holds them at a gate. The first saves nothing, the second has a
// checkpoint, and the third has also given its client rows.
func threeRunning(t *testing.T) (*site, []*trial) {
	s := newSite(t)
	s.masterFlags = []string{"--max-jobs", "4"}
	s.startCluster()
	commands := [][]string{plain, saving, streaming}
	var trials []*trial
	// The gate would hold the undisturbed runs too, so they come first.
	for _, args := range commands {
		trials = append(trials, &trial{site: s, want: s.undisturbed(args...), gate: "computing"})
	}
	s.write("computing", nil)
	for i, args := range commands {
		trials[i].process = s.start(append(args, "--master", s.listen)...)
		s.awaitGate("computing")
	}
	s.await("the jobs have saved themselves", func() bool {
		jobs, _ := s.client.Jobs(t.Context())
		return len(jobs) == 3 && jobs[1].Stats.Checkpoints > 0 && trials[2].stdout.String() != ""
	})
	return s, trials
}

// wantAnswers expects the undisturbed answer of each, and returns all jobs of the master.
func (s *site) wantAnswers(trials ...*trial) []cluster.Job {
	s.Helper()
	for _, t := range trials {
		t.wantSuccess()
		t.wantRows(t.stdout.String())
	}
	jobs, err := s.client.Jobs(s.Context())
	s.check(err)
	return jobs
}

func (s *site) wantAllRecovered(trials []*trial) {
	s.Helper()
	for i, job := range s.wantAnswers(trials...) {
		if job.Stats.Recoveries == 0 {
			s.Errorf("job %d was not disturbed", i)
		}
	}
	s.wantResumed()
}

func TestCancellingOneJobLeavesTheOthersAlone(t *testing.T) {
	s, trials := threeRunning(t)
	jobs, err := s.client.Jobs(t.Context())
	s.check(err)
	_, err = s.client.Cancel(t.Context(), jobs[1].ID)
	s.check(err)
	s.wantError(trials[1].process, "cancelled")
	light := s.try("", "rpq", "graph.tsv", "a/b")
	for i, job := range s.wantAnswers(light, trials[0], trials[2]) {
		if job.Stats.Recoveries > 0 {
			t.Errorf("job %d was set back: %q", i, job.Warnings)
		}
	}
}

func TestWorkerKilledUnderSeveralJobs(t *testing.T) {
	s, trials := threeRunning(t)
	s.workers[0].kill()
	s.wantAllRecovered(trials)
}

func TestWorkerDrainedUnderSeveralJobs(t *testing.T) {
	s, trials := threeRunning(t)
	s.workers[0].signal(syscall.SIGTERM)
	s.await("the master knows", func() bool {
		workers, _ := s.client.Workers(t.Context())
		return len(workers) == 3 && workers[0].Draining
	})
	s.wantAnswers(trials...)
	if s.exitStatus(s.workers[0]) != 0 {
		t.Error("the worker has not left in good order")
	}
}

func TestMasterKilledUnderSeveralJobs(t *testing.T) {
	s, trials := threeRunning(t)
	s.master.kill()
	// The third job has to wait for a place under the new master.
	s.masterFlags = []string{"--max-jobs", "2"}
	s.startMaster()
	s.wantAllRecovered(trials)
}
