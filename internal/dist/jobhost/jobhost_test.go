package jobhost

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/base/account"
	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/dist/barrier"
	"github.com/superstep-graph/superstep/internal/dist/process"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/observe/prom"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("timed out waiting until %s", what)
		}
	}
}

func (w *Worker) countReceivers() int {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return len(w.receivers)
}

// startWorkers returns workers that reach each other over loopback.
func startWorkers(t *testing.T, count int) (workers []*Worker) {
	for range count {
		node, err := process.Open(cluster.Node{}, false)
		if err != nil {
			t.Fatal(err)
		}
		metrics, err := prom.NewWorker(node.Metrics, node.Members, func() (int, int64) { return 0, 0 })
		if err != nil {
			t.Fatal(err)
		}
		monitor := account.NewMonitor(account.Config{})
		w := NewWorker(node, metrics, monitor)
		node.Serve(http.NotFoundHandler())
		t.Cleanup(func() {
			await(t, "the worker has forgotten all jobs", func() bool { return w.countReceivers() == 0 })
			w.Close()
			monitor.Close()
			node.Close()
		})
		workers = append(workers, w)
	}
	return workers
}

// pipe is one end of a job stream in memory. It encodes, so that the ends share nothing.
type pipe[Out, In any] struct {
	ctx     context.Context
	out, in chan []byte
}

func (p pipe[Out, In]) Send(message *Out) error {
	data, err := codec.Encode(message)
	if err != nil {
		return err
	}
	select {
	case p.out <- data:
		return nil
	case <-p.ctx.Done():
		return p.ctx.Err()
	}
}

func (p pipe[Out, In]) Recv() (*In, error) {
	select {
	case data := <-p.in:
		message := new(In)
		return message, codec.Decode(data, message)
	case <-p.ctx.Done():
		return nil, p.ctx.Err()
	}
}

// testJob runs a function as every copy of a job.
type testJob struct {
	id uint64
	// hosts has the worker of each partition.
	hosts []*Worker
	copy  func(ctx context.Context, env *bsp.Env, p *Partition) error
	// handle and beforeOpen may be nil.
	handle     func(*rpc.Event) error
	beforeOpen func(*Worker)
}

func (j testJob) run(ctx context.Context) error {
	var running sync.WaitGroup
	defer running.Wait()
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	var placement []rpc.Peer
	for _, w := range j.hosts {
		placement = append(placement, rpc.Peer{ID: w.node.ID, RPC: w.node.RPCAddress})
	}
	c := NewCoordinator(placement, true)
	for i, w := range j.hosts {
		if slices.Index(j.hosts, w) < i {
			continue
		}
		if j.beforeOpen != nil {
			j.beforeOpen(w)
		}
		down, up := make(chan []byte), make(chan []byte)
		running.Go(func() { fail(c.Follow(w.node.ID, pipe[barrier.Wake, rpc.Event]{ctx, down, up}, j.handle)) })
		job := w.Open(ctx, pipe[rpc.Event, barrier.Wake]{ctx, up, down}, j.id, placement, Accounting{})
		job.Start(func(ctx context.Context, p *Partition) error {
			env := p.NewEnv()
			return j.copy(ctx, &env, p)
		})
		running.Go(job.Wait)
	}
	err := j.copy(ctx, &bsp.Env{Partition: -1, Master: c}, nil)
	if err == nil {
		err = c.Finish(ctx)
	}
	if err != nil {
		fail(err)
	}
	return context.Cause(ctx)
}

// allToAll returns a job in which each partition sends to each in every step, and checks what it gets.
func allToAll(id uint64, steps int, hosts ...*Worker) testJob {
	label := func(step, from, to int) string { return fmt.Sprint(id, step, from, to) }
	return testJob{id: id, hosts: hosts, copy: func(ctx context.Context, env *bsp.Env, p *Partition) error {
		for step := range steps {
			var want []string
			for peer := 0; peer < len(hosts) && p != nil; peer++ {
				want = append(want, label(step, peer, env.Partition))
				if err := env.Worker.Send(ctx, peer, []byte(label(step, env.Partition, peer))); err != nil {
					return err
				}
			}
			_, frames, err := bsp.Gather(ctx, env, true)
			if err != nil {
				return err
			}
			if fmt.Sprintf("%q", frames) != fmt.Sprintf("%q", want) {
				return fmt.Errorf("got the frames %q, want %q", frames, want)
			}
		}
		return nil
	}}
}

