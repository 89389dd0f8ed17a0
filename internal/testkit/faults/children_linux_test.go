package faults

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

var threeWorkers = []string{"--workers", "3"}

// children returns the processes that the command has started.
func (t *trial) children() (ids []int) {
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", t.Process.Pid))
	for _, list := range lists {
		text, _ := os.ReadFile(list)
		for _, field := range strings.Fields(string(text)) {
			id, _ := strconv.Atoi(field)
			ids = append(ids, id)
		}
	}
	if len(lists) == 0 {
		t.Skip("this kernel does not list children")
	} else if len(ids) != 3 {
		t.Fatalf("%d children", len(ids))
	}
	return ids
}

func (s *site) awaitGone(ids []int) {
	for _, id := range ids {
		s.await("a child is gone", func() bool {
			status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", id))
			return err != nil || strings.Contains(string(status), "zombie")
		})
	}
}

func TestChildKilled(t *testing.T) {
	s := newSite(t)
	run := s.tryOn(threeWorkers, "computing", saving...)
	children := run.children()
	s.check(syscall.Kill(children[0], syscall.SIGKILL))
	run.wantSuccess()
	run.wantRows(run.stdout.String())
	s.awaitGone(children)
	if left, _ := filepath.Glob(s.path("superstep-*")); len(left) > 0 {
		t.Errorf("%s are left", left)
	}
}

func TestAllChildrenKilled(t *testing.T) {
	s := newSite(t)
	run := s.tryOn(threeWorkers, "computing", plain...)
	for _, child := range run.children() {
		s.check(syscall.Kill(child, syscall.SIGKILL))
	}
	s.wantError(run.process, `all workers have ended`)
}

func TestChildrenEndWithTheirParent(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGINT} {
		t.Run(signal.String(), func(t *testing.T) {
			s := newSite(t)
			run := s.tryOn(threeWorkers, "computing", plain...)
			children := run.children()
			s.check(syscall.Kill(children[0], syscall.SIGSTOP))
			run.signal(signal)
			s.awaitGone(children)
		})
	}
}

func TestPathsMeanTheSameOnACluster(t *testing.T) {
	s := newSite(t).startCluster()
	s.check(os.MkdirAll(s.path("d[1]/real/deep"), 0o700))
	s.check(os.Symlink("real/deep", s.path("d[1]/link")))
	s.write("d[1]/real/g.tsv", []byte("from\tto\nright\tone\n"))
	s.write("d[1]/g.tsv", []byte("from\tto\nother\tone\n"))
	s.dir = s.path("d[1]")
	for _, path := range []string{"link/../g.tsv", "g*.tsv"} {
		s.try("", "convert", path).wantAnswer(0)
	}
}

func TestInterruptedClientCancelsItsJob(t *testing.T) {
	s := newSite(t).startCluster()
	run := s.try("computing", plain...)
	run.signal(syscall.SIGINT)
	if status := s.exitStatus(run.process); status != 130 || s.latestJob().State != "cancelled" {
		t.Errorf("exit status %d, and the job is %s", status, s.latestJob().State)
	}
	s.try("", "info", "graph.tsv").wantAnswer(0)
}
