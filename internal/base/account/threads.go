package account

import "sync"

// threadPool shares the threads of a process among its jobs by max-min fairness, computed by progressive filling
// (Bertsekas and Gallager, 1987). Every start and end of a job's goroutine or loop calls it.
//
// A job's own goroutines always run, so no job ever waits for another. The threads that are left go, one at a time, to
// the job that has the fewest and can use another. With 8 threads, two jobs in parallel loops and a sequential one
// get 4, 3 and 1. When the sequential one ends, they get 4 and 4.
//
// Invariant: the granted helpers and the jobs' own goroutines are together at most size, unless those goroutines
// alone are more, or all belong to one job. A job alone gets all that it asks for. A call costs O(size * loops).
type threadPool struct {
	size int

	mutex sync.Mutex
	// running is the sum of the accounts' running.
	running int
	loops   []*Loop
}

func (p *threadPool) addRunning(a *Account, change int) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	a.running += change
	p.running += change
	p.rebalance()
}

// rebalance shares out the threads again after a change. The caller holds the mutex.
func (p *threadPool) rebalance() {
	if len(p.loops) == 0 {
		return
	}
	p.divide()
	for _, l := range p.loops {
		l.adjust()
	}
}

// divide sets the share of each loop.
func (p *threadPool) divide() {
	if p.loops[0].account.running == p.running {
		for _, l := range p.loops {
			l.share = len(l.started) - 1
		}
		return
	}
	for _, l := range p.loops {
		l.share = 0
		l.account.helpers = 0
	}
	for range p.size - p.running {
		var poorest *Loop
		for _, l := range p.loops {
			if l.share < len(l.started)-1 && (poorest == nil || l.hasFewerThan(poorest)) {
				poorest = l
			}
		}
		if poorest == nil {
			return
		}
		poorest.share++
		poorest.account.helpers++
	}
}

// hasFewerThan compares the threads of two jobs, or within one job those of two loops.
func (l *Loop) hasFewerThan(other *Loop) bool {
	if l.account == other.account {
		return l.share < other.share
	}
	return l.account.running+l.account.helpers < other.account.running+other.account.helpers
}
