package rpq

import (
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/superstep-graph/superstep/pregel"
)

const (
	// A partition begins with this many searches across borders at once,
	firstWindow = 2
	maxWindow   = 1024
	// and the window then adapts so that no partition holds many more visits than this.
	visitsToHold = 1 << 20
)

// searcher is a kind of search whose state in one partition is an S, and whose messages are Ms.
type searcher[S, M any] interface {
	// width is the most starts that one search takes.
	width() int
	// begin runs a new search until it ends or needs a barrier. s may hold an earlier search.
	begin(w *worker[M], s *S, starts []pregel.Slot)
	// resume goes on with messages. s is the zero value if the search is new to this partition.
	resume(w *worker[M], s *S, inbox []M)
	// finish is called for a search that has crossed a border, once it has ended everywhere.
	// It returns the number of visits.
	finish(w *worker[M], s *S) int
}

// worker is one thread at work on one search.
type worker[M any] struct {
	*pregel.Thread
	*machine
	search uint64
	post   func(partition int, message envelope[M])
	sent   bool
}

type envelope[M any] struct {
	Search uint64
	Body   M
}

func (w *worker[M]) send(partition int, body M) {
	w.sent = true
	w.post(partition, envelope[M]{w.search, body})
}

// rounds is the partition program that runs searches from many starts in bounded memory.
//
// Each thread takes the next few starts and searches as far as its partition goes. A search that
// stays inside is then done, and its memory is reused. One that crosses a border is parked and goes
// on by messages. Once a window of those is open, no more begin until they have all ended.
type rounds[S, M any] struct {
	*run
	searcher searcher[S, M]
}

type roundsState[S any] struct {
	// Begun counts the partition's starts that have been taken.
	Begun  int
	Parked map[uint64]*S

	machine *machine      `msgpack:"-"`
	starts  []pregel.Slot `msgpack:"-"`
}

var (
	// quiet is set after a superstep without messages, when all parked searches have ended.
	quiet      = pregel.NewBroadcast(true)
	window     = pregel.NewBroadcast(firstWindow)
	mostVisits = pregel.NewAggregator(pregel.Max[int]())
)

func (*rounds[S, M]) Globals() []pregel.Global {
	return []pregel.Global{answers, quiet, window, mostVisits}
}

func (*rounds[S, M]) AfterSuperstep(m *pregel.Master) {
	quiet.Set(m, m.Messages() == 0)
	if held := mostVisits.Get(m); held > visitsToHold {
		window.Set(m, max(window.Get(m)/2, 1))
	} else if held > 0 && held < visitsToHold/4 {
		window.Set(m, min(window.Get(m)*2, maxWindow))
	}
}

func (r *rounds[S, M]) Compute(p *pregel.Partition[roundsState[S], envelope[M]], inbox []envelope[M]) {
	state := p.State()
	if state.machine == nil {
		state.machine = newMachine(r.run, p.Thread)
		state.starts = state.machine.ownStarts(p.Thread)
	}
	if state.Parked == nil {
		state.Parked = map[uint64]*S{}
	}
	if quiet.Get(p) {
		r.finishParked(p)
		r.beginMore(p)
	} else {
		r.resumeParked(p, inbox)
	}
	if len(state.Parked) == 0 && state.Begun == len(state.starts) {
		p.Halt()
	}
}

func newWorker[S, M any](p *pregel.Partition[roundsState[S], envelope[M]], t *pregel.Thread, search uint64) *worker[M] {
	return &worker[M]{Thread: t, machine: p.State().machine, search: search, post: p.Send}
}

func (r *rounds[S, M]) finishParked(p *pregel.Partition[roundsState[S], envelope[M]]) {
	visits := 0
	for id, search := range p.State().Parked {
		visits += r.searcher.finish(newWorker(p, p.Thread, id), search)
	}
	mostVisits.Add(p, visits)
	clear(p.State().Parked)
}

func (r *rounds[S, M]) beginMore(p *pregel.Partition[roundsState[S], envelope[M]]) {
	state := p.State()
	left := state.starts[state.Begun:]
	width := max(1, min(r.searcher.width(), (len(left)+p.Threads()-1)/p.Threads()))
	share := width
	if p.Partitions() == 1 {
		// Nothing can be parked, so a thread may take more at once and stay near its own cache lines.
		share *= min(1+len(left)/(32*width*p.Threads()), 16)
	}
	var cursor, parked atomic.Int64
	var mutex sync.Mutex
	p.Parallel(min(p.Threads(), len(left)), 1, func(t *pregel.Thread, _, _ int) {
		w, search := newWorker(p, t, 0), new(S)
		for parked.Load() < int64(window.Get(t)) && !t.Interrupted() {
			lo := int(cursor.Add(int64(share))) - share
			if lo >= len(left) {
				return
			}
			t.Progress(int64(state.Begun+lo), int64(len(state.starts)))
			for starts := range slices.Chunk(left[lo:min(lo+share, len(left))], width) {
				w.search, w.sent = uint64(t.ID(starts[0])), false
				if r.searcher.begin(w, search, starts); w.sent {
					parked.Add(1)
					mutex.Lock()
					state.Parked[w.search], search = search, new(S)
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

func (r *rounds[S, M]) resumeParked(p *pregel.Partition[roundsState[S], envelope[M]], inbox []envelope[M]) {
	parked, mail := p.State().Parked, map[uint64][]M{}
	for _, e := range inbox {
		if mail[e.Search] = append(mail[e.Search], e.Body); parked[e.Search] == nil {
			parked[e.Search] = new(S)
		}
	}
	ids := slices.Collect(maps.Keys(mail))
	p.Parallel(len(ids), 1, func(t *pregel.Thread, i, _ int) {
		r.searcher.resume(newWorker(p, t, ids[i]), parked[ids[i]], mail[ids[i]])
	})
}
