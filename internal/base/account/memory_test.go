package account_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/superstep-graph/superstep/internal/base/account"
	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/base/memlimit"
	"github.com/superstep-graph/superstep/internal/base/parallel"
)

const (
	mib = 1 << 20
	// headroom is what the jobs of a test may take together. No job takes more than ceiling, whatever the monitor does.
	headroom = 96 * mib
	ceiling  = 3 * headroom
)

func newMonitor(t *testing.T) *account.Monitor {
	debug.FreeOSMemory()
	debug.FreeOSMemory()
	m := account.NewMonitor(account.Config{MemoryBytes: memlimit.Used() + headroom, Threads: 4})
	t.Cleanup(m.Close)
	return m
}

// job is a function that runs under an account until its context ends.
type job struct {
	*account.Account
	ctx  context.Context
	done chan struct{}
}

func start(t *testing.T, m *account.Monitor, run func(ctx context.Context)) *job {
	return startJob(t, m, account.Job{}, run)
}

func startJob(t *testing.T, m *account.Monitor, described account.Job, run func(ctx context.Context)) *job {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	j := &job{done: make(chan struct{})}
	j.ctx, j.Account = m.Open(ctx, described)
	go func() {
		defer close(j.done)
		defer j.Close()
		j.Do(func() { run(j.ctx) })
	}()
	t.Cleanup(func() {
		cancel()
		<-j.done
	})
	return j
}

func (j *job) overBudget(t *testing.T) account.OverBudget {
	t.Helper()
	<-j.done
	over, ok := errors.AsType[*account.OverBudget](context.Cause(j.ctx))
	if !ok {
		t.Fatalf("the job ended with %v", context.Cause(j.ctx))
	}
	return *over
}

// mustGoOn gives the monitor some ticks in which it could end the job.
func (j *job) mustGoOn(t *testing.T) {
	t.Helper()
	select {
	case <-j.ctx.Done():
		t.Fatalf("an innocent job ended with %v", context.Cause(j.ctx))
	case <-time.After(20 * memlimit.Interval):
	}
}

func touched(size int) []byte { return bytes.Repeat([]byte{1}, size) }

// grow calls step for each further MiB until the job ends.
func grow(ctx context.Context, step func()) {
	for i := 0; i < ceiling/mib && ctx.Err() == nil; i++ {
		step()
		time.Sleep(time.Millisecond)
	}
	<-ctx.Done()
	runtime.KeepAlive(step)
}

// holding returns a job that keeps that much, and makes garbage all the time.
func holding(size int) func(context.Context) {
	return func(ctx context.Context) {
		kept := touched(size)
		for ctx.Err() == nil {
			kept[0] = touched(256 << 10)[0]
			time.Sleep(time.Millisecond)
		}
	}
}

func growBlocks(ctx context.Context) {
	var blocks [][]byte
	grow(ctx, func() { blocks = append(blocks, touched(mib)) })
}

func atDepth(depth int, body func()) {
	if depth == 0 {
		body()
		return
	}
	atDepth(depth-1, body)
}

// fillStack takes 16 KiB of stack for each level.
func fillStack(ctx context.Context, levels int) byte {
	const frame = 16 << 10
	var room [frame]byte
	for i := range room {
		room[i] = byte(levels)
	}
	if levels == 0 || ctx.Err() != nil {
		<-ctx.Done()
		return 0
	}
	return fillStack(ctx, levels-1) + room[levels%frame]
}

type slowOnes struct{ ctx context.Context }

func (r slowOnes) Read(p []byte) (int, error) {
	time.Sleep(time.Millisecond)
	return copy(p, touched(min(len(p), mib))), r.ctx.Err()
}

