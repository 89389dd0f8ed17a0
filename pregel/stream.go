package pregel

// streamBatch is the most rows that a thread holds back.
const streamBatch = 2048

// Stream carries rows out of a running job, so that an answer need not fit in memory.
type Stream[T any] struct {
	driver  *Driver
	sink    func(rows []T) error
	buffers []streamBuffer[T]
}

type streamBuffer[T any] struct {
	rows []T
	// listed is set while the driver knows that the buffer may have rows.
	listed bool
	_      [64]byte
}

type flusher interface{ flush(thread int) }

// unflushed lists the streams to which a thread has emitted in this superstep. The driver holds no others,
// so that a finished phase's streams can be freed.
type unflushed struct {
	streams []flusher
	_       [64]byte
}

// NewStream returns a stream that hands rows to sink in batches, at the latest when their superstep
// ends. Many threads call sink at once, in the process that found the rows, and it must not keep
// the slice. An error from it ends the job with that error, which is how to stop early.
func NewStream[T any](d *Driver, sink func(rows []T) error) *Stream[T] {
	if d.unflushed == nil {
		d.unflushed = make([]unflushed, d.env.Threads)
	}
	return &Stream[T]{d, sink, make([]streamBuffer[T], d.env.Threads)}
}

// Emit adds a row to the stream.
func (s *Stream[T]) Emit(w Writer, row T) {
	thread := w.threadIndex()
	b := &s.buffers[thread]
	if !b.listed {
		b.listed = true
		list := &s.driver.unflushed[thread]
		list.streams = append(list.streams, s)
	}
	b.rows = append(b.rows, row)
	if len(b.rows) == streamBatch {
		s.drain(b)
	}
}

// Flush hands over at once the rows that this thread has emitted.
func (s *Stream[T]) Flush(w Writer) { s.drain(&s.buffers[w.threadIndex()]) }

func (s *Stream[T]) drain(b *streamBuffer[T]) {
	if len(b.rows) > 0 && !s.driver.interrupted() {
		if err := s.sink(b.rows); err != nil {
			s.driver.fail(err)
		}
	}
	b.rows = b.rows[:0]
}

func (s *Stream[T]) flush(thread int) {
	s.drain(&s.buffers[thread])
	s.buffers[thread].listed = false
}

func (d *Driver) flushStreams() {
	for thread := range d.unflushed {
		list := &d.unflushed[thread]
		for _, s := range list.streams {
			s.flush(thread)
		}
		clear(list.streams)
		list.streams = list.streams[:0]
	}
}
