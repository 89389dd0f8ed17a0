package host

import (
	"errors"
	"runtime"

	"github.com/superstep-graph/superstep/internal/dist/graphcache"
	"github.com/superstep-graph/superstep/internal/dist/shuffle"
	"github.com/superstep-graph/superstep/internal/storage/snapshot"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
)

func (c *call) locate(source shuffle.Source) (_ shuffle.Source, allow func(string) error, err error) {
	if c.host.Locate != nil {
		allow, err = c.host.Locate(&source)
	}
	return source, allow, err
}

func (c *call) load() error {
	s, allow, err := c.locate(c.Load.Source)
	if err != nil {
		return err
	}
	warn := func(message string) { c.reply.Warnings = append(c.reply.Warnings, message) }
	if c.host.Hosts == 0 {
		g, err := graph.Load(c.ctx, s.Path, graph.LoadOptions{
			Vertices: s.Vertices, Columns: s.Columns, Undirected: s.Undirected, SkipBadLines: s.SkipBadLines,
			Encoding: s.Encoding, Base: s.Base, Threads: c.env.Threads, Warn: warn,
		})
		if err != nil {
			return err
		}
		c.base = (*store.Handle)(g).Part()
	} else {
		opened, err := graphcache.Open(c.ctx, c.env, new(graphcache.Cache), c.host.Hosts, s,
			shuffle.Options{Allow: allow, Warn: warn})
		if err != nil {
			return err
		}
		c.base = opened.Part
	}
	runtime.GC()
	if err := c.keep(c.Version, newVersion(c.base)); err != nil {
		return err
	}
	c.reply.Vertices, c.reply.Edges = c.base.Catalog.Vertices, c.base.Catalog.Edges
	return c.digest()
}

func (c *call) look() error {
	if c.env.Master != nil {
		return nil
	}
	source, allow, err := c.locate(*c.Look)
	if err == nil {
		_, err = shuffle.Fingerprint(source, allow)
	}
	return err
}

func (c *call) save() error {
	whole := c.base
	if c.host.Hosts > 1 {
		f, err := c.share().Collect(0, func(uint32) bool { return true })
		if err != nil {
			return err
		}
		if f != nil {
			whole = f.Part
		}
	}
	if c.env.Partition == 0 {
		if err := snapshot.Write(chunks{c}, whole); err != nil {
			return errors.Join(errors.New("writing the snapshot"), err)
		}
	}
	return c.digest()
}

// chunks is the sink as an io.Writer.
type chunks struct{ *call }

const chunkSize = 1 << 19

func (c chunks) Write(data []byte) (n int, err error) {
	for n < len(data) && err == nil {
		end := min(n+chunkSize, len(data))
		n, err = end, c.sink.WriteRows(data[n:end], 0)
	}
	return n, err
}
