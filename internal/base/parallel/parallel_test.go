package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"pgregory.net/rapid"
)

func TestThreads(t *testing.T) {
	cores := min(runtime.GOMAXPROCS(0), MaxThreads)
	for requested, want := range map[int]int{-1: cores, 0: cores, 3: 3, MaxThreads + 1: MaxThreads} {
		if got := Threads(requested); got != want {
			t.Errorf("Threads(%d) = %d, want %d", requested, got, want)
		}
	}
}

func TestEveryIndexIsVisitedOnce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		threads := rapid.IntRange(1, 8).Draw(t, "threads")
		n := rapid.IntRange(0, 300).Draw(t, "n")
		grain := rapid.IntRange(1, 40).Draw(t, "grain")
		visits := make([]atomic.Int32, n)
		busy := make([]atomic.Bool, threads)
		For(threads, n, grain, func(thread, lo, hi int) {
			if busy[thread].Swap(true) || hi <= lo || hi-lo > grain {
				t.Errorf("thread %d is in use twice, or [%d, %d) is a bad range", thread, lo, hi)
			}
			runtime.Gosched()
			for i := lo; i < hi; i++ {
				visits[i].Add(1)
			}
			busy[thread].Store(false)
		})
		Each(threads, n, func(_, i int) { visits[i].Add(10) })
		for i := range visits {
			if got := visits[i].Load(); got != 11 {
				t.Fatalf("index %d: %d visits by For and %d by Each", i, got%10, got/10)
			}
		}
	})
}

func TestPanicOnAnyThreadReachesTheCaller(t *testing.T) {
	const threads = 3
	for culprit := range threads {
		var started sync.WaitGroup
		started.Add(threads)
		func() {
			defer func() {
				if r := recover(); r != culprit {
					t.Errorf("recovered %v, want %d", r, culprit)
				}
			}()
			Each(threads, threads, func(thread, _ int) {
				started.Done()
				started.Wait()
				if thread == culprit {
					panic(culprit)
				}
			})
		}()
	}
}
