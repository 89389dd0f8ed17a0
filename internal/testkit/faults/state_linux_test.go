package faults

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
)

func TestMasterKilled(t *testing.T) {
	s := newSite(t).startCluster()
	run := s.try("computing", saving...)
	queued := s.start("info", "graph.tsv", "--master", s.listen, "--detach")
	s.exitStatus(queued)
	s.await("a checkpoint counts", func() bool {
		jobs, _ := s.client.Jobs(t.Context())
		return len(jobs) == 2 && jobs[0].Stats.Checkpoints > 0
	})
	s.master.kill()
	s.startMaster()
	run.wantAnswer(0)
	s.wantResumed()
	follower := s.start("jobs", "follow", strings.TrimSpace(queued.stdout.String()), "--master", s.listen)
	if s.exitStatus(follower) != 0 || !strings.Contains(follower.stdout.String(), "edges\t12000\n") {
		t.Errorf("the queued job gives %q", follower.stdout.String())
	}
}

func TestMasterKilledWhileRowsStream(t *testing.T) {
	s := newSite(t).startCluster()
	run := s.try("computing", streaming...)
	s.await("the client has rows", func() bool { return run.stdout.String() != "" })
	s.master.kill()
	s.startMaster()
	run.wantAnswer(1)
}

func TestMasterFrozenAndWoken(t *testing.T) {
	s := newSite(t).startCluster()
	run := s.try("computing", saving...)
	s.master.signal(syscall.SIGSTOP)
	s.awaitLog(s.workers[0], `declared the master dead`)
	s.master.signal(syscall.SIGCONT)
	run.wantAnswer(1)
}

func TestWorkerKilledWhileCheckpointingToS3(t *testing.T) {
	s := newSite(t)
	backend := s3mem.New()
	s.check(backend.CreateBucket("state"))
	var holding atomic.Bool
	fake := gofakes3.New(backend).Server()
	killed := make(chan struct{})
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPut && strings.HasSuffix(r.URL.Path, "/1-2/part-00001") {
			holding.Store(true)
			select {
			case <-killed:
			case <-time.After(hangTimeout):
			}
			panic(http.ErrAbortHandler)
		}
		fake.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	s.env = []string{"AWS_ACCESS_KEY_ID=test", "AWS_SECRET_ACCESS_KEY=test"}
	s.masterFlags = []string{
		"--state", "s3://state/cluster?region=us-east-1&use_path_style=true&endpoint=" + server.URL,
	}
	run := s.startCluster().try("early", saving...)
	run.passEarlyGate()
	s.await("a piece is on its way", holding.Load)
	s.workers[1].kill()
	close(killed)
	run.wantAnswer(1)
	s.awaitLog(s.master, `job started.* checkpoint=1-1`)
}

// damage changes the pieces of all checkpoints, once no more are being written.
func (s *site) damage(piece string, change func([]byte) []byte) {
	s.awaitCheckpoint()
	s.master.kill()
	for _, w := range s.workers {
		w.kill()
	}
	names, _ := filepath.Glob(s.path("state/checkpoints/*/*/" + piece))
	for _, name := range names {
		data, err := os.ReadFile(name)
		s.check(err)
		s.check(os.WriteFile(name, change(data), 0o600))
	}
	s.workers = nil
	s.startCluster()
}

func TestDamagedCheckpoints(t *testing.T) {
	for name, harm := range map[string]struct {
		piece  string
		change func([]byte) []byte
	}{
		"cut off":      {"part-00001", func(data []byte) []byte { return data[:len(data)/2] }},
		"one bit":      {"part-00002", func(data []byte) []byte { data[len(data)/2] ^= 1; return data }},
		"empty master": {"master", func([]byte) []byte { return nil }},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t).startCluster()
			run := s.try("computing", saving...)
			s.damage(harm.piece, harm.change)
			run.wantAnswer(2)
			s.awaitLog(run.process, `warning: the checkpoint does not fit`)
		})
	}
}

func TestDamagedCheckpointAfterRowsHaveGone(t *testing.T) {
	s := newSite(t).startCluster()
	run := s.try("computing", streaming...)
	s.await("the client has rows", func() bool { return run.stdout.String() != "" })
	s.damage("part-00000", func(data []byte) []byte { return data[1:] })
	s.wantError(run.process, `starting again would repeat rows`)
}

func TestInputChangedBeforeRecovery(t *testing.T) {
	s := newSite(t).startCluster()
	run := s.try("computing", saving...)
	s.awaitCheckpoint()
	s.writeGraph("graph.tsv", vertices, 3*vertices)
	s.workers[0].kill()
	run.wantSuccess()
	s.awaitLog(run.process, `the input has changed`)
	s.try("", plain...).wantRows(run.stdout.String())
}

// A limit on the size of files stands in for a full disk, which only root could mount.
func TestFullDisk(t *testing.T) {
	const full = "FAULTS_FILE_SIZE=4000"
	t.Run("workers", func(t *testing.T) {
		s := newSite(t)
		s.startMaster()
		s.env = []string{full}
		s.startWorkers()
		s.env = nil
		run := s.try("", saving...)
		run.wantAnswer(0)
		s.awaitLog(run.process, `warning: a checkpoint could not be written.*too large`)
		s.wantError(s.start("run", "stir", "graph.tsv", "--master", s.listen, "--output-parts", "out"), `too large`)
		s.await("nothing is left of the parts", func() bool {
			left, _ := filepath.Glob(s.path("*out*"))
			return len(left) == 0
		})
	})
	t.Run("master", func(t *testing.T) {
		s := newSite(t)
		s.env = []string{full}
		s.startMaster()
		s.env = nil
		s.startWorkers()
		s.wantError(s.start("run", "stir", "graph.tsv", "--master", s.listen),
			`the master cannot keep the rows.*too large`)
		s.wantError(s.start("rpq", "graph.tsv", "a", "--from", strings.Repeat("x", 5000), "--master", s.listen),
			`the master cannot write its state.*too large`)
		s.try("", "info", "graph.tsv").wantAnswer(0)
	})
}
