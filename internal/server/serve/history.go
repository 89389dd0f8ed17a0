package serve

import (
	"fmt"
	"io"
	"path"
	"path/filepath"
	"strings"

	"github.com/superstep-graph/superstep/internal/dist/shuffle"
	"github.com/superstep-graph/superstep/internal/server/host"
	"github.com/superstep-graph/superstep/internal/server/hostgroup"
	"github.com/superstep-graph/superstep/internal/server/update"
)

const (
	// foldBytes of entries also make a snapshot due. maxUnfoldedBytes must fit into one operation.
	foldBytes        = 8 << 20
	maxUnfoldedBytes = 24 << 20
)

// history is what it takes to load the latest version again.
type history struct {
	// log is nil without a state folder.
	log     *update.Log
	version uint64
	// digest is that of the graph before the unfolded changes, once that is known.
	digest        *uint64
	unfolded      update.Net
	unfoldedBytes int
	// batch has the updates that have been taken on and not answered.
	batch []*pendingUpdate
}

// origin is compared because the digest is not enough: after a fold the input is not read, and --undirected
// also says what updates mean. Folders are left out, so that the files can move.
func (c Config) origin() update.Origin {
	name := func(file string) string { return path.Base(filepath.ToSlash(file)) }
	var flags []string
	add := func(given bool, flag string) {
		if given {
			flags = append(flags, flag)
		}
	}
	s := c.Source
	add(s.Vertices != "", "--vertices "+name(s.Vertices))
	add(len(s.Columns) > 0, "--columns "+strings.Join(s.Columns, ","))
	add(s.Undirected, "--undirected")
	add(s.Encoding != "", "--encoding "+s.Encoding)
	add(s.Base != "", "--base "+s.Base)
	return update.Origin{Input: name(c.Name), Flags: strings.Join(flags, " ")}
}

// openHistory has stop called if another server takes the state over.
func (w *writer) openHistory(stop func()) (err error) {
	if w.config.State == "" {
		return nil
	}
	options := update.Options{Logger: w.config.Logger, Replaced: stop, AcceptVersion: w.config.AcceptVersion}
	if w.config.Address != "" {
		options.Name = "at " + w.config.Address
	}
	w.log, err = update.OpenLog(w.ctx, w.config.State, options, w.remember)
	if err != nil {
		return fmt.Errorf("--state: %w", err)
	}
	w.version = w.log.Last
	if w.version > 0 {
		w.digest = new(w.log.Digest)
	}
	if w.version > 0 && w.log.Origin != w.config.origin() {
		_ = w.log.Close() // It was only read.
		return fmt.Errorf("--state: %s holds an updated %s, not %s; use another folder", w.config.State, w.log.Origin,
			w.config.origin())
	}
	return nil
}

func (w *writer) closeHistory() error {
	if w.log == nil {
		return nil
	}
	if err := w.log.Close(); err != nil {
		return fmt.Errorf("--state: %w", err)
	}
	return nil
}

func (h *history) remember(c *update.Change, bytes int) {
	h.unfolded.Add(c)
	h.unfoldedBytes += bytes
}

func (w *writer) source() shuffle.Source {
	if w.log == nil || w.log.Folded == 0 {
		return w.config.Source
	}
	return shuffle.Source{Path: w.log.Snapshot(w.log.Folded)}
}

// replay brings a new group to the latest version.
func (w *writer) replay(c hostgroup.Group) error {
	first := w.version
	source := w.source()
	if w.unfoldedBytes > 0 {
		first--
	}
	reply, err := c.RunOnAll(w.ctx, &host.Operation{Version: first, Load: &host.Load{Source: source}}, nil, nil)
	for _, warning := range reply.Warnings {
		w.config.Logger.Warn(warning)
	}
	switch {
	case err != nil:
		return err
	case w.digest != nil && *w.digest != reply.Digest:
		return fmt.Errorf("%s is not the graph that was served and updated; restore it, or start with a new --state",
			source.Path)
	case w.digest == nil && w.log != nil:
		if err := w.log.Begin(w.ctx, w.config.origin(), reply.Digest); err != nil {
			return fmt.Errorf("--state: %w", err)
		}
	}
	w.digest = new(reply.Digest)
	if first < w.version {
		unfolded := &host.Update{Change: w.unfolded.Change()}
		_, err = c.RunOnAll(w.ctx, &host.Operation{Version: first, Update: unfolded}, nil, nil)
	}
	return err
}

func (w *writer) foldIsDue() bool {
	return w.log != nil && (w.log.Last-w.log.Folded >= uint64(w.config.FoldAfter) || w.unfoldedBytes >= foldBytes)
}

func (w *writer) fold() error {
	var digest uint64
	err := w.log.WriteSnapshot(w.ctx, func(snapshot io.Writer) error {
		reply, err := w.runOnAll(host.Operation{Save: &host.Save{}}, sinkFunc(func(data []byte) error {
			_, err := snapshot.Write(data)
			return err
		}))
		digest = reply.Digest
		return err
	})
	if err != nil {
		return err
	}
	// A snapshot that the workers cannot read must not take the place of the log.
	if _, err := w.runOnAll(host.Operation{Look: &shuffle.Source{Path: w.log.Snapshot(w.log.Last)}}, nil); err != nil {
		return err
	}
	if err := w.log.Fold(w.ctx, digest); err != nil {
		return err
	}
	w.digest = &digest
	w.unfolded = update.Net{}
	w.unfoldedBytes = 0
	w.config.Metrics.Folds.Inc()
	w.config.Logger.Info("log folded", "snapshot", w.log.Snapshot(w.log.Folded))
	return nil
}
