package host

import (
	"maps"

	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/server/update"
)

func (c *call) update() error {
	applied, err := update.Apply(c.ctx, c.env, c.base, c.Update.Change)
	if err != nil {
		return err
	}
	next := newVersion(applied.Part)
	homes := c.Update.Homes
	for set, parts := range c.placements {
		if len(applied.Removed)+len(applied.Created) > 0 {
			parts = update.Kept(parts, applied.Removed)
			for _, i := range applied.Created {
				parts = append(parts, homes[set][i])
			}
		}
		next.placements[set] = parts
	}
	for id, old := range c.fragments {
		f := *old
		adopts := func(i int) bool { return f.set != 0 && applied.Fresh[i] && int(homes[f.set][i]) == f.part }
		if f.Part, f.own, err = update.ApplyToCopy(old.Part, old.own, c.Update.Change, adopts, applied, c.env.Threads); err != nil {
			return err
		}
		if &f.Out.Start[0] != &old.Out.Start[0] {
			f.measure()
		}
		next.fragments[id] = &f
	}
	if err := c.keep(c.Version+1, next); err != nil {
		return err
	}
	c.reply.Vertices, c.reply.Edges = applied.Catalog.Vertices, applied.Catalog.Edges
	return c.reportShapes(next.fragments)
}

func (c *call) reportShapes(fragments map[int]*fragment) error {
	own := map[int]Shape{}
	for id, f := range fragments {
		own[id] = f.shape
	}
	all, _, err := bsp.Gather(c.ctx, c.env, own)
	c.reply.Shapes = map[int]Shape{}
	for _, shapes := range all {
		maps.Copy(c.reply.Shapes, shapes)
	}
	return err
}
