package master_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/testkit/s3test"
	"github.com/superstep-graph/superstep/master"
)

func TestSecondMasterIsRefused(t *testing.T) {
	for _, state := range []string{t.TempDir(), s3test.Start(t, "b", nil).Location("b/state")} {
		s := start(t, 1, master.Config{State: state, Node: cluster.Node{Name: "first"}})
		second, err := master.Start(t.Context(), master.Config{State: state})
		if err == nil {
			s.check(second.Close())
		}
		if err == nil || !strings.Contains(err.Error(), "is in use by another master first-") {
			t.Errorf("got %v", err)
		}
		request := query("chain.tsv", "p*", "count")
		request.CheckpointEvery = 1
		if job := s.want(request, "231\n"); len(job.Warnings) > 0 {
			t.Error(job.Warnings)
		}
		s.check(s.master.Close())
		start(t, 0, master.Config{State: state})
	}
}

func TestStrayFilesAreNoJobs(t *testing.T) {
	state := t.TempDir()
	var strays []string
	for _, folder := range []string{".", "jobs", "jobs/old", "rows", "checkpoints"} {
		for _, name := range []string{"notes.txt", ".DS_Store", "4u2pi6zab2~"} {
			strays = append(strays, filepath.Join(state, folder, name))
		}
	}
	for _, stray := range strays {
		if err := errors.Join(os.MkdirAll(filepath.Dir(stray), 0o700), os.WriteFile(stray, nil, 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	s := start(t, 1, master.Config{State: state, KeepJobs: 1})
	if jobs, err := s.Jobs(t.Context()); len(jobs) > 0 || err != nil {
		t.Errorf("got %+v and %v", jobs, err)
	}
	s.want(query("chain.tsv", "p", "count"), "20\n")
	s.check(s.master.Close())
	for _, stray := range strays {
		_, err := os.Stat(stray)
		s.check(err)
	}
}
