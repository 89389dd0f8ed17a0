package source

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"
)

// peekSize is how much of a stream can be looked at before reading it.
const peekSize = 64 << 10

// Stream is the content of a file, decompressed. Its errors do not name the file.
type Stream struct {
	*bufio.Reader
	// Mappable is set if the content is that of a regular file on this machine, byte for byte.
	Mappable bool
	// Seekable is set if it is that of such a file or of a remote object.
	Seekable bool
	closers  []func()

	file  io.ReaderAt
	count func(bytes int)
	// markSize is the length of the byte-order mark that Text dropped.
	markSize int
}

// Open opens a file, or stdin for "-". It calls count with the number of bytes of each read from
// the file. When ctx ends, reads fail at once, even those that wait for a pipe.
func Open(ctx context.Context, file File, stdin io.Reader, count func(bytes int)) (*Stream, error) {
	s := &Stream{count: count}
	_, s.Seekable = file.Size()
	s.Mappable = s.Seekable && file.object == nil
	raw, err := s.openRaw(ctx, file, stdin)
	if err != nil {
		return nil, err
	}
	if !s.Seekable {
		raw = &interruptible{ctx: ctx, blocking: raw}
	}
	s.readFrom(func(p []byte) (int, error) {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		n, err := raw.Read(p)
		count(n)
		return n, withoutPath(err)
	})
	if err := s.decompress(file.pathOrKey()); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Stream) openRaw(ctx context.Context, file File, stdin io.Reader) (io.Reader, error) {
	if file.Path == StdinPath {
		return stdin, nil
	}
	if o := file.object; o != nil {
		if o.err != nil {
			return nil, o.err
		}
		d := newDownload(ctx, o)
		s.file = d
		s.closers = append(s.closers, d.close)
		return io.NewSectionReader(d, 0, o.Size), nil
	}
	opened, err := openFile(ctx, file.Path)
	if err != nil {
		return nil, withoutPath(err)
	}
	s.file = cancellable{ctx, opened}
	s.closers = append(s.closers, func() { _ = opened.Close() })
	return opened, nil
}

// Start returns the first n bytes, or all if there are fewer, and leaves them to be read.
func (s *Stream) Start(n int) ([]byte, error) {
	start, err := s.Peek(n)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return start, err
}

// TextAt gives random access to what Text returned, which must be Seekable and not transcoded.
// size is that of the file. Reads are not counted, unless they go through Counted.
func (s *Stream) TextAt(size int64) *io.SectionReader {
	return io.NewSectionReader(s.file, int64(s.markSize), size-int64(s.markSize))
}

// Counted returns a reader of the same file whose reads count like those of the stream.
func (s *Stream) Counted(r io.Reader) io.Reader {
	return &sticky{read: func(p []byte) (int, error) {
		n, err := r.Read(p)
		s.count(n)
		return n, err
	}}
}

// Close frees the stream. It leaves standard input open.
func (s *Stream) Close() {
	for _, closer := range s.closers {
		closer()
	}
}

func (s *Stream) readFrom(read func([]byte) (int, error)) {
	s.Reader = bufio.NewReaderSize(&sticky{read: read}, peekSize)
}

// sticky repeats its first error, so that a terminal is not asked for a second end of input.
type sticky struct {
	read func([]byte) (int, error)
	err  error
}

func (s *sticky) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.read(p)
	}
	return n, s.err
}

// cancellable stops a search through a file when ctx ends.
type cancellable struct {
	ctx  context.Context
	file *os.File
}

func (c cancellable) ReadAt(p []byte, offset int64) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := c.file.ReadAt(p, offset)
	return n, withoutPath(err)
}

// interruptible can walk away from a blocked read, which keeps its buffer. It must not be used after that.
type interruptible struct {
	ctx      context.Context
	blocking io.Reader
	buffer   [peekSize]byte
}

func (r *interruptible) Read(p []byte) (int, error) {
	buffer := r.buffer[:min(len(p), len(r.buffer))]
	n, err := await(r.ctx, func() (int, error) { return r.blocking.Read(buffer) }, func(int) {})
	return copy(p, buffer[:n]), err
}

// openFile gives way to ctx, because opening a named pipe waits for its writer.
func openFile(ctx context.Context, path string) (*os.File, error) {
	return await(ctx, func() (*os.File, error) { return os.Open(path) }, func(late *os.File) { _ = late.Close() })
}

// await waits for call or for the end of ctx. A result that comes too late goes to discard.
func await[T any](ctx context.Context, call func() (T, error), discard func(T)) (T, error) {
	type outcome struct {
		value T
		err   error
	}
	done := make(chan outcome)
	go func() {
		value, err := call()
		select {
		case done <- outcome{value, err}:
		case <-ctx.Done():
			discard(value)
		}
	}()
	select {
	case o := <-done:
		return o.value, o.err
	case <-ctx.Done():
		var none T
		return none, ctx.Err()
	}
}
