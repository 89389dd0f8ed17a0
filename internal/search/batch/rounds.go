package batch

import (
	"cmp"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

const (
	// A partition begins with this many searches across borders at once,
	firstWindow = 2
	maxWindow   = 1024
	// and the window then adapts so that no partition holds many more visits than this.
	visitsToHold = 1 << 20
)

// Searcher is a kind of search, bound to one partition. A search has an S there and sends Ms.
type Searcher[S, M any] interface {
	// Starts lists the partition's vertices to search from.
	Starts(t *pregel.Thread) []pregel.Slot
	// Width is the most starts that one search takes.
	Width() int
	// Begin runs a new search until it ends or needs a barrier. s may hold an earlier one that stayed inside.
	Begin(w *Worker[M], s *S, starts []pregel.Slot)
	// Resume goes on with messages. s is empty if the search is new to this partition.
	Resume(w *Worker[M], s *S, inbox []M)
	// Finish is called for a search that has sent or got a message, once it has ended everywhere.
	// It returns the number of visits, and leaves s empty for another search to use its memory.
	Finish(w *Worker[M], s *S) int
}

// Worker is one thread at work on one search.
type Worker[M any] struct {
	*pregel.Thread
	search uint64
	send   func(partition int, message addressed[M])
	sent   bool
}

// addressed is a message for one search, which goes by the id of its first start.
type addressed[M any] struct {
	Search uint64
	Body   M
}

// Send sends a message to this search in a partition.
func (w *Worker[M]) Send(partition int, body M) {
	w.sent = true
	w.send(partition, addressed[M]{w.search, body})
}

// First returns the first start of the search. The others follow it among the starts of its partition.
func (w *Worker[M]) First() graph.ID { return graph.ID(w.search) }

// Sent reports whether the search has sent a message during this call.
func (w *Worker[M]) Sent() bool { return w.sent }

// Run runs the searches from all starts as one phase, in bounded memory. bind is called once in each partition, and
// again after a recovery. shared lists the aggregators that the searches use.
//
// Each thread takes the next few starts and searches as far as its partition goes. A search that stays inside is then
// done, and its memory is reused. One that crosses a border is suspended, and goes on by messages. Once a partition
// has begun a window of those, it begins no more. When no message is left anywhere the round is over: all suspended
// searches are finished, and the next round begins. The window doubles or halves with the visits of the last round.
func Run[S, M any](
	d *pregel.Driver, phase string, shared []pregel.Global, bind func(*pregel.Thread) Searcher[S, M],
) (pregel.Totals, error) {
	return pregel.RunPartitions(d, phase, &program[S, M]{shared: shared, bind: bind})
}

type program[S, M any] struct {
	shared   []pregel.Global
	bind     func(*pregel.Thread) Searcher[S, M]
	searcher Searcher[S, M]
	starts   []pregel.Slot
	// spare holds finished searches, since fresh memory costs more than filling it.
	spare []*S
}

func (r *program[S, M]) emptySearch() *S {
	if len(r.spare) == 0 {
		return new(S)
	}
	s := r.spare[len(r.spare)-1]
	r.spare = r.spare[:len(r.spare)-1]
	return s
}

// progress is the state of a partition.
type progress[S any] struct {
	// Begun counts the partition's starts that have been taken.
	Begun     int
	Suspended map[uint64]*S
	// Unfinished is what the partition has added to the accumulator unfinished.
	Unfinished int
}

type partition[S, M any] = pregel.Partition[progress[S], addressed[M]]

// load is the most visits that a partition has held in the round that ended before a superstep.
type load struct{ Superstep, Visits int }

var (
	// nextRound is the superstep that ends the suspended searches and begins more.
	nextRound = pregel.NewBroadcast(0)
	window    = pregel.NewBroadcast(firstWindow)
	// unfinished counts the partitions with suspended searches or starts that are yet to be taken.
	unfinished = pregel.NewAccumulator(pregel.Sum[int]())
	lastLoad   = pregel.NewAccumulator(pregel.Combine(func(a, b load) load {
		if cmp.Or(cmp.Compare(a.Superstep, b.Superstep), cmp.Compare(a.Visits, b.Visits)) > 0 {
			return a
		}
		return b
	}))
)

func (r *program[S, M]) Globals() []pregel.Global {
	return slices.Concat(r.shared, []pregel.Global{nextRound, window, unfinished, lastLoad})
}

// WhenIdle ends a round.
func (*program[S, M]) WhenIdle(m *pregel.Master) {
	if unfinished.Get(m) == 0 {
		return
	}
	m.WakeAll()
	nextRound.Set(m, m.Superstep()+1)
	if held := lastLoad.Get(m).Visits; held > visitsToHold {
		window.Set(m, max(window.Get(m)/2, 1))
	} else if held > 0 && held < visitsToHold/4 {
		window.Set(m, min(window.Get(m)*2, maxWindow))
	}
}

func (r *program[S, M]) Compute(p *partition[S, M], inbox []addressed[M]) {
	p.Halt()
	state := p.State()
	if r.searcher == nil {
		r.searcher = r.bind(p.Thread)
		r.starts = r.searcher.Starts(p.Thread)
	}
	if state.Suspended == nil {
		state.Suspended = map[uint64]*S{}
	}
	if nextRound.Get(p) == p.Superstep() {
		r.finishSuspended(p)
		r.beginMore(p)
	} else {
		r.resumeSuspended(p, inbox)
	}
	if left := min(1, len(state.Suspended)+len(r.starts)-state.Begun); left != state.Unfinished {
		unfinished.Add(p, left-state.Unfinished)
		state.Unfinished = left
	}
}

func newWorker[S, M any](p *partition[S, M], t *pregel.Thread, search uint64) *Worker[M] {
	return &Worker[M]{Thread: t, search: search, send: p.Send}
}

func (r *program[S, M]) finishSuspended(p *partition[S, M]) {
	suspended := p.State().Suspended
	ids := slices.Collect(maps.Keys(suspended))
	var visits atomic.Int64
	p.Parallel(len(ids), 1, func(t *pregel.Thread, i, _ int) {
		visits.Add(int64(r.searcher.Finish(newWorker(p, t, ids[i]), suspended[ids[i]])))
	})
	lastLoad.Add(p, load{p.Superstep(), int(visits.Load())})
	r.spare = slices.AppendSeq(r.spare[:0], maps.Values(suspended))
	clear(suspended)
}

func (r *program[S, M]) beginMore(p *partition[S, M]) {
	state := p.State()
	left := r.starts[state.Begun:]
	width := max(1, min(r.searcher.Width(), (len(left)+p.Threads()-1)/p.Threads()))
	share := width
	if p.Partitions() == 1 {
		// Little is suspended, so a thread may take more at once and stay near its own cache lines.
		share *= min(1+len(left)/(32*width*p.Threads()), 16)
	}
	var cursor, suspended atomic.Int64
	var mutex sync.Mutex
	p.Parallel(min(p.Threads(), len(left)), 1, func(t *pregel.Thread, _, _ int) {
		w := newWorker(p, t, 0)
		search := new(S)
		for suspended.Load() < int64(window.Get(t)) && !t.Interrupted() {
			lo := int(cursor.Add(int64(share))) - share
			if lo >= len(left) {
				return
			}
			t.Progress(int64(state.Begun+lo), int64(len(r.starts)))
			for starts := range slices.Chunk(left[lo:min(lo+share, len(left))], width) {
				w.search = uint64(t.ID(starts[0]))
				w.sent = false
				r.searcher.Begin(w, search, starts)
				if w.sent {
					suspended.Add(1)
					mutex.Lock()
					state.Suspended[w.search] = search
					search = r.emptySearch()
					mutex.Unlock()
				}
				if t.Interrupted() {
					return
				}
			}
		}
	})
	state.Begun += min(int(cursor.Load()), len(left))
}

func (r *program[S, M]) resumeSuspended(p *partition[S, M], inbox []addressed[M]) {
	suspended := p.State().Suspended
	inboxes := map[uint64][]M{}
	for _, e := range inbox {
		inboxes[e.Search] = append(inboxes[e.Search], e.Body)
		if suspended[e.Search] == nil {
			suspended[e.Search] = r.emptySearch()
		}
	}
	ids := slices.Collect(maps.Keys(inboxes))
	p.Parallel(len(ids), 1, func(t *pregel.Thread, i, _ int) {
		r.searcher.Resume(newWorker(p, t, ids[i]), suspended[ids[i]], inboxes[ids[i]])
	})
}
