package account_test

import (
	"context"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/superstep-graph/superstep/internal/base/account"
	"github.com/superstep-graph/superstep/internal/base/parallel"
)

const threads = 8

// A busy job counts its threads that are at work, which here is sleep.
var busyJobs = map[string]func(ctx context.Context, work func()){
	"short ranges": func(ctx context.Context, work func()) {
		defer func() { _ = recover() }()
		parallel.Each(threads, math.MaxInt32, func(_, _ int) {
			if ctx.Err() != nil {
				panic("the job has ended")
			}
			work()
		})
	},
	"long ranges": func(ctx context.Context, work func()) {
		var loops parallel.Loops
		loops.For(threads, threads, 1, func(_, _, _ int) {
			for ctx.Err() == nil {
				work()
				loops.Yield()
			}
		})
	},
}

// awaitShares waits until the jobs have had those numbers of threads at work, in any order, many times in a row.
func awaitShares(t *testing.T, working []*atomic.Int32, want ...int32) {
	t.Helper()
	got := make([]int32, len(working))
	deadline := time.Now().Add(time.Minute)
	for inARow := 0; inARow < 10; inARow++ {
		time.Sleep(time.Millisecond)
		for i := range working {
			got[i] = working[i].Load()
		}
		slices.Sort(got)
		if !slices.Equal(got, want) {
			inARow = 0
		}
		if time.Now().After(deadline) {
			t.Fatalf("the jobs work on %v threads, want %v", got, want)
		}
	}
}

func TestJobsShareTheThreadsFairly(t *testing.T) {
	for name, busy := range busyJobs {
		t.Run(name, func(t *testing.T) {
			m := account.NewMonitor(account.Config{Threads: threads})
			defer m.Close()
			var working []*atomic.Int32
			var stops []func()
			add := func(run func(context.Context, func())) {
				count := new(atomic.Int32)
				stopped, stop := context.WithCancel(t.Context())
				working = append(working, count)
				stops = append(stops, stop)
				start(t, m, func(context.Context) {
					run(stopped, func() {
						count.Add(1)
						time.Sleep(5 * time.Millisecond)
						count.Add(-1)
					})
				})
			}
			add(busy)
			awaitShares(t, working, 8)
			add(busy)
			awaitShares(t, working, 4, 4)
			add(func(ctx context.Context, work func()) {
				for ctx.Err() == nil {
					work()
				}
			})
			awaitShares(t, working, 1, 3, 4)
			stops[0]()
			awaitShares(t, working, 0, 1, 7)
			stops[2]()
			awaitShares(t, working, 0, 0, 8)
			for range threads {
				add(busy)
			}
			awaitShares(t, working, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1)
		})
	}
}

func TestAJobAloneGetsAllThatItAsksFor(t *testing.T) {
	m := account.NewMonitor(account.Config{Threads: 2})
	defer m.Close()
	var arrived sync.WaitGroup
	arrived.Add(threads)
	<-start(t, m, func(context.Context) {
		parallel.Each(threads, threads, func(_, _ int) {
			arrived.Done()
			arrived.Wait()
		})
	}).done
}

func TestAThreadThatYieldsWithALockStallsNoJob(t *testing.T) {
	m := account.NewMonitor(account.Config{Threads: 2})
	defer m.Close()
	var lock sync.Mutex
	var arrived sync.WaitGroup
	arrived.Add(2)
	rival := make(chan struct{})
	j := start(t, m, func(context.Context) {
		var loops parallel.Loops
		loops.For(2, 2, 1, func(_, _, _ int) {
			arrived.Done()
			<-rival
			lock.Lock()
			defer lock.Unlock()
			loops.Yield()
		})
	})
	arrived.Wait()
	start(t, m, func(ctx context.Context) {
		close(rival)
		<-ctx.Done()
	})
	<-j.done
}

// The sum of floats depends on the ranges and their order, and the check of the threads on no two sharing a number.
func TestSharesChangeNoResult(t *testing.T) {
	sum := func(seed uint64) (total float64) {
		random := rand.New(rand.NewPCG(seed, 0))
		terms := make([]float64, 1+random.IntN(5000))
		for i := range terms {
			terms[i] = random.NormFloat64()
		}
		var loops parallel.Loops
		var inUse [threads]atomic.Bool
		sums := parallel.NewOrdered[float64](threads)
		loops.Ramp(threads, len(terms), func(thread, lo, hi int) {
			if inUse[thread].Swap(true) {
				t.Errorf("thread %d works on two ranges", thread)
			}
			defer inUse[thread].Store(false)
			var partial float64
			for _, term := range terms[lo:hi] {
				partial += term
			}
			runtime.Gosched()
			loops.Yield()
			sums.Add(thread, lo, partial)
		})
		sums.TakeAll(func(partial float64) { total += partial })
		return total
	}
	m := account.NewMonitor(account.Config{Threads: threads})
	defer m.Close()
	var clients sync.WaitGroup
	for client := range uint64(5) {
		clients.Go(func() {
			for i := range uint64(60) {
				seed := client<<32 | i
				var got float64
				_, a := m.Open(t.Context(), account.Job{})
				a.Do(func() { got = sum(seed) })
				a.Close()
				if want := sum(seed); got != want {
					t.Errorf("seed %d: got %v, want %v", seed, got, want)
				}
			}
		})
	}
	clients.Wait()
}
