package serve

import (
	"fmt"
	"io"
	"path"
	"path/filepath"
	"strings"

	"github.com/superstep-graph/superstep/internal/dist/shuffle"
	"github.com/superstep-graph/superstep/internal/server/host"
	"github.com/superstep-graph/superstep/internal/server/jobhost"
	"github.com/superstep-graph/superstep/internal/server/update"
)

const (
	// foldBytes of entries also make a snapshot due. maxUnfoldedBytes must fit into one order.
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
func (k *keeper) openHistory(stop func()) (err error) {
	if k.config.State == "" {
		return nil
	}
	options := update.Options{Logger: k.config.Logger, Replaced: stop, AcceptVersion: k.config.AcceptVersion}
	if k.config.Address != "" {
		options.Name = "at " + k.config.Address
	}
	k.log, err = update.OpenLog(k.ctx, k.config.State, options, k.remember)
	if err != nil {
		return fmt.Errorf("--state: %w", err)
	}
	k.version = k.log.Last
	if k.version > 0 {
		k.digest = new(k.log.Digest)
	}
	if k.version > 0 && k.log.Origin != k.config.origin() {
		_ = k.log.Close() // It was only read.
		return fmt.Errorf("--state: %s holds an updated %s, not %s; use another folder", k.config.State, k.log.Origin, k.config.origin())
	}
	return nil
}

func (k *keeper) closeHistory() error {
	if k.log == nil {
		return nil
	}
	if err := k.log.Close(); err != nil {
		return fmt.Errorf("--state: %w", err)
	}
	return nil
}

func (h *history) remember(c *update.Change, bytes int) {
	h.unfolded.Add(c)
	h.unfoldedBytes += bytes
}

func (k *keeper) source() shuffle.Source {
	if k.log == nil || k.log.Folded == 0 {
		return k.config.Source
	}
	return shuffle.Source{Path: k.log.Snapshot(k.log.Folded)}
}

// replay brings a new crew to the latest version.
func (k *keeper) replay(c jobhost.Crew) error {
	first := k.version
	source := k.source()
	if k.unfoldedBytes > 0 {
		first--
	}
	reply, err := c.All(k.ctx, &host.Order{Version: first, Load: &host.Load{Source: source}}, nil, nil)
	for _, warning := range reply.Warnings {
		k.config.Logger.Warn(warning)
	}
	switch {
	case err != nil:
		return err
	case k.digest != nil && *k.digest != reply.Digest:
		return fmt.Errorf("%s is not the graph that was served and updated; restore it, or start with a new --state", source.Path)
	case k.digest == nil && k.log != nil:
		if err := k.log.Begin(k.ctx, k.config.origin(), reply.Digest); err != nil {
			return fmt.Errorf("--state: %w", err)
		}
	}
	k.digest = new(reply.Digest)
	if first < k.version {
		_, err = c.All(k.ctx, &host.Order{Version: first, Update: &host.Update{Change: k.unfolded.Change()}}, nil, nil)
	}
	return err
}

func (k *keeper) foldIsDue() bool {
	return k.log != nil && (k.log.Last-k.log.Folded >= uint64(k.config.FoldAfter) || k.unfoldedBytes >= foldBytes)
}

func (k *keeper) fold() error {
	var digest uint64
	err := k.log.WriteSnapshot(k.ctx, func(w io.Writer) error {
		reply, err := k.order(host.Order{Save: &host.Save{}}, sinkFunc(func(data []byte) error { _, err := w.Write(data); return err }))
		digest = reply.Digest
		return err
	})
	if err != nil {
		return err
	}
	// A snapshot that the workers cannot read must not take the place of the log.
	if _, err := k.order(host.Order{Look: &shuffle.Source{Path: k.log.Snapshot(k.log.Last)}}, nil); err != nil {
		return err
	}
	if err := k.log.Fold(k.ctx, digest); err != nil {
		return err
	}
	k.digest = &digest
	k.unfolded = update.Net{}
	k.unfoldedBytes = 0
	k.config.Metrics.Folds.Inc()
	k.config.Logger.Info("log folded", "snapshot", k.log.Snapshot(k.log.Folded))
	return nil
}
