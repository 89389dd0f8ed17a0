// Package statestore keeps checkpoints and job state in a folder or an S3 bucket. A blob is a sequence
// of checksummed records that appears whole or not at all.
package statestore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"

	"gocloud.dev/blob"

	"github.com/superstep-graph/superstep/internal/files/s3client"
)

const deletesAtOnce = 8

var (
	// ErrNotFound means that the store has no blob under the key.
	ErrNotFound = errors.New("not found")
	// ErrCorrupt means that a blob is cut off or damaged, and that reading it again will not help.
	ErrCorrupt = errors.New("corrupt")
)

// Store is safe for concurrent use, and several processes may share its location.
type Store struct {
	location string
	bucket   *blob.Bucket
	backend  backend
	// lock is nil unless Lock has succeeded.
	lock *lock
}

// backend is the part of a store that a blob.Bucket does not hide.
type backend interface {
	// create starts a blob. The function that it returns commits it.
	create(ctx context.Context, key string) (*blob.Writer, func() error, error)
	list(ctx context.Context, prefix string) ([]string, error)
	deleteAll(ctx context.Context, prefix string) error
	// missing tells a key that is absent from a store that is out of order.
	missing(err error) bool
	close()
}

// Open opens a folder, which it creates if need be, a file:// URL, or a URL of the form
// s3://BUCKET/PREFIX?endpoint=URL&region=NAME&use_path_style=true.
func Open(ctx context.Context, location string) (*Store, error) {
	p, err := parseLocation(location)
	switch {
	case err != nil:
		return nil, err
	case p.bucket != "":
		return openS3(ctx, p)
	}
	return openFolder(p.dir, true)
}

// OpenScratch opens a folder whose contents need not survive a power cut.
func OpenScratch(dir string) (*Store, error) { return openFolder(dir, false) }

// Location returns what another process can pass to Open. For a folder it is the absolute path.
func (s *Store) Location() string { return s.location }

// name is the location without its options.
func (s *Store) name() string {
	place, _, _ := strings.Cut(s.location, "?")
	return place
}

// Close releases the store's lock and its connections.
func (s *Store) Close() (err error) {
	if s.lock != nil {
		err = s.lock.release()
	}
	s.backend.close()
	return errors.Join(err, s.bucket.Close())
}

// Put stores data as a blob of one record, in the place of any other under the key.
func (s *Store) Put(ctx context.Context, key string, data []byte) error {
	if s.lock != nil {
		return s.lock.put(ctx, key, data)
	}
	return s.put(ctx, key, data)
}

func (s *Store) put(ctx context.Context, key string, data []byte) error {
	w, err := s.NewWriter(ctx, key)
	if err != nil {
		return err
	}
	defer w.Abort()
	if err := w.Append(data); err != nil {
		return err
	}
	return w.Commit()
}

// Get returns what Put stored.
func (s *Store) Get(ctx context.Context, key string) ([]byte, error) {
	var data []byte
	count := 0
	err := s.read(ctx, key, func(record []byte) bool {
		data = record
		count++
		return count == 1
	})
	if err == nil && count != 1 {
		err = fmt.Errorf("%w: it should hold exactly one record", ErrCorrupt)
	}
	if err != nil {
		return nil, s.describe("reading", key, err)
	}
	return data, nil
}

// Records yields a blob's records, each verified, and each valid until the next. An error comes
// last, so only a loop that has run to its end knows that the blob is whole.
func (s *Store) Records(ctx context.Context, key string) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		if err := s.read(ctx, key, func(record []byte) bool { return yield(record, nil) }); err != nil {
			yield(nil, s.describe("reading", key, err))
		}
	}
}

func (s *Store) read(ctx context.Context, key string, yield func([]byte) bool) error {
	if err := cmp.Or(checkKey(key), ctx.Err()); err != nil {
		return err
	}
	reader, err := s.bucket.NewReader(ctx, key, nil)
	if s.backend.missing(err) {
		return ErrNotFound
	} else if err != nil {
		return err
	}
	defer func() { _ = reader.Close() }()
	return decode(cancellable{ctx, reader}, reader.Size(), yield)
}

// cancellable gives the reading of a file the regard for ctx that a download has.
type cancellable struct {
	ctx    context.Context
	source io.Reader
}

func (c cancellable) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.source.Read(p)
}

// List returns the keys that begin with prefix, sorted. The prefix is plain text: "job1" covers
// "job10/a" too, and "job1/" does not.
func (s *Store) List(ctx context.Context, prefix string) ([]string, error) {
	if err := checkPrefix(prefix); err != nil {
		return nil, s.describe("listing", prefix, err)
	}
	keys, err := s.backend.list(ctx, prefix)
	if err != nil {
		return nil, s.describe("listing", prefix, err)
	}
	// This leaves out unfinished blobs, and whatever else could not be read by its key.
	keys = slices.DeleteFunc(keys, func(key string) bool { return checkKey(key) != nil })
	slices.Sort(keys)
	return keys, nil
}

// ListNamed returns the sorted names in a folder, such as "jobs/", that match a pattern. It also returns the keys
// of all else there, such as the files that editors and file managers leave.
func (s *Store) ListNamed(ctx context.Context, folder string, own *regexp.Regexp) (names, strays []string, err error) {
	keys, err := s.List(ctx, folder)
	for _, key := range keys {
		if name := strings.TrimPrefix(key, folder); own.MatchString(name) {
			names = append(names, name)
		} else {
			strays = append(strays, key)
		}
	}
	return names, strays, err
}

// Delete removes those of the blobs that are there.
func (s *Store) Delete(ctx context.Context, keys ...string) error {
	if err := s.CheckHeld(ctx); err != nil {
		return err
	}
	if s.lock != nil {
		s.lock.forget(keys)
	}
	return deleteEach(keys, func(key string) error {
		err := cmp.Or(checkKey(key), ctx.Err())
		if err == nil {
			err = s.bucket.Delete(ctx, key)
		}
		if s.backend.missing(err) {
			return nil
		}
		return s.describe("deleting", key, err)
	})
}

// deleteEach calls remove for several keys at once.
func deleteEach(keys []string, remove func(key string) error) error {
	var group sync.WaitGroup
	var failures [deletesAtOnce]error
	for lane := range min(len(keys), deletesAtOnce) {
		group.Go(func() {
			for i := lane; i < len(keys) && failures[lane] == nil; i += deletesAtOnce {
				failures[lane] = remove(keys[i])
			}
		})
	}
	group.Wait()
	return cmp.Or(failures[:]...)
}

// DeleteAll removes every blob that List would return for prefix. In a folder it also removes
// unfinished blobs, whose Commit then fails, and the folders that it has emptied.
func (s *Store) DeleteAll(ctx context.Context, prefix string) error {
	err := cmp.Or(checkPrefix(prefix), s.CheckHeld(ctx))
	if err == nil {
		err = s.backend.deleteAll(ctx, prefix)
	}
	return s.describe("deleting", prefix, err)
}

// describe names the key and the store, and drops the libraries' codes and temporary names.
func (s *Store) describe(action, key string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s %q in %s: %w", action, key, s.name(), cause(err))
}

func cause(err error) error {
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		return failed.Err
	}
	if failed, ok := errors.AsType[*os.LinkError](err); ok {
		return failed.Err
	}
	return s3client.Cause(err)
}