var heavyJobs = map[string]func(ctx context.Context){
	"large blocks": growBlocks,
	"small objects": func(ctx context.Context) {
		type node struct {
			next *node
			_    [56]byte
		}
		var list *node
		grow(ctx, func() {
			for range mib / 64 {
				list = &node{next: list}
			}
		})
	},
	"a map": func(ctx context.Context) {
		entries := map[int][3]int{}
		grow(ctx, func() {
			for range mib / 64 {
				entries[len(entries)] = [3]int{}
			}
		})
	},
	"the helpers of a loop": func(ctx context.Context) {
		parallel.Each(2, 2, func(thread, _ int) {
			if thread > 0 {
				growBlocks(ctx)
			}
			<-ctx.Done()
		})
	},
	"an arena": func(ctx context.Context) {
		var arena mem.Arena
		defer arena.Free()
		var blocks [][]byte
		ones := touched(mib)
		grow(ctx, func() {
			blocks = append(blocks, mem.Allocate[byte](&arena, mib))
			copy(blocks[len(blocks)-1], ones)
		})
	},
	"loading a graph":       func(ctx context.Context) { account.Shared(func() { growBlocks(ctx) }) },
	"a recursion":           func(ctx context.Context) { atDepth(60, func() { growBlocks(ctx) }) },
	"a very deep recursion": func(ctx context.Context) { atDepth(1000, func() { growBlocks(ctx) }) },
	"its stack":             func(ctx context.Context) { fillStack(ctx, headroom/(16<<10)) },
	"a goroutine of its own": func(ctx context.Context) {
		// The goroutine begins in code that is not this module's, as a user's does.
		go io.Copy(new(bytes.Buffer), io.LimitReader(slowOnes{ctx}, ceiling)) //nolint:errcheck // It ends with ctx.
		<-ctx.Done()
	},
}

func TestTheJobThatHoldsTheMostIsEndedAndNoOther(t *testing.T) {
	for name, heavy := range heavyJobs {
		t.Run(name, func(t *testing.T) {
			m := newMonitor(t)
			older := start(t, m, holding(8*mib))
			victim := start(t, m, heavy)
			younger := start(t, m, holding(8*mib))
			over := victim.overBudget(t)
			if over.Jobs != 3 || over.Held < headroom/3 || !strings.Contains(over.Error(), "the most of 3 jobs") {
				t.Errorf("got %v", over)
			}
			older.mustGoOn(t)
			younger.mustGoOn(t)
		})
	}
}

func TestReceivedBytesCount(t *testing.T) {
	m := newMonitor(t)
	light := start(t, m, holding(8*mib))
	var received atomic.Int64
	victim := startJob(t, m, account.Job{Received: received.Load}, func(ctx context.Context) { <-ctx.Done() })
	var frames [][]byte
	grow(victim.ctx, func() {
		received.Add(mib)
		frames = append(frames, touched(mib))
	})
	victim.overBudget(t)
	// The process lets go of the frames a moment after the job has ended.
	light.mustGoOn(t)
	runtime.KeepAlive(frames)
}

func TestNoJobPaysForOneThatIsSlowToEnd(t *testing.T) {
	m := newMonitor(t)
	light := start(t, m, holding(8*mib))
	letGo := make(chan struct{})
	defer close(letGo)
	victim := start(t, m, func(ctx context.Context) {
		var blocks [][]byte
		grow(ctx, func() { blocks = append(blocks, touched(mib)) })
		blocks = append(blocks, touched(16*mib))
		<-letGo
		blocks[0][0]++
	})
	<-victim.ctx.Done()
	light.mustGoOn(t)
	start(t, m, holding(mib)).mustGoOn(t)
}

func TestWhatOutlivesAJobIsChargedToNone(t *testing.T) {
	for name, build := range map[string]func(func()){"shared": account.Shared, "left": func(f func()) { f() }} {
		t.Run(name, func(t *testing.T) {
			m := newMonitor(t)
			var graph []byte
			loader := start(t, m, func(context.Context) {
				build(func() { graph = touched(headroom * 2 / 3) })
				time.Sleep(5 * memlimit.Interval)
			})
			<-loader.done
			// These are the first to be offered the loader's tags.
			readers := []*job{start(t, m, holding(mib)), start(t, m, holding(mib))}
			start(t, m, growBlocks).overBudget(t)
			for _, reader := range readers {
				reader.mustGoOn(t)
				if peak := reader.Usage().Peak; peak > 16*mib {
					t.Errorf("a reader is charged %d bytes", peak)
				}
			}
			graph[0]++
		})
	}
}