func TestJobsThatRunAtOnceGetOnlyTheirOwnFrames(t *testing.T) {
	w := startWorkers(t, 3)
	placements := [][]*Worker{w, {w[0], w[1], w[0]}, {w[2], w[1]}, {w[1]}}
	var jobs sync.WaitGroup
	for id := range 12 {
		jobs.Go(func() {
			// Neither another placement nor a failure elsewhere may close a connection that is in use.
			w[id%3].Reconnect()
			if err := allToAll(uint64(id), 20, placements[id%len(placements)]...).run(t.Context()); err != nil {
				t.Errorf("job %d: %v", id, err)
			}
		})
	}
	jobs.Wait()
}

func TestFramesMayComeBeforeTheirJob(t *testing.T) {
	w := startWorkers(t, 2)
	job := allToAll(1, 2, w...)
	job.beforeOpen = func(next *Worker) {
		if next == w[1] {
			await(t, "a frame has come", func() bool { return next.countReceivers() == 1 })
		}
	}
	if err := job.run(t.Context()); err != nil {
		t.Error(err)
	}
}

func TestAJobWhoseRowsAreNotTakenHoldsUpNoOther(t *testing.T) {
	w := startWorkers(t, 2)
	var rows []string
	var other error
	slow := testJob{id: 1, hosts: w, copy: func(_ context.Context, env *bsp.Env, p *Partition) error {
		if env.Partition != 0 {
			return nil
		}
		return errors.Join(p.WriteRows([]byte("first"), 1), p.WriteRows([]byte("second"), 1))
	}}
	slow.handle = func(event *rpc.Event) error {
		if len(rows) == 0 {
			other = allToAll(2, 5, w...).run(t.Context())
		}
		rows = append(rows, string(event.Rows.Chunk))
		return nil
	}
	if err := errors.Join(slow.run(t.Context()), other); err != nil || fmt.Sprint(rows) != "[first second]" {
		t.Errorf("got %v, %v", rows, err)
	}
}

// after returns a job whose copies go on with another function once all have exchanged frames.
func after(job testJob, next func(ctx context.Context, env *bsp.Env) error) testJob {
	first := job.copy
	job.copy = func(ctx context.Context, env *bsp.Env, p *Partition) error {
		if err := first(ctx, env, p); err != nil {
			return err
		}
		return next(ctx, env)
	}
	return job
}

func passBarrier(ctx context.Context, env *bsp.Env) error {
	_, _, err := bsp.Gather(ctx, env, true)
	return err
}

func TestTheCoordinatorLearnsTheTrueCause(t *testing.T) {
	w := startWorkers(t, 3)
	for id := range uint64(20) {
		err := after(allToAll(id, 1, w...), func(ctx context.Context, env *bsp.Env) error {
			if env.Partition == 1 {
				return errors.New("the true cause")
			}
			return passBarrier(ctx, env)
		}).run(t.Context())
		if failure, ok := errors.AsType[*rpc.Failure](err); !ok ||
			*failure != (rpc.Failure{Message: "the true cause"}) {
			t.Fatalf("got %#v", err)
		}
	}
}

func TestALostPeerIsATransientFailure(t *testing.T) {
	w := startWorkers(t, 2)
	err := after(allToAll(1, 1, w...), func(ctx context.Context, env *bsp.Env) error {
		if env.Partition == 1 {
			w[1].node.Server.Stop()
			<-ctx.Done()
		}
		return passBarrier(ctx, env)
	}).run(t.Context())
	failure, ok := errors.AsType[*rpc.Failure](err)
	if !ok || failure.Kind != rpc.Transient || !strings.Contains(failure.Message, "has lost its connection") {
		t.Errorf("got %#v", err)
	}
}

func TestCopiesThatTakeDifferentStepsFail(t *testing.T) {
	w := startWorkers(t, 2)
	for id, longer := range []int{-1, 0} {
		err := after(allToAll(uint64(id), 1, w...), func(ctx context.Context, env *bsp.Env) error {
			if env.Partition == longer {
				return passBarrier(ctx, env)
			}
			return nil
		}).run(t.Context())
		if !errors.Is(err, bsp.ErrOutOfStep) {
			t.Errorf("with one more step in copy %d: %v", longer, err)
		}
	}
}
