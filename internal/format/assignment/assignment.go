// Package assignment reads files that give each vertex a part: rows of vertex and part, or one part on
// each line as gpmetis writes them.
package assignment

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"github.com/cespare/xxhash/v2"

	"github.com/superstep-graph/superstep/internal/files/objectstore"
	"github.com/superstep-graph/superstep/internal/format/load/record"
	"github.com/superstep-graph/superstep/internal/format/load/source"
)

// Row is the part of one vertex.
type Row struct {
	// Name is as the file spells it, and Tidied is what it means if it has been quoted, padded or
	// guarded. Both are empty in a file without names.
	Name, Tidied string
	Part         int
}

// File is an open file, which can be read once.
type File struct {
	layout
	path   string
	parts  int
	text   io.Reader
	close  func()
	digest *xxhash.Digest
	// line is where the latest record starts.
	line  int64
	ended bool
}

// Stat finds a file, which must be one that can be read again and by many.
func Stat(path string) (source.File, error) {
	if objectstore.IsURL(path) {
		return source.StatObject(path)
	}
	info, err := os.Stat(path)
	if err != nil {
		return source.File{}, fmt.Errorf("%s: %w", path, errors.Unwrap(err))
	}
	if !info.Mode().IsRegular() || path == source.StdinPath {
		return source.File{}, fmt.Errorf("%s: a partition must be one regular file, not a folder, a pipe or a device",
			path)
	}
	files, err := source.List(path, nil)
	if err != nil {
		return source.File{}, err
	}
	return files[0], nil
}

// Open opens a file whose parts must be below parts. It may be compressed.
func Open(ctx context.Context, path string, parts int) (*File, error) {
	found, err := Stat(path)
	if err != nil {
		return nil, err
	}
	path = found.Name()
	stream, err := source.Open(ctx, found, nil, func(int) {})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	f := &File{path: path, parts: parts, close: stream.Close, digest: xxhash.New()}
	f.text, _, err = stream.Text(source.Encoding{})
	if err == nil {
		f.layout, f.text, err = sniff(f.text)
	}
	if err != nil {
		stream.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

// Close frees the file.
func (f *File) Close() { f.close() }

// HasNames is false for a file with nothing but parts.
func (f *File) HasNames() bool { return f.format != bare }

// Digest identifies the text that has been read.
func (f *File) Digest() uint64 { return f.digest.Sum64() }

// Progress orders the points that readers of one file have come to.
func (f *File) Progress() int64 {
	if f.ended {
		return math.MaxInt64
	}
	return f.line
}

// Errorf returns an error about the latest line.
func (f *File) Errorf(format string, args ...any) error {
	return fmt.Errorf("%s:%d: %s", f.path, max(f.line, 1), fmt.Sprintf(format, args...))
}

// Each calls visit for every row, up to the first error.
func (f *File) Each(visit func(Row) error) error {
	chunks := record.Chunker{Text: f.text, Dialect: f.dialect(), Size: 1 << 18}
	var chunk []byte
	var r, scratch record.Record
	for next := int64(1); ; {
		var err error
		chunk, err = chunks.Next(chunk)
		if errors.Is(err, io.EOF) {
			f.ended = true
			return nil
		} else if err != nil {
			return fmt.Errorf("%s: %w", f.path, err)
		}
		_, _ = f.digest.Write(chunk) // It never fails.
		for rest := chunk; len(rest) > 0; rest = rest[r.Size:] {
			chunks.Dialect.Split(rest, &r)
			f.line, next = next, next+int64(r.Lines)
			if len(r.Raw) > record.MaxSize {
				return f.Errorf("%s", r.Unreadable())
			}
			if f.line <= f.headerLine || r.Blank() {
				continue
			}
			switch row, err := f.parse(&r, &scratch); {
			case err != nil && isComment(r.Raw):
			case err != nil:
				return f.Errorf("%v", err)
			case row.Part >= f.parts:
				return f.Errorf("part %d is out of range; the parts are 0 to %d", row.Part, f.parts-1)
			default:
				if err := visit(row); err != nil {
					return err
				}
			}
		}
	}
}
