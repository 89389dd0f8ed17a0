package update

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/superstep-graph/superstep/internal/files/atomicfile"
	"github.com/superstep-graph/superstep/internal/files/objectstore"
	"github.com/superstep-graph/superstep/internal/files/statestore"
)

const (
	logVersion   = 1
	baseKey      = "base"
	entryPrefix  = "updates/"
	graphsPrefix = "graphs/"
)

// The names of the log's own files. It neither reads nor deletes any others.
var (
	entryName = regexp.MustCompile(`^[0-9]{20}$`)
	graphName = regexp.MustCompile(`^[0-9]{20}\.ssg$`)
	// unfinishedNames has, for each folder, those that a crash in the middle of a write leaves.
	unfinishedNames = map[string]*regexp.Regexp{
		"":           regexp.MustCompile(`^base\.[0-9a-f]+\.tmp$`),
		entryPrefix:  regexp.MustCompile(`^[0-9]{20}\.[0-9a-f]+\.tmp$`),
		graphsPrefix: regexp.MustCompile(`^\.superstep-[0-9a-f]+\.tmp$`),
	}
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
	// Logged is an entry that the log is known to have reached, by which the loss of its end shows. After a crash
	// there may be a later one, and the first release leaves this out.
	Logged uint64 `json:"logged,omitempty"`
}

// Options say who opens a log.
type Options struct {
	// Name is what a second server is told about this one.
	Name   string
	Logger *slog.Logger
	// Replaced is called if another server takes the log over. It must not block.
	Replaced func()
	// AcceptVersion lets a log that has lost its last entries be opened, if this is the last that it still has.
	AcceptVersion *uint64
}

// Log keeps changes in a folder or under an S3 URL. Each is an object with a checksum, which appears whole or not at
// all.
type Log struct {
	// Base has the version 0 until Begin has been called for the first time.
	Base
	store *statestore.Store
	// Last is the number of the latest entry.
	Last uint64
	// unsure is set while the stored base may be a later one than Base.
	unsure bool
	logger *slog.Logger
}

func entryKey(number uint64) string { return fmt.Sprintf("%s%020d", entryPrefix, number) }

func graphKey(folded uint64) string { return fmt.Sprintf("%s%020d.ssg", graphsPrefix, folded) }

// OpenLog hands replay each entry that is not folded, in order, with its size. It refuses a log that is open elsewhere,
// and one that has lost entries.
func OpenLog(ctx context.Context, location string, options Options, replay func(c *Change, bytes int)) (*Log, error) {
	store, err := statestore.Open(ctx, location)
	if err != nil {
		return nil, err
	}
	l := &Log{store: store, logger: cmp.Or(options.Logger, slog.New(slog.DiscardHandler))}
	claim := statestore.Claim{
		Role: "server", Name: options.Name, LockFolder: true, Logger: l.logger, Replaced: options.Replaced,
	}
	if err := store.Lock(ctx, claim); err != nil {
		return nil, errors.Join(err, l.Close())
	}
	err = l.read(ctx, replay)
	if err == nil {
		err = l.checkEnd(ctx, options.AcceptVersion)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", objectstore.Name(store.Location()), err), l.Close())
	}
	return l, nil
}

func (l *Log) read(ctx context.Context, replay func(*Change, int)) error {
	entries, strayEntries, errEntries := l.store.ListNamed(ctx, entryPrefix, entryName)
	graphs, strayGraphs, errGraphs := l.store.ListNamed(ctx, graphsPrefix, graphName)
	if err := cmp.Or(errEntries, errGraphs); err != nil {
		return err
	}
	if strays := slices.Concat(strayEntries, strayGraphs); len(strays) > 0 {
		l.logger.Warn("ignoring files that are no part of the state", "count", len(strays), "first", strays[0])
	}
	switch _, err := l.get(ctx, baseKey, &l.Base); {
	case errors.Is(err, statestore.ErrNotFound) && len(entries)+len(graphs) == 0:
		return nil
	case errors.Is(err, statestore.ErrNotFound):
		return fmt.Errorf("%s is not found, although the graph has been updated; restore it", baseKey)
	case err != nil:
		return err
	case l.Version != logVersion:
		return fmt.Errorf("the log has version %d, from a later release", l.Version)
	}
	l.Last = l.Folded
	for _, name := range entries {
		key := entryPrefix + name
		if key <= entryKey(l.Folded) {
			continue
		}
		l.Last++
		if key != entryKey(l.Last) {
			return fmt.Errorf("%s is missing, so the later updates cannot be applied", entryKey(l.Last))
		}
		var c Change
		size, err := l.get(ctx, key, &c)
		if err != nil {
			return err
		}
		replay(&c, size)
	}
	// A snapshot is written only of what has been logged, so this shows a loss even if the base is an old one too.
	for _, name := range graphs {
		number, _ := strconv.ParseUint(strings.TrimSuffix(name, ".ssg"), 10, 64)
		l.Logged = max(l.Logged, number)
	}
	return nil
}

