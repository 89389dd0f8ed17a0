package faults

import (
	"net/http/httptest"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"

	"github.com/superstep-graph/superstep/internal/files/statestore"
)

// The processes that the tests start run this binary, and so have the short term too.
func init() { statestore.LeaseTerm = 2 * time.Second }

func TestLostUpdatesStopAServerUntilTheyAreAccepted(t *testing.T) {
	s := newSite(t)
	server := s.serve("--state", "served")
	if !server.addPair(1) || !server.addPair(2) {
		t.Fatal("an update has failed")
	}
	second := []string{"serve", "graph.tsv", "--listen", "127.0.0.1:0", "--state", "served"}
	s.wantError(s.start(second...), `is in use by another server at `+server.url)
	server.kill()
	s.check(os.Remove(s.path("served/updates/00000000000000000002")))
	s.wantError(s.start(second...), `updates have been lost: the log had reached version 2,.* --accept-version 1 `)
	if found := s.serve("--state", "served", "--accept-version", "1").count(t, "new"); found != 1 {
		t.Errorf("%d updates are there, want 1", found)
	}
}

// The master and the server share one test, so that their leases run out together.
func TestFrozenHoldersOnS3AreReplacedAndStop(t *testing.T) {
	s := newSite(t)
	backend := s3mem.New()
	s.check(backend.CreateBucket("state"))
	fake := httptest.NewServer(gofakes3.New(backend).Server())
	t.Cleanup(fake.Close)
	state := "s3://state/all?use_path_style=true&endpoint=" + fake.URL
	s.env = []string{"AWS_ACCESS_KEY_ID=test", "AWS_SECRET_ACCESS_KEY=test"}
	s.masterFlags = []string{"--state", state}
	server := s.startCluster().serve("--state", state)
	if !server.addPair(1) {
		t.Fatal("an update has failed")
	}
	run := s.try("computing", saving...)
	s.awaitCheckpoint()
	job := s.latestJob()
	frozen := s.master
	frozen.signal(syscall.SIGSTOP)
	server.signal(syscall.SIGSTOP)

	successor := s.serve("--state", state)
	for _, w := range s.workers {
		w.kill()
	}
	s.listen = "127.0.0.1:0"
	s.gossip = "127.0.0.1:0"
	s.workers = nil
	s.startCluster()
	if !successor.addPair(2) {
		t.Fatal("an update has failed")
	}
	frozen.signal(syscall.SIGCONT)
	server.signal(syscall.SIGCONT)
	if server.addPair(3) {
		t.Error("the server that was replaced has taken an update")
	}
	s.wantError(frozen, `taken over by another master`)
	s.wantError(server.process, `taken over by another server at `+successor.url)

	successor.signal(syscall.SIGTERM)
	s.exitStatus(successor.process)
	got := s.serve("--state", state).post("rpq", `{"path": "new"}`)
	if !strings.Contains(got, "n1") || !strings.Contains(got, "n2") || strings.Contains(got, "n3") {
		t.Errorf("the state has %s", got)
	}
	run.open()
	follower := s.start("jobs", "follow", job.ID, "--master", s.listen)
	s.exitStatus(follower)
	run.wantRows(follower.stdout.String())
	s.wantResumed()
}
