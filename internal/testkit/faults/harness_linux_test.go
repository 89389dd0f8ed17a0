package faults

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/superstep-graph/superstep/cluster"
)

const (
	vertices = 3000
	// hangTimeout turns a hang into a failure.
	hangTimeout = 90 * time.Second
)

type text struct {
	sync.Mutex
	buffer bytes.Buffer
}

func (t *text) Write(p []byte) (int, error) {
	t.Lock()
	defer t.Unlock()
	return t.buffer.Write(p)
}

func (t *text) String() string {
	t.Lock()
	defer t.Unlock()
	return t.buffer.String()
}

type process struct {
	*exec.Cmd
	stdout, stderr text
	ended          chan struct{}
}

func (p *process) signal(s syscall.Signal) { _ = p.Process.Signal(s) }

func (p *process) kill() {
	p.signal(syscall.SIGKILL)
	<-p.ended
}

// site is a folder with a graph, and the processes that run in it.
type site struct {
	*testing.T
	dir string
	// env is for the processes that are started next.
	env            []string
	master         *process
	masterFlags    []string
	listen, gossip string
	workers        []*process
	client         *cluster.Client
}

func newSite(t *testing.T) *site {
	t.Parallel()
	s := &site{T: t, dir: t.TempDir(), listen: "127.0.0.1:0", gossip: "127.0.0.1:0"}
	s.writeGraph("graph.tsv", vertices, 4*vertices)
	return s
}

func (s *site) path(name string) string { return filepath.Join(s.dir, name) }

func (s *site) check(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *site) write(name string, content []byte) {
	s.check(os.WriteFile(s.path(name), content, 0o600))
}

func (s *site) writeGraph(name string, vertices, edges int) {
	r := rand.New(rand.NewPCG(1, 2))
	table := []byte("source\tlabel\ttarget\n")
	for range edges {
		table = fmt.Appendf(table, "%d\t%c\t%d\n", r.IntN(vertices), "abcd"[r.IntN(4)], r.IntN(vertices))
	}
	s.write(name, table)
}

func (s *site) start(args ...string) *process {
	self, err := os.Executable()
	s.check(err)
	p := &process{Cmd: exec.Command(self, args...), ended: make(chan struct{})}
	p.Dir = s.dir
	p.Stdout = &p.stdout
	p.Stderr = &p.stderr
	p.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	p.Env = append([]string{
		"FAULTS_ROLE=member", "TMPDIR=" + s.dir, "GORACE=atexit_sleep_ms=0 halt_on_error=1",
		"AWS_EC2_METADATA_DISABLED=true",
	}, s.env...)
	s.check(p.Start())
	go func() { _ = p.Wait(); close(p.ended) }()
	s.Cleanup(func() {
		p.kill()
		if log := p.stderr.String(); s.Failed() || strings.Contains(log, "DATA RACE") ||
			strings.Contains(log, "goroutine ") {
			s.Errorf("%s:\n%s", args, log)
		}
	})
	return p
}

func (s *site) await(what string, done func() bool) {
	s.Helper()
	for deadline := time.Now().Add(hangTimeout); !done(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.Fatalf("timed out waiting until %s", what)
		}
	}
}

func (s *site) awaitLog(p *process, pattern string) (match []string) {
	s.Helper()
	expression := regexp.MustCompile(pattern)
	s.await("the log says "+pattern, func() bool {
		match = expression.FindStringSubmatch(p.stderr.String())
		return match != nil
	})
	return match
}

func (s *site) exitStatus(p *process) int {
	s.Helper()
	select {
	case <-p.ended:
	case <-time.After(hangTimeout):
		s.Fatalf("%s hangs", p.Args[1:])
	}
	return p.ProcessState.ExitCode()
}

// startMaster starts one at the addresses of the one before, if there was one.
func (s *site) startMaster() {
	s.master = s.start(append([]string{
		"master", "--listen", s.listen, "--gossip", s.gossip, "--state", "state", "--failure-timeout", "2s",
	}, s.masterFlags...)...)
	match := s.awaitLog(s.master, `master started.* listen=(\S+) gossip=(\S+)`)
	s.listen, s.gossip = match[1], match[2]
	s.client = &cluster.Client{Address: s.listen}
}

func (s *site) startWorker(name string, flags ...string) *process {
	return s.start(append([]string{
		"worker", "--join", s.gossip, "--name", name, "--failure-timeout", "2s", "--threads", "1",
	}, flags...)...)
}