// checkEnd refuses a log that ends earlier than it did, unless that end is the accepted one.
func (l *Log) checkEnd(ctx context.Context, accepted *uint64) error {
	if l.Last > l.Logged {
		l.recordEnd(ctx)
	}
	if l.Last >= l.Logged {
		return nil
	}
	if accepted == nil || *accepted != l.Last {
		return fmt.Errorf("updates have been lost: the log had reached version %d, but %s is missing; "+
			"restore the entries from there on, or give --accept-version %d to go on without them",
			l.Logged, entryKey(l.Last+1), l.Last)
	}
	l.logger.Warn("going on without updates that have been lost", "version", l.Last, "reached", l.Logged)
	if err := l.dropSnapshots(ctx, func(key string) bool { return key > graphKey(l.Last) }); err != nil {
		return err
	}
	return l.rebase(ctx, l.Base)
}

// recordEnd only warns if it fails, since the entries count without it, and the next one tries again.
func (l *Log) recordEnd(ctx context.Context) {
	if err := l.rebase(ctx, l.Base); err != nil && ctx.Err() == nil {
		l.logger.Warn("cannot record where the log ends, so a loss of its last entries would not show", "error", err)
	}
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
	return l.rebase(ctx, Base{Version: logVersion, Origin: origin, Digest: digest})
}

func (l *Log) rebase(ctx context.Context, base Base) error {
	base.Logged = l.Last
	data, err := json.Marshal(base)
	if err == nil {
		err = l.store.Put(ctx, baseKey, data)
	}
	l.unsure = err != nil
	if err == nil {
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
	l.recordEnd(ctx)
	return nil
}

// Snapshot returns the place of the graph that has so many entries folded in.
func (l *Log) Snapshot(folded uint64) string {
	if u, err := objectstore.Parse(l.store.Location()); objectstore.IsURL(l.store.Location()) && err == nil {
		return u.At(filepath.ToSlash(filepath.Join(u.Key, graphKey(folded)))).String()
	}
	return filepath.Join(l.store.Location(), graphKey(folded))
}

// WriteSnapshot stores Snapshot(Last), whole or not at all.
func (l *Log) WriteSnapshot(ctx context.Context, write func(io.Writer) error) error {
	l.dropLeftovers(ctx)
	path := l.Snapshot(l.Last)
	if !objectstore.IsURL(path) {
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
	if err := l.store.CheckHeld(ctx); err != nil {
		return err
	}
	if err := file.Commit(); err != nil || objectstore.IsURL(path) {
		return err
	}
	return statestore.SyncFolder(filepath.Dir(path))
}

// Fold follows WriteSnapshot. Once that is recorded as the base, all that is older is deleted.
func (l *Log) Fold(ctx context.Context, digest uint64) error {
	if err := l.rebase(ctx, Base{Version: logVersion, Origin: l.Origin, Folded: l.Last, Digest: digest}); err != nil {
		return err
	}
	l.dropLeftovers(ctx)
	return nil
}

// dropLeftovers deletes what is folded, and what writes that failed or were killed have left. The next fold retries
// what it cannot. It spares all that is later than Last, which could be the work of a server that has taken over.
func (l *Log) dropLeftovers(ctx context.Context) {
	if l.unsure {
		return
	}
	_ = l.dropSnapshots(ctx, func(key string) bool { return key < graphKey(l.Last) && key != graphKey(l.Folded) })
	_ = l.drop(ctx, entryPrefix, entryName, func(key string) bool { return key <= entryKey(l.Folded) })
	if objectstore.IsURL(l.store.Location()) {
		return
	}
	// The store does not list unfinished files.
	for folder, unfinished := range unfinishedNames {
		dir := filepath.Join(l.store.Location(), folder)
		files, _ := os.ReadDir(dir)
		for _, file := range files {
			if unfinished.MatchString(file.Name()) {
				_ = os.Remove(filepath.Join(dir, file.Name()))
			}
		}
	}
}

func (l *Log) dropSnapshots(ctx context.Context, unwanted func(key string) bool) error {
	return l.drop(ctx, graphsPrefix, graphName, unwanted)
}

func (l *Log) drop(ctx context.Context, folder string, own *regexp.Regexp, unwanted func(key string) bool) error {
	names, _, err := l.store.ListNamed(ctx, folder, own)
	var keys []string
	for _, name := range names {
		if unwanted(folder + name) {
			keys = append(keys, folder+name)
		}
	}
	return cmp.Or(err, l.store.Delete(ctx, keys...))
}

// Close releases the store, and returns an error if another server had taken it over. Later calls do nothing.
func (l *Log) Close() error {
	store := l.store
	if store == nil {
		return nil
	}
	l.store = nil
	return errors.Join(store.Replaced(), store.Close())
}
