package faults

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
)

func TestWorkerKilledWhileLoading(t *testing.T) {
	s := newSite(t).startCluster()
	s.writeGraph("large.tsv", 100000, 300000)
	address := s.awaitLog(s.workers[1], `worker started.* listen=(\S+)`)[1]
	run := s.begin([]string{"--master", s.listen}, "computing", "run", "stir", "large.tsv")
	s.await("edges are exchanged", func() bool {
		response, err := http.Get("http://" + address + "/metrics")
		s.check(err)
		defer func() { _ = response.Body.Close() }()
		metrics, _ := io.ReadAll(response.Body)
		return regexp.MustCompile(`superstep_worker_sent_bytes_total [1-9]`).Match(metrics)
	})
	s.workers[1].kill()
	run.wantAnswer(1)
}

func TestWorkerKilledWhileComputing(t *testing.T) {
	s := newSite(t).startCluster()
	run := s.try("computing", plain...)
	s.workers[0].kill()
	run.wantAnswer(1)

	run = s.try("computing", saving...)
	s.awaitCheckpoint()
	s.workers[1].kill()
	if job := run.wantAnswer(1); job.Stats.Supersteps >= rounds+gateRound {
		t.Errorf("%d supersteps, as many as without a checkpoint", job.Stats.Supersteps)
	}
	s.wantResumed()
	s.await("the state is tidy", func() bool {
		left, _ := filepath.Glob(s.path("state/*/*/*"))
		return len(left) == 0
	})
}

func TestWorkerKilledWhileWriting(t *testing.T) {
	s := newSite(t).startCluster()
	run := s.try("writing", saving...)
	s.workers[2].kill()
	run.wantAnswer(1)
}

func TestWorkerKilledWhileWritingParts(t *testing.T) {
	s := newSite(t).startCluster()
	run := s.tryOn([]string{"--master", s.listen, "--output-parts", "out"}, "writing", saving...)
	if _, err := os.Stat(s.path("out")); err == nil {
		t.Error("the folder is there before it is complete")
	}
	s.workers[0].kill()
	run.wantParts("out")
}

func (t *trial) wantParts(folder string) {
	t.Helper()
	t.wantSuccess()
	var rows strings.Builder
	names, _ := filepath.Glob(t.path(folder + "/part-*"))
	for _, name := range names {
		part, err := os.ReadFile(name)
		t.check(err)
		rows.Write(part)
	}
	t.wantRows(rows.String())
	if job := t.latestJob(); job.Rows != int64(len(t.want)) || job.Stats.Recoveries == 0 {
		t.Errorf("%d rows after %d recoveries", job.Rows, job.Stats.Recoveries)
	}
}

var streaming = []string{"run", "drip", "graph.tsv", "--checkpoint-every", "2"}

func TestWorkersKilledWhileRowsStream(t *testing.T) {
	s := newSite(t).startCluster()
	run := s.try("computing", streaming...)
	s.await("the client has rows", func() bool { return run.stdout.String() != "" })
	s.workers[0].kill()
	run.wantAnswer(1)

	run = s.tryOn([]string{"--master", s.listen, "--output-parts", "out"}, "early", streaming...)
	run.passEarlyGate()
	s.await("parts are complete", func() bool {
		names, _ := filepath.Glob(s.path(".out.*/part-*-0002.tsv"))
		return len(names) > 0
	})
	s.workers[1].kill()
	run.wantParts("out")
}

func TestWorkerRestartedUnderItsName(t *testing.T) {
	s := newSite(t).startCluster()
	run := s.try("computing", saving...)
	s.awaitCheckpoint()
	gossip := s.awaitLog(s.workers[0], `worker started.* gossip=(\S+)`)[1]
	for _, w := range s.workers {
		w.kill()
	}
	s.startWorker("w0", "--gossip", gossip)
	run.wantAnswer(1)
	s.wantResumed()
}

func TestWorkerFrozenAndWoken(t *testing.T) {
	s := newSite(t).startCluster()
	run := s.try("computing", saving...)
	s.awaitCheckpoint()
	s.workers[1].signal(syscall.SIGSTOP)
	s.awaitLog(s.master, `worker lost.* worker=w1`)
	s.wantResumed()
	s.workers[1].signal(syscall.SIGCONT)
	run.wantAnswer(1)
	s.awaitWorkers(3)
	s.try("", plain...).wantAnswer(0)
}

func TestNetworkCut(t *testing.T) {
	s := newSite(t).startCluster()
	run := s.try("computing", saving...)
	s.awaitCheckpoint()
	s.workers[2].signal(syscall.SIGUSR1)
	s.awaitLog(s.workers[2], `network:`)
	run.open()
	s.awaitLog(s.master, `job set back`)
	s.workers[2].signal(syscall.SIGUSR2)
	run.wantAnswer(1)
	s.awaitWorkers(3)
}

func TestDrainAndJoin(t *testing.T) {
	s := newSite(t).startCluster()
	run := s.try("computing", plain...)
	s.startWorker("late")
	s.awaitWorkers(4)
	s.workers[0].signal(syscall.SIGTERM)
	s.await("the master knows", func() bool {
		workers, _ := s.client.Workers(t.Context())
		return len(workers) == 4 && workers[1].Draining
	})
	run.wantAnswer(1)
	s.awaitLog(s.master, `job started.* workers=3 partitions=3 checkpoint=1-1`)
	s.workers[1].signal(syscall.SIGTERM)
	if s.exitStatus(s.workers[0]) != 0 || s.exitStatus(s.workers[1]) != 0 ||
		strings.Contains(s.master.stderr.String(), "worker lost") {
		t.Error("a drained worker has not left in good order")
	}
}

func TestAllWorkersLost(t *testing.T) {
	s := newSite(t)
	s.masterFlags = []string{"--worker-timeout", "300ms"}
	run := s.startCluster().try("computing", plain...)
	for _, w := range s.workers {
		w.kill()
	}
	s.wantError(run.process, `needs 1 workers.* has 0`)
}

func TestOverBudget(t *testing.T) {
	s := newSite(t).startCluster()
	s.wantError(s.start("run", "hoard", "graph.tsv", "--master", s.listen, "--memory", "200MB"),
		`worker w\d: the job is over its memory budget`)
	s.try("", plain...).wantAnswer(0)
	s.awaitWorkers(3)
	s.wantError(s.start("run", "hoard", "graph.tsv", "--memory", "100MB"), `over its memory budget`)
}

func TestStrangersAreTurnedAway(t *testing.T) {
	s := newSite(t)
	s.env = []string{"SUPERSTEP_SECRET=the secret of this test"}
	s.startMaster()
	s.env = []string{"SUPERSTEP_SECRET=the secret of this test", "FAULTS_ROLE=stranger"}
	s.wantError(
		s.startWorker("other"), `turned this worker away: the programs differ: only the master has \[hoard\(\) drip\(\)\]`)
	s.env = []string{"SUPERSTEP_SECRET=the secret of another test"}
	s.wantError(s.startWorker("wrong", "--join-timeout", "300ms"), `(?s)no master at.*secret`)
	s.wantError(s.start("jobs", "--master", s.listen), `token`)
}
