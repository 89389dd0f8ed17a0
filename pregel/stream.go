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
	_    [64]byte
}

type flusher interface{ flush() }

// NewStream returns a stream that hands rows to sink in batches, at the latest when their superstep
// ends. Many threads call sink at once, in the process that found the rows, and it must not keep
// the slice. An error from it ends the job with that error, which is how to stop early.
func NewStream[T any](d *Driver, sink func(rows []T) error) *Stream[T] {
	s := &Stream[T]{d, sink, make([]streamBuffer[T], d.env.Threads)}
	d.streams = append(d.streams, s)
	return s
}

// Emit adds a row to the stream.
func (s *Stream[T]) Emit(w Writer, row T) {
	b := &s.buffers[w.threadIndex()]
	if b.rows = append(b.rows, row); len(b.rows) == streamBatch {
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

func (s *Stream[T]) flush() {
	for i := range s.buffers {
		s.drain(&s.buffers[i])
	}
}

func (d *Driver) flushStreams() {
	for _, s := range d.streams {
		s.flush()
	}
}