func (s *site) awaitWorkers(n int) {
	s.Helper()
	s.await(fmt.Sprint("there are ", n, " workers"), func() bool {
		workers, err := s.client.Workers(context.Background())
		return err == nil && len(workers) == n
	})
}

func (s *site) startWorkers(flags ...string) {
	for i := range 3 {
		s.workers = append(s.workers, s.startWorker(fmt.Sprint("w", i), flags...))
	}
	s.awaitWorkers(3)
}

func (s *site) startCluster() *site {
	s.startMaster()
	s.startWorkers()
	return s
}

func (s *site) latestJob() (job cluster.Job) {
	if jobs, _ := s.client.Jobs(context.Background()); len(jobs) > 0 {
		return jobs[len(jobs)-1]
	}
	return job
}

func sorted(rows string) []string { return slices.Sorted(strings.Lines(rows)) }

// trial is a command on a cluster, with the answer that it gives embedded.
type trial struct {
	*site
	*process
	want []string
	gate string
}

// try starts a command, and if it is given a gate, waits until the job is held there.
func (s *site) try(gate string, args ...string) *trial {
	s.Helper()
	return s.tryOn([]string{"--master", s.listen}, gate, args...)
}

func (s *site) tryOn(where []string, gate string, args ...string) *trial {
	s.Helper()
	t := s.begin(where, gate, args...)
	if gate != "" {
		s.awaitGate(gate)
	}
	return t
}

func (s *site) awaitGate(gate string) {
	s.Helper()
	s.await("the gate is reached", func() bool { return os.Remove(s.path(gate+".reached")) == nil })
}

// undisturbed returns the sorted rows that a command gives embedded.
func (s *site) undisturbed(args ...string) []string {
	s.Helper()
	embedded := s.start(args...)
	if s.exitStatus(embedded) != 0 || embedded.stdout.String() == "" {
		s.Fatal("there is no undisturbed answer")
	}
	return sorted(embedded.stdout.String())
}

// begin closes a gate and starts a command, without waiting for it to get there.
func (s *site) begin(where []string, gate string, args ...string) *trial {
	s.Helper()
	want := s.undisturbed(args...)
	if gate != "" {
		s.write(gate, nil)
	}
	return &trial{s, s.start(append(args, where...)...), want, gate}
}

func (t *trial) open() {
	if t.gate != "" {
		t.check(os.RemoveAll(t.path(t.gate)))
	}
}

func (t *trial) wantRows(rows string) {
	t.Helper()
	if !slices.Equal(sorted(rows), t.want) {
		t.Fatalf("the answer differs: it has %d rows, and the undisturbed one %d", len(sorted(rows)), len(t.want))
	}
}

func (t *trial) wantSuccess() {
	t.Helper()
	t.open()
	if t.exitStatus(t.process) != 0 {
		t.Fatal("the command has failed")
	}
}

// wantAnswer expects the undisturbed answer after at least so many recoveries.
func (t *trial) wantAnswer(recoveries int) cluster.Job {
	t.Helper()
	t.wantSuccess()
	t.wantRows(t.stdout.String())
	job := t.latestJob()
	if job.Stats.Recoveries < recoveries {
		t.Fatalf("%d recoveries, want %d", job.Stats.Recoveries, recoveries)
	}
	return job
}

func (s *site) wantError(p *process, pattern string) {
	s.Helper()
	if status := s.exitStatus(p); status != 1 || !regexp.MustCompile(pattern).MatchString(p.stderr.String()) {
		s.Fatalf("exit status %d, want 1 and a message like %q", status, pattern)
	}
}

var (
	plain  = []string{"run", "stir", "graph.tsv"}
	saving = []string{"run", "stir", "graph.tsv", "--checkpoint-every", "3"}
)

// awaitCheckpoint waits until the held job has one that counts.
func (s *site) awaitCheckpoint() {
	s.Helper()
	s.await("a checkpoint counts", func() bool { return s.latestJob().Stats.Checkpoints > 0 })
}

// passEarlyGate lets the job go on to the gate "computing" once a checkpoint counts, so that it begins a second one.
func (t *trial) passEarlyGate() {
	t.Helper()
	t.awaitCheckpoint()
	t.write("computing", nil)
	t.open()
	t.gate = "computing"
	t.awaitGate(t.gate)
}

func (s *site) wantResumed() {
	s.Helper()
	s.awaitLog(s.master, `job started.* checkpoint=\d`)
}
