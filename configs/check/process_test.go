package check

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

const (
	// waitLimit bounds any one wait or command.
	waitLimit = 90 * time.Second
	// allowance bounds them all. Unlike the timeout of go test, it lets the tests clean up.
	allowance = 5 * time.Minute
)

var (
	binary = flag.String("binary", "", "the absolute path of a static superstep")
	// lifetime ends when the allowance is spent or the tests are interrupted.
	lifetime context.Context
)

func TestMain(m *testing.M) {
	flag.Parse()
	if !filepath.IsAbs(*binary) {
		fmt.Fprintln(os.Stderr, "these tests are run by .ci/deployments, which gives them -binary")
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	ctx, cancel := context.WithTimeout(ctx, allowance)
	defer cancel()
	lifetime = ctx
	m.Run()
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	check(t, err)
	return string(text)
}

func write(t *testing.T, path, text string, mode os.FileMode) {
	t.Helper()
	check(t, os.MkdirAll(filepath.Dir(path), 0o755))
	check(t, os.WriteFile(path, []byte(text), mode))
}

// shell runs programs with more variables, and with none of the caller's own settings.
type shell []string

func (s shell) command(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	for _, variable := range os.Environ() {
		if !strings.HasPrefix(variable, "SUPERSTEP_") {
			cmd.Env = append(cmd.Env, variable)
		}
	}
	cmd.Env = append(cmd.Env, s...)
	cmd.WaitDelay = time.Second
	return cmd
}

func (s shell) try(ctx context.Context, input string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, waitLimit)
	defer cancel()
	var problems bytes.Buffer
	cmd := s.command(ctx, args...)
	cmd.Stdin = strings.NewReader(input)
	cmd.Stderr = &problems
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w\n%s%s", strings.Join(args, " "), errors.Join(err, ctx.Err()), out, &problems)
	}
	return strings.TrimSpace(string(out)), err
}

func (s shell) run(t *testing.T, args ...string) string {
	t.Helper()
	out, err := s.try(lifetime, "", args...)
	check(t, err)
	return out
}

func (s shell) superstep(t *testing.T, args ...string) string {
	t.Helper()
	return s.run(t, append([]string{*binary}, args...)...)
}

// daemon is a process that ends with its test.
type daemon struct {
	*exec.Cmd
	log string
}

func (s shell) start(t *testing.T, args ...string) daemon {
	t.Helper()
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	check(t, err)
	d := daemon{s.command(lifetime, args...), log.Name()}
	d.Stderr = log
	check(t, errors.Join(d.Start(), log.Close()))
	t.Cleanup(func() {
		// It may be dead already, and either way it ends by a signal.
		_ = d.Process.Kill()
		_ = d.Wait()
		if t.Failed() {
			t.Logf("%s\n%s", d, read(t, d.log))
		}
	})
	return d
}

// entry is a line of a JSON log.
type entry struct{ Msg, Listen, Gossip, Checkpoint string }

func entries(log, message string) (found []entry) {
	for line := range strings.Lines(log) {
		var e entry
		if json.Unmarshal([]byte(line), &e) == nil && e.Msg == message {
			found = append(found, e)
		}
	}
	return found
}

// startNode returns once a master or a worker has said which ports it has got.
func (s shell) startNode(t *testing.T, role string, args ...string) (d daemon, started entry) {
	t.Helper()
	d = s.start(t, append([]string{*binary, role}, args...)...)
	await(t, "the start of a "+role, func() error {
		log := read(t, d.log)
		found := entries(log, role+" started")
		if len(found) == 0 {
			return fmt.Errorf("its log has %q", log)
		}
		started = found[0]
		return nil
	})
	return d, started
}

// await polls until there is no problem.
func await(t *testing.T, what string, problem func() error) {
	t.Helper()
	ctx, cancel := context.WithTimeout(lifetime, waitLimit)
	defer cancel()
	for err := problem(); err != nil; err = problem() {
		select {
		case <-ctx.Done():
			t.Fatalf("waiting for %s: %v: %v", what, ctx.Err(), err)
		case <-time.After(50 * time.Millisecond):
		}
	}
}

func freePort(t *testing.T) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	check(t, listener.Close())
	return fmt.Sprint(listener.Addr().(*net.TCPAddr).Port)
}

// server is an HTTP server, with the token that it wants, if any.
type server struct{ address, token string }

func (s server) get(path string) (string, error) {
	ctx, cancel := context.WithTimeout(lifetime, 10*time.Second)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+s.address+path, nil)
	if err != nil {
		return "", err
	}
	if s.token != "" {
		request.Header.Set("Authorization", "Bearer "+s.token)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return "", err
	}
	body, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK {
		err = fmt.Errorf("GET %s: %s: %s", path, response.Status, body)
	}
	return string(body), errors.Join(err, response.Body.Close())
}

func (s server) decode(path string, into any) error {
	body, err := s.get(path)
	if err != nil {
		return err
	}
	return json.Unmarshal([]byte(body), into)
}

func (s server) awaitWorkers(t *testing.T, count int) {
	t.Helper()
	await(t, fmt.Sprint(count, " workers"), func() error {
		var list struct{ Workers []struct{ Name string } }
		if err := s.decode("/v1/workers", &list); err != nil || len(list.Workers) == count {
			return err
		}
		return fmt.Errorf("there are %v", list.Workers)
	})
}

type job struct {
	State, Error string
	Progress     struct{ Stage string }
	Stats        struct{ Supersteps, Checkpoints, Recoveries int }
}

// awaitJob fails at once if the job ends before it gets that far.
func (s server) awaitJob(t *testing.T, id, what string, reached func(job) bool) (j job) {
	t.Helper()
	await(t, what, func() error {
		j = job{}
		if err := s.decode("/v1/jobs/"+id, &j); err != nil || reached(j) {
			return err
		}
		if j.State != "queued" && j.State != "running" {
			t.Fatalf("the job has ended before %s: %+v", what, j)
		}
		return fmt.Errorf("the job is at %+v", j)
	})
	return j
}

// awaitCheckpoint returns once the job has recovered that often, and has saved itself since.
func (s server) awaitCheckpoint(t *testing.T, id string, recoveries int) {
	t.Helper()
	before := s.awaitJob(t, id, fmt.Sprint("computing after ", recoveries, " recoveries"), func(j job) bool {
		return j.Stats.Recoveries >= recoveries && j.Progress.Stage == "computing"
	})
	s.awaitJob(t, id, "a checkpoint", func(j job) bool { return j.Stats.Checkpoints > before.Stats.Checkpoints })
}
