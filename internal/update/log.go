package update

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/atomicfile"
	"github.com/superstep-graph/superstep/internal/blobs"
	"github.com/superstep-graph/superstep/internal/remote"
)

const (
	logVersion   = 1
	baseKey      = "base"
	entryPrefix  = "updates/"
	graphsPrefix = "graphs/"
)

// Origin is how the graph was first served.
type Origin struct {
	// Input is the name of the file.
	Input string `json:"input"`
	// Flags has those that said how to read it.
	Flags string `json:"flags,omitempty"`
}

func (o Origin) String() string { return strings.TrimSpace(o.Input + " " + o.Flags) }

// Base is the graph to which the entries of a log apply.
type Base struct {
	Version int `json:"version"`
	Origin
	// Folded counts the entries that are in the graph. Unless it is 0, that is a snapshot in the log's folder.
	Folded uint64 `json:"folded"`
	// Digest tells the graph from another.
	Digest uint64 `json:"digest,string"`
}

// Log keeps changes in a folder or under an S3 URL. Each is an object with a checksum, which appears whole or not at all.
type Log struct {
	// Base has the version 0 until Begin has been called for the first time.
	Base
	store *blobs.Store
	// Last is the number of the latest entry.
	Last uint64
	// unsure is set while the stored base may be a later one than Base.
	unsure  bool
	release func() error
}

func entryKey(number uint64) string { return fmt.Sprintf("%s%020d", entryPrefix, number) }

func graphKey(folded uint64) string { return fmt.Sprintf("%s%020d.ssg", graphsPrefix, folded) }

// OpenLog hands replay each entry that is not folded, in order, with its size. It refuses a folder whose log is open.
func OpenLog(ctx context.Context, location string, replay func(c *Change, bytes int)) (*Log, error) {
	store, err := blobs.Open(ctx, location)
	if err != nil {
		return nil, err
	}
	l := &Log{store: store}
	if !remote.IsURL(store.Location()) {
		l.release, err = claim(store.Location())
	}
	if err == nil {
		err = l.read(ctx, replay)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", store.Location(), err), l.Close())
	}
	return l, nil
}

func (l *Log) read(ctx context.Context, replay func(*Change, int)) error {
	keys, err := l.store.List(ctx, entryPrefix)
	if err != nil {
		return err
	}
	switch _, err := l.get(ctx, baseKey, &l.Base); {
	case errors.Is(err, blobs.ErrNotFound) && len(keys) == 0:
		return nil
	case err != nil:
		return err
	case l.Version != logVersion:
		return fmt.Errorf("the log has version %d, from a later release", l.Version)
	}
	slices.Sort(keys)
	l.Last = l.Folded
	for _, key := range slices.DeleteFunc(keys, func(key string) bool { return key <= entryKey(l.Folded) }) {
		if l.Last++; key != entryKey(l.Last) {
			return fmt.Errorf("%s is missing, so the later updates cannot be applied", entryKey(l.Last))
		}
		var c Change
		size, err := l.get(ctx, key, &c)
		if err != nil {
			return err
		}
		replay(&c, size)
	}
	return nil
}

func (l *Log) get(ctx context.Context, key string, into any) (size int, err error) {
	data, err := l.store.Get(ctx, key)
	if err == nil {
		if err = json.Unmarshal(data, into); err != nil {
			err = fmt.Errorf("%s: %w", key, err)
		}
	}
	return len(data), err
}

// Begin records the graph of a new log.
func (l *Log) Begin(ctx context.Context, origin Origin, digest uint64) error {
	return l.rebase(ctx, Base{logVersion, origin, 0, digest})
}

func (l *Log) rebase(ctx context.Context, base Base) error {
	data, err := json.Marshal(base)
	if err == nil {
		err = l.store.Put(ctx, baseKey, data)
	}
	if l.unsure = err != nil; err == nil {
		l.Base = base
	}
	return err
}

// Append returns once a change, as JSON, would survive a crash.
func (l *Log) Append(ctx context.Context, change []byte) error {
	if err := l.store.Put(ctx, entryKey(l.Last+1), change); err != nil {
		// It may be there all the same.
		return errors.Join(err, l.store.Delete(ctx, entryKey(l.Last+1)))
	}
	l.Last++
	return nil
}

// Snapshot returns the place of the graph that has so many entries folded in.
func (l *Log) Snapshot(folded uint64) string {
	if u, err := remote.Parse(l.store.Location()); remote.IsURL(l.store.Location()) && err == nil {
		return u.At(filepath.ToSlash(filepath.Join(u.Key, graphKey(folded)))).String()
	}
	return filepath.Join(l.store.Location(), graphKey(folded))
}

// WriteSnapshot stores Snapshot(Last), whole or not at all.
func (l *Log) WriteSnapshot(ctx context.Context, write func(io.Writer) error) error {
	l.dropOtherSnapshots(ctx)
	path := l.Snapshot(l.Last)
	if !remote.IsURL(path) {
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return err
		}
	}
	file, err := atomicfile.CreateContext(ctx, path)
	if err != nil {
		return err
	}
	defer file.Abort()
	if err := write(file); err != nil {
		return err
	}
	if err := file.Commit(); err != nil || remote.IsURL(path) {
		return err
	}
	return blobs.SyncFolder(filepath.Dir(path))
}

// Fold follows WriteSnapshot. Once that is recorded as the base, all that is older is deleted.
func (l *Log) Fold(ctx context.Context, digest uint64) error {
	if err := l.rebase(ctx, Base{logVersion, l.Origin, l.Last, digest}); err != nil {
		return err
	}
	l.dropOtherSnapshots(ctx)
	_ = l.store.DeleteAll(ctx, entryPrefix) // The next fold tries again.
	return nil
}

// dropOtherSnapshots also deletes what folds that failed or were killed have left. The next fold retries what it cannot.
func (l *Log) dropOtherSnapshots(ctx context.Context) {
	if l.unsure {
		return
	}
	graphs, _ := l.store.List(ctx, graphsPrefix)
	for _, key := range slices.DeleteFunc(graphs, func(key string) bool { return key == graphKey(l.Folded) }) {
		_ = l.store.Delete(ctx, key)
	}
	if remote.IsURL(l.store.Location()) {
		return
	}
	// The store does not list unfinished files.
	dir := filepath.Join(l.store.Location(), graphsPrefix)
	files, _ := os.ReadDir(dir)
	for _, file := range files {
		if filepath.Ext(file.Name()) == ".tmp" {
			_ = os.Remove(filepath.Join(dir, file.Name()))
		}
	}
}

// Close releases the store. Later calls do nothing.
func (l *Log) Close() (err error) {
	if l.store != nil {
		err = l.store.Close()
	}
	if l.release != nil {
		err = errors.Join(err, l.release())
	}
	l.store, l.release = nil, nil
	return err
}
