package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/dist/security"
	"github.com/superstep-graph/superstep/internal/format/rowdir"
	"github.com/superstep-graph/superstep/master"
)

const (
	maxChildren = 256
	// childrenTimeout is how long the children may take to join.
	childrenTimeout = time.Minute
)

// children is the cluster of --workers: a master in this process, and a process for each worker.
type children struct {
	master *master.Master
	secret string
	alive  atomic.Int64
	// extinct ends when the last child has.
	extinct   context.Context
	lastEnded context.CancelCauseFunc
	reaped    sync.WaitGroup

	mutex     sync.Mutex
	processes []*os.Process
	folders   []rowdir.Folder
}

func (in *invocation) startChildren(ctx context.Context) (*children, error) {
	executable, err := os.Executable()
	if err != nil {
		return nil, fmt.Errorf("--workers: %w", err)
	}
	// The secret keeps the other users of this machine out.
	c := &children{secret: security.NewSecret()}
	node := cluster.Node{Name: "master", Secret: c.secret, Metrics: in.registry, ProgramLogger: in.programLogger()}
	c.master, err = master.Start(ctx, master.Config{Node: node, Programs: in.own})
	if err != nil {
		return nil, err
	}
	in.atExit(c.close)
	environ := slices.DeleteFunc(slices.Clone(in.environ), func(v string) bool {
		return strings.HasPrefix(v, "SUPERSTEP_")
	})
	environ = append(environ, "SUPERSTEP_SECRET="+c.secret)
	c.extinct, c.lastEnded = context.WithCancelCause(context.Background())
	c.alive.Store(int64(in.workers))
	for i := range in.workers {
		child := exec.Command(executable, "worker", "--join", c.master.GossipAddress(), "--name", "w"+strconv.Itoa(i+1),
			"--attached", "--log-level", in.programLevel().String())
		if in.memory > 0 {
			child.Args = append(child.Args, "--memory", strconv.FormatInt(int64(in.memory), 10))
		}
		child.Env = environ
		child.Stdout = in.stderr
		child.Stderr = in.stderr
		if err := c.start(child); err != nil {
			return nil, fmt.Errorf("starting a worker: %w", err)
		}
	}
	return c, c.awaitJoining(ctx)
}

// start starts a child that ends when its standard input does, which it does with this process.
func (c *children) start(child *exec.Cmd) error {
	child.SysProcAttr = childAttributes()
	if _, err := child.StdinPipe(); err != nil {
		return err
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if err := child.Start(); err != nil {
		return err
	}
	c.processes = append(c.processes, child.Process)
	c.reaped.Go(func() {
		_ = child.Wait() // The state says the same.
		if c.alive.Add(-1) == 0 {
			c.lastEnded(fmt.Errorf("all workers have ended, the last with %v", child.ProcessState))
		}
	})
	return nil
}

// whileAlive returns a context that also ends when no child is left.
func (c *children) whileAlive(ctx context.Context) (context.Context, func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	stop := context.AfterFunc(c.extinct, func() { cancel(context.Cause(c.extinct)) })
	return ctx, func() { stop(); cancel(nil) }
}

func (c *children) awaitJoining(ctx context.Context) error {
	ctx, release := c.whileAlive(ctx)
	defer release()
	for client, deadline := c.master.Client(), time.Now().Add(childrenTimeout); ; time.Sleep(2 * time.Millisecond) {
		joined, err := client.Workers(ctx)
		switch {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case err != nil || len(joined) > 0 && int64(len(joined)) >= c.alive.Load():
			return err
		case time.Now().After(deadline):
			return errors.New("the workers have not joined within a minute")
		}
	}
}

// leftovers has the unfinished parts of a folder removed once no child can write any.
func (c *children) leftovers(folder rowdir.Folder) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.folders = append(c.folders, folder)
}

// close leaves nothing behind. The children hold nothing that would be worth a gentler end.
func (c *children) close() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for _, process := range c.processes {
		_ = process.Kill() // It may have ended.
	}
	c.reaped.Wait()
	// What is left after a failure is in a temporary or a hidden folder.
	_ = c.master.Close()
	for _, folder := range c.folders {
		_ = folder.Discard()
	}
}