func TestABudgetOfItsOwnBindsOnlyThatJob(t *testing.T) {
	m := account.NewMonitor(account.Config{})
	defer m.Close()
	large := start(t, m, holding(64*mib))
	modest := startJob(t, m, account.Job{MemoryBytes: 32 * mib}, holding(4*mib))
	over := startJob(t, m, account.Job{MemoryBytes: 32 * mib}, growBlocks).overBudget(t)
	if over.Limit != 32*mib || over.Held <= over.Limit {
		t.Errorf("got %v", over)
	}
	large.mustGoOn(t)
	modest.mustGoOn(t)
}

func TestTheBudgetOfAJobAloneIsForTheWholeProcess(t *testing.T) {
	m := account.NewMonitor(account.Config{})
	defer m.Close()
	over := startJob(t, m, account.Job{MemoryBytes: mib}, func(ctx context.Context) { <-ctx.Done() }).overBudget(t)
	if over.Used <= mib || !strings.HasPrefix(over.Error(), "the job is over its memory budget") {
		t.Errorf("got %v", over)
	}
}

func TestSheddingComesBeforeEndingAJob(t *testing.T) {
	debug.FreeOSMemory()
	var cache atomic.Pointer[[]byte]
	limit := memlimit.Used() + headroom
	cache.Store(new(touched(headroom * 3 / 4)))
	shed := make(chan struct{})
	m := account.NewMonitor(account.Config{MemoryBytes: limit, Shed: sync.OnceFunc(func() {
		cache.Store(nil)
		close(shed)
	})})
	defer m.Close()
	j := start(t, m, holding(headroom/2))
	<-shed
	j.mustGoOn(t)
}

func TestUsageIsMeasuredWithinTheBudgetToo(t *testing.T) {
	m := account.NewMonitor(account.Config{})
	defer m.Close()
	sizes := []int64{8 * mib, 40 * mib}
	var jobs []*job
	for _, size := range sizes {
		jobs = append(jobs, start(t, m, holding(int(size))))
	}
	for i, j := range jobs {
		for j.Usage().Bytes < sizes[i] && j.ctx.Err() == nil {
			time.Sleep(memlimit.Interval)
		}
		if got := j.Usage(); got.Bytes < sizes[i] || got.Peak < got.Bytes || got.Peak > sizes[i]+8*mib {
			t.Errorf("a job that holds %d has %+v", sizes[i], got)
		}
	}
	if held := m.Held()[""]; len(held) != 2 || held[0] < sizes[0] || held[1] < sizes[1] {
		t.Errorf("the jobs hold %v", held)
	}
}

func TestAShortJobAloneIsChargedWhatItHasAllocated(t *testing.T) {
	m := account.NewMonitor(account.Config{})
	// Without the monitor's ticks the job stays unmeasured.
	m.Close()
	_, a := m.Open(t.Context(), account.Job{})
	defer a.Close()
	a.Do(func() {
		account.Shared(func() { touched(16 * mib) })
		touched(4 * mib)
	})
	if got := a.Usage().Peak; got < 4*mib || got > 8*mib {
		t.Errorf("got %d bytes", got)
	}
}

func TestEachOfManyJobsFindsItsOwnTag(t *testing.T) {
	m := account.NewMonitor(account.Config{})
	defer m.Close()
	seen := map[*account.Tag]bool{nil: true}
	for range 300 {
		_, a := m.Open(t.Context(), account.Job{})
		defer a.Close()
		a.Do(func() {
			tag := account.Current()
			atDepth(len(seen), func() {
				if seen[tag] || account.Current() != tag {
					t.Fatalf("job %d has the tag of another", len(seen))
				}
			})
			seen[tag] = true
		})
	}
	if account.Current() != nil {
		t.Error("there is a tag outside of any job")
	}
}
